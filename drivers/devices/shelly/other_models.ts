// Shellys that have nothing for the hub to read or switch, and what to call them.

/** By a key of the status, without its `:0`. A light has inputs and a thermometer too, so the order matters. */
const MODELS = [
  { keys: ["cover", "rollers", "current_pos"], name: "a cover or roller, or is set up as one" },
  { keys: ["light", "lights", "rgb", "rgbw", "rgbcct", "cct", "brightness"], name: "a dimmer or a light with colours" },
  { keys: ["thermostat", "thermostats"], name: "a thermostat" },
  { keys: ["temperature", "humidity", "smoke", "flood", "tmp", "sensor"], name: "a sensor" },
  { keys: ["input", "inputs"], name: "a button or an input module" },
  { keys: ["sys", "wifi_sta"], name: "a model with no relay and no meter" },
];

/** Why a Shelly with no relay and no meter is refused. Undefined if the keys are not those of a Shelly's status. */
export function refusalOf(statusKeys: readonly string[]): string | undefined {
  const kinds = statusKeys.map((key) => key.replace(/:\d+$/, ""));
  const model = MODELS.find(({ keys }) => keys.some((key) => kinds.includes(key)));
  if (!model) return undefined;
  return `this Shelly is ${model.name}. The driver is for relays, plain dimmers and meters. To read its figures, use driver: http-json.`;
}
