// What plugs with an off timer of their own have in common. The timer ends the heating if the hub dies.
import type { z } from "zod";
import { HOUR, MINUTE, SECOND } from "../../../energy/time.ts";
import type { Host } from "../../driver.ts";
import { pollKey } from "../../http_device.ts";
import { duration } from "../../options.ts";

/** A timer that was just restarted may have run this long by the time that it is read. */
const SLACK_S = 5;

/** The `poll` key of a plug. */
export const plugPollKey = pollKey("5s", { mostMs: MINUTE })
  .describe("How often it is read, and put right if it differs");

/** The keys that set how often the timer is restarted, and how long it runs. */
export const timerOptions = {
  poll: plugPollKey,
  auto_off: duration(15 * SECOND, HOUR).prefault("3m").describe(
    "The plug switches itself off this long after the hub last told it to be on. At least three times `poll`",
  ),
};

/** Refuses a timer that one lost reply would let run out. */
export function outlastsPolls(options: { poll: number; auto_off: number }, context: z.RefinementCtx): void {
  if (options.auto_off >= 3 * options.poll) return;
  context.addIssue({ code: "custom", path: ["auto_off"], message: "must be at least three times poll" });
}

/** Raises or ends the alert on a timer that was just set to `wantedS`, by what the plug says is left of it. */
export function confirmTimer(host: Host, wantedS: number, leftS: number | undefined): void {
  if (leftS !== undefined && Math.abs(leftS - wantedS) <= SLACK_S) return host.alert("off timer");
  const problem = leftS
    ? "the plug did not restart its off timer, so the load may go off at the wrong time."
    : "the plug does not confirm its off timer, so the load may stay on if the hub dies.";
  host.alert("off timer", `${problem} Update the plug's firmware.`);
}
