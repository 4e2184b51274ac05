import { z } from "zod";
import { duration, flag, listOf, oneOf, setting, text } from "../drivers/options.ts";
import { formatTimeOfDay, parseTimeOfDay } from "../energy/calendar/day_times.ts";
import type { Levels } from "../energy/diverter/levels.ts";
import type { Amount, Condition, Rule } from "../energy/diverter/rules.ts";
import { tidy } from "../energy/fields.ts";
import { parseNumber } from "../energy/text/text.ts";
import { DAY, formatDuration, HOUR, parseDuration, SECOND } from "../energy/time.ts";
import { kwhPrice } from "./prices.ts";
import { defaultsFor, variableOf } from "./variable_rules.ts";
import { loadWatts } from "./watts.ts";

const share = setting("a share from 1% to 200%, such as 67%", (it) => {
  const percent = it.trim().endsWith("%");
  const value = (parseNumber(it.replace(/%\s*$/, "")) ?? NaN) / (percent ? 100 : 1);
  return value >= 0.01 && value <= (percent ? 2 : 1) ? tidy(value) : undefined;
});

// A bare 0.8 is refused: it more likely means 80% than an empty battery.
const level = setting("a charge level from 0% to 100%, such as 80%", (it) => {
  const value = parseNumber(it.replace(/%\s*$/, "")) ?? NaN;
  return value >= 0 && value <= 100 && (it.includes("%") || value === 0 || value > 1) ? value : undefined;
});

const amount = setting<Amount>("an energy or a running time, such as 6kWh or 2h", (it) => {
  const [, figure, kilo] = /^(.+?)(k?)wh$/i.exec(it.trim()) ?? [];
  const value = figure ? tidy((parseNumber(figure) ?? NaN) * (kilo ? 1000 : 1)) : parseDuration(it) ?? NaN;
  return value > 0 && value < Infinity ? { unit: figure ? "wh" : "ms", value } : undefined;
});

/** A time on the wall clock. */
export const timeOfDay = setting("a time of day, such as 18:00", parseTimeOfDay);

const window = setting("two different times of day, such as 09:00-17:00", (it) => {
  const [from, to, ...rest] = it.split(/[-–]/).map(parseTimeOfDay);
  return from === undefined || to === undefined || from === to || rest.length > 0 ? undefined : { from, to };
});

const condition = setting<Condition>("like arduino.hot_water_c below 60, with below or above", (it) => {
  const [, field, side = "", figure = ""] = /^([\w-]+\.\w+)\s*(\sbelow\s|\sabove\s|<|>)(.+)$/.exec(it.trim()) ?? [];
  const limit = parseNumber(figure);
  return field && Number.isFinite(limit)
    ? { field, side: /below|</.test(side) ? "below" : "above", limit: limit! }
    : undefined;
});

/** A rule's keys, in the config file and in the API. */
export const ruleOptions = z.strictObject({
  plug: text.describe("The device to switch"),
  watts: loadWatts.describe(
    "What the load draws when it is on, such as `3000` or `3 kW`. With `min_watts`, the most that it is given",
  ),
  min_watts: loadWatts.optional().describe(
    "The least that it is given. With this it follows the surplus, and the next four keys have other defaults",
  ),
  solar_share: share.prefault("67%").describe("The share of `watts` that surplus must cover for the load to start"),
  smoothing: duration(0, HOUR).prefault("30s").describe("How long readings are averaged before they count"),
  min_on: duration(0, DAY).prefault("1m").describe("The shortest run"),
  min_off: duration(0, DAY).prefault("1m").describe("The shortest rest"),
  stale_after: duration(SECOND, HOUR).prefault("2m").describe(
    "The load goes off when the grid reading is older than this",
  ),
  battery_above: level.optional().describe(
    "From this charge level on, such as `80%`, the load comes before the battery",
  ),
  window: listOf(window).optional().describe("The hours in which it may run, such as `09:00-17:00`, or a list of them"),
  only_if: listOf(condition).optional().describe(
    "Such as `arduino.hot_water_c below 60`, or a list that must all hold",
  ),
  daily_cap: amount.optional().describe("The most that it runs in a day, such as `6kWh` or `3h`"),
  guarantee: amount.optional().describe("The least that it runs in a day, from the grid if need be, such as `4kWh`"),
  by: timeOfDay.optional().describe("The guarantee's deadline, such as `18:00`"),
  top_up: oneOf("late", "cheap").optional().describe(
    "`late`, the default, tops up as late as possible; `cheap` takes the lowest import price before the deadline",
  ),
  below_price: kwhPrice.optional().describe("It also runs whenever a kWh costs less than this, such as `0.05`"),
  prefer_export: flag.optional().describe(
    "`true` leaves the surplus to export while that pays more than the load would cost at its cheapest other time",
  ),
}, { error: "must be a rule, such as { plug: immersion, watts: 3000 }" });

