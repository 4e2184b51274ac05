import { defineDriver, DeviceError, type Setup } from "../../driver.ts";
import { usualPace } from "../../http_device.ts";
import { connectRelays } from "./link.ts";
import { type RelaysOptions, relaysOptions, setUpElement } from "./options.ts";
import { additiveSets, stepsOf } from "./sets.ts";

/** A heater of several elements, each on a relay of its own. */
export const relays = defineDriver({
  name: "relays",
  summary: "A heater of two to four elements on Shelly or Tasmota relays, as one load with steps.",
  supports: [{
    maker: "Any heater",
    models: "Two to four elements, each on a Shelly or Tasmota relay",
    reads: "the heater's power and energy, and sets it in steps",
    example: 'elements: ["1kW shelly http://relay.lan channel=0", "2kW shelly http://relay.lan channel=1"]',
    turnOn: "Set up each relay as for a [Shelly](shelly.md) or [Tasmota](tasmota.md) plug, but list it only here.",
    notes: ["The heater needs its own thermostat and cut-out. Switching is checked on simulators only."],
    page: "relays.md",
  }],
  switches: true,
  options: relaysOptions,
  fields: {
    on: "1 while any relay is on",
    set_w: "What the relays that are on should take",
    max_w: "The largest step",
    power_w: "The sum of the elements, if each has a meter",
    energy_total_wh: "What they have used since the hub started, likewise",
  },
  setUp,
  decode(): never {
    throw new DeviceError("a heater on relays has no replies of its own. Decode each with shelly or tasmota");
  },
});

function setUp(options: RelaysOptions): Setup {
  const plugs = options.elements.map((line) => setUpElement(line, options));
  const sets = options.sets ?? additiveSets(options.elements.flatMap((line) => line.watts ?? []));
  return {
    ...usualPace(options.poll),
    secrets: [options.password],
    levels: { kind: "steps", watts: stepsOf(sets) },
    unattended: { kind: "stops" },
    polled: {
      everyMs: options.poll,
      target: plugs.map((it) => it.target).sort().join(" and "),
      connect: (host) => connectRelays(plugs, sets, host),
    },
  };
}
