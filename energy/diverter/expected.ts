// What the rules will draw whatever the sun does, for the battery's plan to count as load.
import { joined, shared } from "../calendar/intervals.ts";
import type { Interval } from "../calendar/zone.ts";
import type { PowerSlot } from "../planner/slots.ts";
import { HOUR, type Instant, spansOutside } from "../time.ts";
import { isLowPriced } from "./by_price.ts";
import { amountLeft, type RuleDay, ruleDay, type Usage } from "./rule_day.ts";
import { type Amount, type Rule, runMs } from "./rules.ts";
import type { Override, Pricing } from "./situation.ts";
import { topUpRuns } from "./top_up.ts";

/** A rule, with its day so far and the owner's choice for its plug. */
export interface ExpectedLoad {
  rule: Rule;
  usage?: Usage | undefined;
  override?: Override | undefined;
}

/** All that the expected top-ups follow from. */
export interface Outlook extends Pricing {
  loads: readonly ExpectedLoad[];
}

/** How long a load that is on by hand, with no end, is expected to stay on. */
const OPEN_BOOST_MS = HOUR;

const UNUSED = { until: 0, wh: 0, ms: 0, unseenMs: 0 };

/**
 * The power of all top-ups, boosts and runs at a low price, from `within.from`, which is now. The slots are in order and
 * do not overlap, and time with no load has none. It supposes no more sun, and no thermostat or `only_if` that ends a run.
 */
export function expectedTopUps(outlook: Outlook, within: Interval): PowerSlot[] {
  const runs = outlook.loads.flatMap((load) =>
    shared(runsOf(load, outlook, within), [within]).map((run) => ({ ...run, watts: load.rule.watts }))
  );
  const edges = [...new Set(runs.flatMap(({ from, to }) => [from, to]))].sort((one, other) => one - other);
  return edges.flatMap((from, index) => {
    const running = runs.filter((run) => run.from <= from && run.to > from);
    const watts = running.reduce((sum, run) => sum + run.watts, 0);
    return watts > 0 ? [{ from, to: edges[index + 1] ?? from, watts }] : [];
  });
}

function runsOf({ rule, usage, override }: ExpectedLoad, pricing: Pricing, within: Interval): Interval[] {
  const now = within.from;
  const boosts = override?.on ? [{ from: now, to: override.until ?? now + OPEN_BOOST_MS }] : [];
  const releasedAt = override ? override.until ?? Infinity : now;
  const runs = [...boosts];
  for (let time = now; time < within.to;) {
    const day = ruleDay(rule, time, pricing);
    const soFar = usage && time < usage.until ? usage : UNUSED;
    const boostedMs = lengthOf(shared(boosts, [day]));
    const leftMs = (amount: Amount): number => runMs(amountLeft(amount, soFar), rule.watts) - boostedMs;
    runs.push(...runsInDay(day, Math.max(time, releasedAt), leftMs));
    time = day.to;
  }
  return joined(runs);
}

/** `leftMs` is how long the load can run before it has had an amount. */
function runsInDay(day: RuleDay, from: Instant, leftMs: (amount: Amount) => number): Interval[] {
  const { rule } = day;
  const rest = [{ from, to: day.to }];
  const lowPriced = shared(day.openPrices.filter((slot) => isLowPriced(rule, slot)), rest);
  const owedMs = rule.guarantee ? leftMs(rule.guarantee.amount) - lengthOf(lowPriced) : 0;
  const otherSlots = day.slots.flatMap((slot) => spansOutside(slot, lowPriced).toReversed());
  const topUps = owedMs > 0 ? shared(topUpRuns(otherSlots, owedMs, rule.minOnMs, from), rest) : [];
  const runs = joined([...lowPriced, ...firstOf(joined(topUps), owedMs)]);
  return rule.dailyCap ? firstOf(runs, leftMs(rule.dailyCap)) : runs;
}

/** The start of some runs, up to a running time. */
function firstOf(runs: readonly Interval[], mostMs: number): Interval[] {
  const kept: Interval[] = [];
  for (const { from, to } of runs) {
    const leftMs = mostMs - lengthOf(kept);
    if (leftMs > 0) kept.push({ from, to: Math.min(to, from + leftMs) });
  }
  return kept;
}

function lengthOf(runs: readonly Interval[]): number {
  return runs.reduce((sum, { from, to }) => sum + to - from, 0);
}
