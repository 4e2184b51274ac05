import { z } from "zod";
import { MINUTE, SECOND } from "../../../energy/time.ts";
import { duration, flag } from "../../options.ts";
import { brokerOptions, prefix } from "../../wire/mqtt/options.ts";

/** The output's keys in the config. */
export const options = z.strictObject({
  ...brokerOptions,
  prefix: prefix.prefault("wattshed").describe("The start of every topic. Each hub on a broker needs its own"),
  every: duration(SECOND, MINUTE).prefault("5s").describe("How often changed values are published"),
  discovery: flag.prefault(true).describe("Whether to announce everything to Home Assistant"),
  discovery_prefix: prefix.prefault("homeassistant").describe("As it is set in Home Assistant"),
  commands: flag.prefault(false).describe("Whether anyone who can publish to `<prefix>/<plug>/set` may switch plugs"),
});

/** The output's keys, checked. */
export type PublisherOptions = z.output<typeof options>;
