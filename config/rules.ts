import { z } from "zod";
import { duration, number, setting, text } from "../drivers/options.ts";
import { tidy } from "../energy/fields.ts";
import type { Rule } from "../energy/rules.ts";
import { parseNumber } from "../energy/text.ts";
import { DAY, formatDuration, HOUR, SECOND } from "../energy/time.ts";

const share = setting("a share from 1% to 200%, such as 67%", (it) => {
  const percent = it.trim().endsWith("%");
  const value = (parseNumber(it.replace(/%\s*$/, "")) ?? NaN) / (percent ? 100 : 1);
  return value >= 0.01 && value <= (percent ? 2 : 1) ? tidy(value) : undefined;
});

/** A rule's keys, in the config file and in the API. */
export const ruleOptions = z.strictObject({
  plug: text.describe("The device to switch"),
  watts: number(1, 50_000).describe("What the load draws when it is on"),
  solar_share: share.prefault("67%").describe("The share of `watts` that surplus must cover for the load to start"),
  smoothing: duration(0, HOUR).prefault("30s").describe("How long readings are averaged before they count"),
  min_on: duration(0, DAY).prefault("1m").describe("The shortest run"),
  min_off: duration(0, DAY).prefault("1m").describe("The shortest rest"),
  stale_after: duration(SECOND, HOUR).prefault("2m").describe(
    "The load goes off when the grid reading is older than this",
  ),
}, { error: "must be a rule, such as { plug: immersion, watts: 3000 }" });

/** A rule from its checked keys. */
export function toRule(keys: z.output<typeof ruleOptions>): Rule {
  return {
    plug: keys.plug,
    watts: keys.watts,
    solarShare: keys.solar_share,
    smoothingMs: keys.smoothing,
    minOnMs: keys.min_on,
    minOffMs: keys.min_off,
    staleAfterMs: keys.stale_after,
  };
}

/** A rule as its keys are written, defaults included. */
export function toKeys(rule: Rule): Record<keyof typeof ruleOptions.shape, string | number> {
  return {
    plug: rule.plug,
    watts: rule.watts,
    solar_share: `${tidy(rule.solarShare * 100)}%`,
    smoothing: formatDuration(rule.smoothingMs),
    min_on: formatDuration(rule.minOnMs),
    min_off: formatDuration(rule.minOffMs),
    stale_after: formatDuration(rule.staleAfterMs),
  };
}
