// What is special in counting what a car has had.
import { HOUR, type Instant, MINUTE } from "../../time.ts";
import type { Usage } from "../rule_day.ts";
import type { Rule } from "../rules.ts";
import type { RelayReport } from "../situation.ts";

/** A home's charger gives up to 32 A on three phases. A counter that gains more is taken to have been replaced. */
const MOST_W = 25_000;

/** The usage to go on from. A plan starts from nothing, and what it gave joins the day's usage when it ends. */
export function forCurrentPlan(rule: Rule, usage: Usage | undefined, until: Instant): Usage | undefined {
  const madeAt = rule.car?.planMadeAt;
  if (madeAt === usage?.plan?.madeAt) return usage;
  const ofDay = usage?.plan ? added(usage.plan.before, usage) : usage;
  return madeAt === undefined ? ofDay : { until, wh: 0, ms: 0, unseenMs: 0, plan: { madeAt, before: ofDay } };
}

/** A car charges on while its charger is out of reach or the hub is down. The charger's counter says by how much. */
export function withCounter(usage: Usage, report: RelayReport | undefined, now: Instant): Usage {
  const { counter } = usage;
  if (!report) return counter ? { ...usage, counter: { ...counter, hasBeenSilent: true } } : usage;
  const totalWh = report.car?.totalWh;
  // A counter that has not moved may be an old reading, from before some of `wh`.
  if (totalWh === undefined || totalWh === counter?.totalWh) return usage;
  const caughtUp = counter?.hasBeenSilent ? withGain(usage, counter, totalWh, now) : usage;
  return { ...caughtUp, counter: { totalWh, usedWh: caughtUp.wh, time: now, hasBeenSilent: false } };
}

function withGain(usage: Usage, counter: NonNullable<Usage["counter"]>, totalWh: number, now: Instant): Usage {
  const gainWh = totalWh - counter.totalWh;
  const isPossible = gainWh >= 0 && gainWh <= MOST_W * (now - counter.time + MINUTE) / HOUR;
  if (!isPossible) return usage;
  return { ...usage, wh: Math.max(usage.wh, counter.usedWh + gainWh) };
}

function added(before: Usage | undefined, { wh, ms, unseenMs }: Usage): Usage | undefined {
  if (!before) return undefined;
  return { until: before.until, wh: before.wh + wh, ms: before.ms + ms, unseenMs: before.unseenMs + unseenMs };
}
