import { z } from "zod";
import { MINUTE, SECOND } from "../../../energy/time.ts";
import { duration, flag } from "../../options.ts";
import { defineOutput } from "../../output.ts";
import { brokerOptions, prefix } from "../../wire/mqtt/options.ts";
import { publishTo } from "./publisher.ts";

const options = z.strictObject({
  ...brokerOptions,
  prefix: prefix.prefault("wattshed").describe("The start of every topic. Each hub on a broker needs its own"),
  every: duration(SECOND, MINUTE).prefault("5s").describe("How often changed values are published"),
  discovery: flag.prefault(true).describe("Whether to announce everything to Home Assistant"),
  discovery_prefix: prefix.prefault("homeassistant").describe("As it is set in Home Assistant"),
  commands: flag.prefault(false).describe("Whether anyone who can publish to `<prefix>/<plug>/set` may switch plugs"),
});

/** The output's keys, checked. */
export type PublisherOptions = z.output<typeof options>;

/** The hub's state on a broker. */
export const mqttOutput = defineOutput({
  name: "mqtt",
  summary: "Publishes live values, plug states and energy totals to an MQTT broker, with Home Assistant discovery.",
  options,
  setUp: (options) => ({
    everyMs: SECOND,
    secrets: [options.password],
    connect: (host) => publishTo(options, host),
  }),
});
