import { SECOND } from "../../../energy/time.ts";
import { defineOutput } from "../../output.ts";
import { checkBroker } from "./check.ts";
import { options } from "./options.ts";
import { publishTo } from "./publisher.ts";

/** The hub's state on a broker. */
export const mqttOutput = defineOutput({
  name: "mqtt",
  summary: "Publishes live values, plug states and energy totals to an MQTT broker, with Home Assistant discovery.",
  options,
  setUp: (options) => ({
    everyMs: SECOND,
    secrets: [options.password],
    connect: (host) => publishTo(options, host),
    check: (host) => checkBroker(options, host),
  }),
});
