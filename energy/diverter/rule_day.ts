// A rule's day: when its windows are open, when a top-up may run, and how much its load has run.
import { openTimes } from "../calendar/day_times.ts";
import type { Interval, Zone } from "../calendar/zone.ts";
import { pricedTimes, type Tariff } from "../planner/tariff.ts";
import { DAY, type Instant } from "../time.ts";
import type { Amount, Rule } from "./rules.ts";

/** From midnight to midnight, or for a rule with a guarantee, from one deadline to the next. */
export interface RuleDay extends Interval {
  /** What it was worked out for. */
  rule: Rule;
  tariff: Tariff | undefined;
  /** When the load may run, on this day and the two after it. */
  open: readonly Interval[] | "always";
  /** When a top-up may run, best first: the cheapest if the rule asks for that, and then the latest. */
  slots: readonly Interval[];
}

/** How much a load has run in a rule's day, which ends at `until`. */
export interface Usage {
  until: Instant;
  wh: number;
  ms: number;
  /** How long it may have run while its plug did not answer. That counts towards a cap, but not towards a guarantee. */
  unseenMs: number;
}

/** The rule's day that holds an instant. */
export function ruleDay(rule: Rule, now: Instant, zone: Zone, tariff: Tariff | undefined): RuleDay {
  // These two are wall-clock times, so a day is always 24 hours of them, even when the clocks change.
  const turnsToday = zone.midnight(now) + (rule.guarantee?.by ?? 0);
  const start = zone.reaches(turnsToday) <= now ? turnsToday : turnsToday - DAY;
  const from = zone.reaches(start);
  const to = zone.reaches(start + DAY);

  const open = rule.windows && openTimes(rule.windows, { from, to: to + 2 * DAY }, zone);
  const openToday = (open ?? [{ from, to }]).filter((window) => window.from < to)
    .map((window) => ({ from: window.from, to: Math.min(window.to, to) }));
  const priced = rule.guarantee?.cheap && tariff
    ? openToday.flatMap((window) => pricedTimes(tariff.import, window, zone))
    : openToday.map((window) => ({ ...window, price: 0 }));
  const slots = priced.sort((a, b) => a.price - b.price || b.from - a.from);
  return { from, to, rule, tariff, open: open ?? "always", slots };
}

/** How much of an amount is still to come. */
export function amountLeft({ unit, value }: Amount, usage: Usage): Amount {
  return { unit, value: value - usage[unit] };
}
