import { screen } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { usualPace } from "../../http_device.ts";
import { summaries } from "../../settings.ts";
import { staysOn } from "../../wire/plugs/no_timer.ts";
import { connectZigbee, SETTINGS } from "./link.ts";
import { parseState } from "./messages.ts";
import { options, topicOf } from "./options.ts";

/** Zigbee plugs and relays, through Zigbee2MQTT. */
export const zigbee2mqtt = defineDriver({
  name: "zigbee2mqtt",
  summary: "A Zigbee plug or relay, through Zigbee2MQTT and its broker.",
  supports: [{
    maker: "Zigbee2MQTT",
    models: "Any plug or relay with one output",
    reads: "a load's power and energy, and switches it",
    example: 'url: "mqtt://broker.lan", friendly_name: Towel rail',
    turnOn: "Pair the plug in Zigbee2MQTT, and set its power-on behaviour to off.",
    notes: ["The hub switches it on only with `allow_no_timer`, or with a `timer` that has passed its test."],
    page: "other-plugs.md",
  }],
  switches: true,
  options,
  fields: {
    on: "1 or 0, as the plug answers",
    power_w: "If it has a meter. Unknown after a switch, until the plug reports again",
    energy_total_wh: "What the load has used, from the same meter",
  },
  settings: summaries(SETTINGS),
  setUp: (options) => ({
    ...usualPace(options.poll),
    secrets: [options.password],
    // Its one setting is the test, which changes nothing in the plug.
    allowWrites: true,
    // The link never switches on with a timer that has not passed.
    unattended: options.timer === "none" ? staysOn(options) : { kind: "stops" },
    polled: {
      everyMs: options.poll,
      target: `${options.url}, ${topicOf(options)}`,
      connect: (host) => connectZigbee(options, host),
    },
  }),
  decode,
});

function decode(saved: string): Decoded[] {
  const state = parseState(saved);
  if (!state) throw new DeviceError("it is not a message from a plug's own topic, with a state of ON or OFF");
  return [{ fields: screen({ on: Number(state.on), power_w: state.watts, energy_total_wh: state.totalWh }).fields }];
}
