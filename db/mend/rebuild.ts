// Applies today's config to a span of the past.
import type { Minute, Span } from "../../energy/time.ts";
import { applyPlan } from "../plans.ts";
import { forgetLacking } from "../price_gaps.ts";
import type { Tables } from "../tables.ts";
import { applyTariff } from "../tariffs.ts";

/** Does what is quick at once. */
export function beginRebuild(tables: Tables, span: Span, prices: boolean): void {
  if (prices) {
    applyTariff(tables, span);
    forgetLacking(tables, span);
  }
  for (const excuse of tables.excuses.over(span)) tables.excuses.remove({ ...excuse, ...span });
  tables.stale.add(span);
}

/** Lays today's plan over the end of what is left. Gives the minute from which that is done. */
export function rebuildSlice(tables: Tables, left: Span): Minute {
  const last = tables.plans.within(left).at(-1);
  if (!last) return left.from;
  // For time from before format 3, each day's own plan has to be found first.
  const from = last.value ? last.from : Math.max(last.from, last.to - 1440);
  applyPlan(tables, { from, to: last.to });
  return from;
}