/** A rule's checked keys. */
export type RuleKeys = z.output<typeof ruleOptions>;

/** A rule from its checked keys. `levels` are its device's, if it sets them. */
export function toRule(keys: RuleKeys, levels?: Levels): Rule {
  const { battery_above: batteryAbovePct, guarantee, by = 0 } = keys;
  return {
    plug: keys.plug,
    watts: keys.watts,
    ...levels && { variable: variableOf(levels, keys.min_watts) },
    solarShare: keys.solar_share,
    smoothingMs: keys.smoothing,
    minOnMs: keys.min_on,
    minOffMs: keys.min_off,
    staleAfterMs: keys.stale_after,
    ...batteryAbovePct !== undefined && { batteryAbovePct },
    ...keys.window && { windows: keys.window },
    ...keys.only_if && { conditions: keys.only_if },
    ...keys.daily_cap && { dailyCap: keys.daily_cap },
    ...guarantee && { guarantee: { amount: guarantee, by, cheap: keys.top_up === "cheap" } },
    ...keys.below_price !== undefined && { belowPrice: keys.below_price },
    ...keys.prefer_export && { prefersExport: true },
  };
}

/** The keys that a rule like this one has without their being written. */
export function unwrittenKeys({ plug, variable }: Rule): ReturnType<typeof toKeys> {
  const levels = variable?.levels;
  const bare = toRule(ruleOptions.parse({ ...defaultsFor(levels), plug, watts: 1 }), levels);
  return { ...toKeys(bare), plug: "", watts: "" };
}

/** A rule as its keys are written, defaults included. */
export function toKeys(rule: Rule): Partial<Record<keyof RuleKeys, string | number | string[]>> {
  const { batteryAbovePct, windows, conditions, dailyCap, guarantee } = rule;
  const written = ({ unit, value }: Amount): string => unit === "ms" ? formatDuration(value) : `${value / 1000}kWh`;
  const oneOrList = (items: string[]): string | string[] => items.length === 1 ? items[0]! : items;
  return {
    plug: rule.plug,
    watts: rule.watts,
    ...rule.variable && { min_watts: rule.variable.minWatts },
    solar_share: `${tidy(rule.solarShare * 100)}%`,
    smoothing: formatDuration(rule.smoothingMs),
    min_on: formatDuration(rule.minOnMs),
    min_off: formatDuration(rule.minOffMs),
    stale_after: formatDuration(rule.staleAfterMs),
    ...batteryAbovePct !== undefined && { battery_above: `${batteryAbovePct}%` },
    ...windows && { window: oneOrList(windows.map((it) => `${formatTimeOfDay(it.from)}-${formatTimeOfDay(it.to)}`)) },
    ...conditions && { only_if: oneOrList(conditions.map((it) => `${it.field} ${it.side} ${it.limit}`)) },
    ...dailyCap && { daily_cap: written(dailyCap) },
    ...guarantee && { guarantee: written(guarantee.amount), by: formatTimeOfDay(guarantee.by) },
    ...guarantee?.cheap && { top_up: "cheap" },
    ...rule.belowPrice !== undefined && { below_price: rule.belowPrice },
    ...rule.prefersExport && { prefer_export: "true" },
  };
}
