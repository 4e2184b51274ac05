import { z } from "zod";
import { MINUTE, SECOND } from "../../../energy/time.ts";
import { pollKey } from "../../http_device.ts";
import { oneOf } from "../../options.ts";
import { brokerOptions, topic } from "../../wire/mqtt/options.ts";
import { noTimerOptions } from "../../wire/plugs/no_timer.ts";
import { outlastsPolls, timerOptions } from "../../wire/plugs/off_timer.ts";

/** Some Tuya plugs keep only one byte of it. */
const LONGEST_COUNTDOWN_MS = 255 * SECOND;

/** The driver's keys in the config. */
export const options = z.strictObject({
  ...brokerOptions,
  friendly_name: topic.describe("The plug's name in Zigbee2MQTT, with the same capitals and spaces"),
  base_topic: topic.prefault("zigbee2mqtt").describe("Zigbee2MQTT's own `base_topic`"),
  ...noTimerOptions,
  timer: oneOf("none", "on_time", "countdown").prefault("none").describe(
    "The plug's own off timer. With one, the hub switches it on only once it has passed `timer_test`",
  ),
  auto_off: timerOptions.auto_off.describe(
    "With a `timer`: how long it runs. At least three times `poll`, and at most 255s for `countdown`",
  ),
  poll: pollKey("10s", { mostMs: MINUTE }).describe("How often it is asked, and put right if it differs"),
}).superRefine((options, context) => {
  if (options.timer !== "none") outlastsPolls(options, context);
  if (options.timer === "countdown" && options.auto_off > LONGEST_COUNTDOWN_MS) {
    context.addIssue({ code: "custom", path: ["auto_off"], message: "must be at most 255s with timer: countdown" });
  }
});

/** Those keys, checked. */
export type Options = z.output<typeof options>;

/** The topic of the plug's state, which its other topics start with. */
export function topicOf(options: Options): string {
  return `${options.base_topic}/${options.friendly_name}`;
}
