// Which devices made up the house, and when.
import { daysAround } from "../energy/calendar/calendar.ts";
import { type HousePlan, layOver } from "../energy/history/house_plan.ts";
import { ALL_TIME, type Minute, overlapOf, type Span } from "../energy/time.ts";
import { planThatGave } from "./old_plans.ts";
import type { Period } from "./periods.ts";
import { readState, writeState } from "./state.ts";
import type { Tables } from "./tables.ts";
import { claimTariff } from "./tariffs.ts";

const LIVE_SINCE = "live since";

/** The plan of each part of a span, in order, with no gap. Time that has none takes the config's. */
export function plansOver({ plans, settings }: Tables, span: Span): Period<HousePlan>[] {
  const recorded = plans.within(span).map((period) => ({ ...period, value: period.value ?? settings.plan }));
  const others = plans.gapsIn(span).map((gap) => ({ ...gap, value: settings.plan }));
  return [...recorded, ...others].sort((a, b) => a.from - b.from);
}

/** Gives the config to those parts of a span that have no record. Call it before any data is written there. */
export function claim(tables: Tables, span: Span): void {
  findOldPlans(tables, span);
  tables.plans.fill(span, tables.settings.plan);
  claimTariff(tables, span);
}

/** Records what made up the house on those days of a span that were stored before that was kept. */
export function findOldPlans(tables: Tables, span: Span): void {
  const unknownIn = (within: Span): Span[] => tables.plans.within(within).filter(({ value }) => value === null);
  for (const unknown of unknownIn(span)) {
    for (const day of daysAround(unknown, tables.settings.timeZone)) {
      const plan = planThatGave(tables, day);
      for (const part of unknownIn(day)) tables.plans.set(part, plan);
    }
  }
}

/** Records that the config's plan holds from a minute on. */
export function putPlanInForce(tables: Tables, from: Minute): void {
  const { plans, settings: { plan }, minutes } = tables;
  const onwards = { from, to: ALL_TIME.to };
  const [last] = plans.within(onwards).slice(-1);
  if (last?.to === ALL_TIME.to && JSON.stringify(last.value) === JSON.stringify(plan)) return;

  if (liveSince(tables) === undefined) writeState(tables.db, LIVE_SINCE, from);
  const thisMinute = { from, to: from + 1 };
  findOldPlans(tables, thisMinute);
  const [before] = plans.within(thisMinute);
  plans.set(onwards, plan);
  // The minute of the change may hold readings from before it.
  if (before?.value) plans.set(thisMinute, layOver(plan, before.value));

  const stored = minutes.span();
  const ahead = stored && last?.value ? overlapOf(stored, onwards) : undefined;
  if (ahead) tables.stale.add(ahead);
}

/** The minute at which a hub first recorded its plan. */
export function liveSince({ db }: Tables): Minute | undefined {
  return readState<Minute>(db, LIVE_SINCE);
}

/** Lays the config's plan over whatever a span had. */
export function applyPlan(tables: Tables, span: Span): void {
  findOldPlans(tables, span);
  for (const period of tables.plans.within(span)) {
    if (period.value) tables.plans.set(period, layOver(tables.settings.plan, period.value));
  }
}
