import { SECOND } from "../../../energy/time.ts";
import { defineDriver } from "../../driver.ts";
import { summaries } from "../../settings.ts";
import { currentsOf } from "../../wire/chargers/options.ts";
import { staysOn } from "../../wire/plugs/no_timer.ts";
import { decodeLog } from "./decode.ts";
import { connectOcpp } from "./link.ts";
import { ocppOptions } from "./options.ts";
import { SETTINGS } from "./settings.ts";

/** Car chargers that call the hub as their OCPP 1.6J central system. */
export const ocpp = defineDriver({
  name: "ocpp",
  summary: "A car charger that calls the hub over OCPP 1.6J.",
  supports: [{
    maker: "OCPP",
    models: "Car chargers with OCPP 1.6J and smart charging, such as ABB Terra AC, Wallbox Pulsar and go-e",
    reads: "a car's power and energy, and sets its current",
    example: "port: 8887, id: CHARGER1",
    turnOn: "In the charger's app or on its own page, turn on OCPP 1.6 and set the server to `ws://HUB:8887`.",
    captures: "ABB, EN+, EVBox, go-e, Growatt, Project EV, Sigenergy, Teison and Wallbox chargers",
    notes: [
      "The maker's app usually loses control of the charger.",
      "The fallback is checked on a simulator only. The hub is never overload protection.",
    ],
    page: "ocpp.md",
  }],
  switches: true,
  options: ocppOptions,
  fields: {
    car_connected: "1 or 0",
    on: "1 while the limit in force lets a car charge",
    offered_a: "That limit. Unknown until the hub has set one",
    power_w: "0 when it is not charging. Unknown from a change of limit until the next measurement",
    energy_total_wh: "What cars have taken. It keeps rising where the charger's own register restarts with each charge",
    l1_a: "The current on the first phase",
    l2_a: "On the second",
    l3_a: "On the third",
    phases: "How many phases the car was last seen to use",
  },
  settings: summaries(SETTINGS),
  setUp: (options) => ({
    freshMs: 30 * SECOND,
    secrets: [options.password],
    // Its one setting only takes back what the hub itself has written.
    allowWrites: true,
    levels: currentsOf(options, 0.1),
    // That consent is only ever needed for a charger whose limit cannot expire.
    unattended: options.allow_no_timer ? staysOn(options) : { kind: "falls-back", amps: options.fallback_amps },
    polled: {
      everyMs: 5 * SECOND,
      target: `ws://${options.host}:${options.port}/${options.id}`,
      connect: (host) => connectOcpp(options, host),
    },
  }),
  decode: decodeLog,
});
