// A rule's day: when its windows are open, when a top-up may run, and how much its load has run.
import { openTimes } from "../calendar/day_times.ts";
import { shared } from "../calendar/intervals.ts";
import { type Interval, Zone } from "../calendar/zone.ts";
import type { PriceSlot } from "../planner/slots.ts";
import { DAY, type Instant } from "../time.ts";
import { cheapestFirst, pricesWithin } from "./cheapest.ts";
import type { Amount, Rule } from "./rules.ts";
import type { Pricing } from "./situation.ts";

/** From midnight to midnight, or for a rule with a guarantee, from one deadline to the next. */
export interface RuleDay extends Interval {
  /** What it was worked out for. */
  rule: Rule;
  tariff: Pricing["tariff"];
  prices: Pricing["prices"];
  /** When it must be worked out again, though those stay the same. */
  holdsUntil: Instant;
  /** When the load may run, on this day and the two after it. */
  open: readonly Interval[] | "always";
  /** For a rule that goes by price, the prices while it may run, on this day and the next. */
  openPrices: readonly PriceSlot[];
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
  /** While a car has a plan, this counts from when that was made, and the day's own usage waits here. */
  plan?: { madeAt: Instant; before: Usage | undefined } | undefined;
  /** A charger's own counter when it last moved, and what `wh` was then. */
  counter?: { totalWh: number; usedWh: number; time: Instant; hasBeenSilent: boolean } | undefined;
}

/** The rule's day that holds an instant. */
export function ruleDay(rule: Rule, now: Instant, pricing: Pricing): RuleDay {
  const zone = Zone.named(pricing.timeZone ?? "UTC");
  // These two are wall-clock times, so a day is always 24 hours of them, even when the clocks change.
  const turnsToday = zone.midnight(now) + (rule.guarantee?.by ?? 0);
  const start = zone.reaches(turnsToday) <= now ? turnsToday : turnsToday - DAY;
  const from = zone.reaches(start);
  const to = zone.reaches(start + DAY);

  const open = rule.windows && openTimes(rule.windows, { from, to: to + 2 * DAY }, zone);
  const openToday = (open ?? [{ from, to }]).filter((window) => window.from < to)
    .map((window) => ({ from: window.from, to: Math.min(window.to, to) }));
  const goesByPrice = rule.guarantee?.cheap || rule.belowPrice !== undefined;
  const ahead = { from, to: to + DAY };
  const openPrices = goesByPrice ? shared(open ?? [ahead], [ahead]).flatMap((it) => pricesWithin(pricing, it)) : [];
  const { slots, until } = rule.guarantee?.cheap
    ? cheapestFirst(slotsBefore(openPrices, to), pricing, now)
    : { slots: openToday.toReversed(), until: Infinity };
  const { tariff, prices } = pricing;
  return { from, to, rule, tariff, prices, holdsUntil: Math.min(to, until), open: open ?? "always", openPrices, slots };
}

/** Whether a day that was worked out before still holds. */
export function isCurrent(day: RuleDay, rule: Rule, { tariff, prices }: Pricing, now: Instant): boolean {
  return day.rule === rule && day.tariff === tariff && day.prices === prices && now >= day.from && now < day.holdsUntil;
}

function slotsBefore(slots: readonly PriceSlot[], end: Instant): PriceSlot[] {
  return slots.filter(({ from }) => from < end).map((slot) => ({ ...slot, to: Math.min(slot.to, end) }));
}

/** How much of an amount is still to come. */
export function amountLeft({ unit, value }: Amount, usage: Usage): Amount {
  return { unit, value: value - usage[unit] };
}
