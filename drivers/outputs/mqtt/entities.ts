// The hub's state as a list of values, each with what Home Assistant needs to know about it.
import { HOUSE, splitColumn } from "../../../energy/fields.ts";
import { iso } from "../../../energy/time.ts";
import type { HubFault } from "../../output.ts";
import type { OrderReport, PlugReport } from "../../reports.ts";

/** One value. Its topic is `<prefix>/<device>/<path>`, and null is unknown. */
export interface Entity {
  device: string;
  path: string;
  value: string | number | null;
  name: string;
  component: "sensor" | "binary_sensor" | "select";
  /** Further keys of its discovery message. */
  traits: Record<string, unknown>;
  /** Details that are too long for its value. */
  attributes?: Record<string, unknown>;
}

/** Home Assistant takes no longer state. */
const MOST_TEXT_LENGTH = 255;

/** Keeps the list within the 16 kB of attributes that Home Assistant records. */
const MOST_FAULTS_LISTED = 25;

/** The first match counts. `noun` takes the suffix's place in the name. A unit must belong to its device class. */
const UNITS: readonly [suffix: RegExp, noun: string, unit: string, deviceClass?: string][] = [
  [/(_?power)?_w$/, "power", "W", "power"],
  [/_total_wh$/, "counter", "Wh", "energy"],
  [/_wh$/, "in last reading", "Wh", "energy"],
  [/_va$/, "apparent power", "VA", "apparent_power"],
  [/_v$/, "voltage", "V", "voltage"],
  [/_a$/, "current", "A", "current"],
  [/_hz$/, "frequency", "Hz", "frequency"],
  [/(_?temperature)?_c$/, "temperature", "°C", "temperature"],
  [/_hpa$/, "", "hPa", "atmospheric_pressure"],
  [/_mps$/, "speed", "m/s", "wind_speed"],
  [/_gb$/, "", "GB", "data_size"],
  [/_h$/, "", "h", "duration"],
  [/(?<=^battery)_pct$/, "level", "%", "battery"],
  [/(?<=humidity)_pct$/, "", "%", "humidity"],
  [/_pct$/, "", "%"],
];

const YES_OR_NO = /^((.*_)?on|off_grid|forced_discharge)$/;

/** A live field. A device's own energy gets no state class, which keeps it off the Energy page: it can fall. */
export function fieldEntity(device: string, field: string, value: number | null): Entity {
  if (YES_OR_NO.test(field)) {
    const traits = { payload_on: "1", payload_off: "0" };
    const state = value === null ? null : Number(value > 0);
    return { device, path: field, value: state, name: title(field), component: "binary_sensor", traits };
  }
  const [suffix, noun, unit, deviceClass] = UNITS.find(([pattern]) => pattern.test(field)) ?? [];
  const name = title(suffix ? field.replace(suffix, ` ${noun}`).trim() : field);
  const stateClass = deviceClass === "energy" ? undefined : "measurement";
  const traits = { unit_of_measurement: unit, device_class: deviceClass, state_class: stateClass };
  return { device, path: field, value, name, component: "sensor", traits };
}

/** The total of a series of history, for the Energy page. */
export function totalEntity(series: string, wh: number): Entity {
  const [device, field] = splitColumn(series);
  const flow = field.replace(/_wh$/, "");
  return {
    device,
    path: `total/${flow}_kwh`,
    value: wh / 1000,
    name: title(flow === "energy" ? flow : `${flow}_energy`),
    component: "sensor",
    traits: { unit_of_measurement: "kWh", device_class: "energy", state_class: "total_increasing" },
  };
}

/** A plug's mode, which can be chosen if commands are on, and the reason for its state. */
export function plugEntities({ name: device, mode, reason }: PlugReport, commands: boolean): Entity[] {
  const traits = commands ? { options: ["auto", "on", "off"] } : {};
  return [
    { device, path: "mode", value: mode, name: "Mode", component: commands ? "select" : "sensor", traits },
    { device, path: "reason", value: shortened(reason), name: "Reason", component: "sensor", traits: {} },
  ];
}

/** What the battery plan wants now, for an automation to follow. */
export function orderEntities(order: OrderReport | null): Entity[] {
  const sensor = { device: HOUSE, component: "sensor", traits: {} } as const;
  const power = { unit_of_measurement: "W", device_class: "power" };
  return [
    { ...sensor, path: "plan/mode", value: order?.mode ?? null, name: "Planned battery mode" },
    { ...sensor, path: "plan/power_w", value: order?.watts ?? null, name: "Planned battery power", traits: power },
    { ...sensor, path: "plan/reason", value: order && shortened(order.reason), name: "Battery plan reason" },
  ];
}

/** Whether the hub has any fault, and what they are. The newest comes first, so that it is the last to be cut off. */
export function faultEntities(faults: readonly HubFault[]): Entity[] {
  const listed = faults.slice(-MOST_FAULTS_LISTED).reverse();
  const text = listed.map(({ who, message }) => `${who}: ${message}`).join(" | ");
  return [{
    device: HOUSE,
    path: "faults",
    value: shortened(text || "No faults"),
    name: "Faults",
    component: "sensor",
    traits: {},
    attributes: { count: faults.length, faults: listed.map((it) => ({ ...it, since: iso(it.since) })) },
  }, {
    device: HOUSE,
    path: "problem",
    value: Number(faults.length > 0),
    name: "Problem",
    component: "binary_sensor",
    traits: { device_class: "problem", payload_on: "1", payload_off: "0" },
  }];
}

function shortened(text: string): string {
  return text.length > MOST_TEXT_LENGTH ? `${text.slice(0, MOST_TEXT_LENGTH - 1)}…` : text;
}

function title(snake: string): string {
  return snake[0]!.toUpperCase() + snake.slice(1).replaceAll("_", " ");
}
