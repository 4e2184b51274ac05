// A rule's day: when its windows are open, how much its load has run, and when a top-up has to start.
import { openTimes } from "../calendar/day_times.ts";
import type { Interval, Zone } from "../calendar/zone.ts";
import { pricedTimes, type Tariff } from "../planner/tariff.ts";
import { DAY, type Instant, MINUTE } from "../time.ts";
import { type Amount, type Rule, runMs } from "./rules.ts";

/** From midnight to midnight, or for a rule with a guarantee, from one deadline to the next. */
export interface RuleDay extends Interval {
  /** What it was worked out for. */
  rule: Rule;
  tariff: Tariff | undefined;
  /** When the load may run, on this day and the two after it. */
  open: readonly Interval[];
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

/** A top-up aims to finish this much early, since switching takes a moment and a replay steps by the minute. */
const TOP_UP_LEAD_MS = MINUTE;

/** The rule's day that holds an instant. */
export function ruleDay(rule: Rule, now: Instant, zone: Zone, tariff: Tariff | undefined): RuleDay {
  const turn = zone.midnight(now) + (rule.guarantee?.by ?? 0);
  const start = zone.reaches(turn) <= now ? turn : turn - DAY;
  const [from, to] = [zone.reaches(start), zone.reaches(start + DAY)];
  const open = rule.windows ? openTimes(rule.windows, { from, to: to + 2 * DAY }, zone) : [{ from, to: Infinity }];
  const today = open.filter((it) => it.from < to).map((it) => ({ from: it.from, to: Math.min(it.to, to), price: 0 }));
  const priced = rule.guarantee?.cheap && tariff ? today.flatMap((it) => pricedTimes(tariff.import, it, zone)) : today;
  return { from, to, rule, tariff, open, slots: priced.sort((a, b) => a.price - b.price || b.from - a.from) };
}

/** How much of an amount is still to come. */
export function left({ unit, value }: Amount, usage: Usage): Amount {
  return { unit, value: value - usage[unit] };
}

/** The next run that the guarantee needs if no more sun comes. It may have begun already. */
export function nextTopUp({ rule, slots }: RuleDay, usage: Usage, watts: number, now: Instant): Interval | undefined {
  const owedMs = rule.guarantee ? runMs(left(rule.guarantee.amount, usage), watts) : 0;
  if (owedMs <= 0) return undefined;
  let neededMs = Math.max(owedMs, rule.minOnMs);
  let next: Interval | undefined;
  for (const { from, to } of slots) {
    if (to <= now) continue;
    const start = Math.max(from, to - Math.max(neededMs, rule.minOnMs) - TOP_UP_LEAD_MS);
    if (!next || start < next.from) next = { from: start, to };
    neededMs -= to - Math.max(from, now);
    if (neededMs <= 0) break;
  }
  return next;
}
