import { z } from "zod";
import { HOUR, SECOND } from "../../../energy/time.ts";
import { duration, setting } from "../../options.ts";
import { brokerOptions, topic } from "../../wire/mqtt/options.ts";
import { noTimerOptions } from "../../wire/plugs/no_timer.ts";
import { plugPollKey } from "../../wire/plugs/off_timer.ts";

const objectId = setting(
  "its name as the topics have it: lower-case letters, digits, _ and -",
  (it) => /^[a-z0-9_-]{1,200}$/.test(it) ? it : undefined,
);

/** A key that names a unit, and gives how many of the hub's own that is. */
function unitKey(unit: string): z.ZodType<number, string | number | boolean> {
  const factors = new Map([[unit, 1], [`k${unit}`, 1000]]);
  return setting(`${unit} or k${unit}`, (it) => factors.get(it)).meta({ choices: [...factors.keys()] });
}

/** The driver's keys in the config. */
export const options = z.strictObject({
  ...brokerOptions,
  node: topic.describe("The start of its topics: its `name`, or its `topic_prefix` if it has one"),
  switch: objectId.describe("The switch, as in `<node>/switch/<this>/state`"),
  power: objectId.optional().describe("Its power sensor, as in `<node>/sensor/<this>/state`"),
  power_unit: unitKey("W").prefault("W").describe("That sensor's unit: `W` or `kW`"),
  energy: objectId.optional().describe("Its lifetime energy sensor, likewise"),
  energy_unit: unitKey("Wh").optional().describe("That sensor's unit, which must be given: `Wh` or `kWh`"),
  ...noTimerOptions,
  max_gap: duration(30 * SECOND, HOUR).prefault("2m").describe(
    "How long the plug, or one of its sensors, may be silent before it counts as unknown",
  ),
  poll: plugPollKey,
}).refine((options) => options.energy === undefined || options.energy_unit !== undefined, {
  path: ["energy_unit"],
  message: "must be Wh or kWh, as in the plug's own YAML. Its messages do not say which",
});

/** Those keys, checked. */
export type Options = z.output<typeof options>;

/** What the topics of the switch start with. */
export function switchTopicOf(options: Options): string {
  return `${options.node}/switch/${options.switch}`;
}
