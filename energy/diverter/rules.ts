import type { TimeOfDay, Window } from "../calendar/day_times.ts";
import { HOUR, type Instant } from "../time.ts";
import type { Levels } from "./levels.ts";

/** So much running: as energy in Wh, or as time in milliseconds. */
export interface Amount {
  unit: "wh" | "ms";
  value: number;
}

/** A limit on any live field, named `<device>.<field>`. */
export interface Condition {
  field: string;
  side: "below" | "above";
  limit: number;
}

/** When a plug should run on surplus. Rules are kept in priority order, highest first. */
export interface Rule {
  plug: string;
  /** What the load draws when it is on. For a variable load, the most that it is given. */
  watts: number;
  /** Set for a load that is given a power, from `minWatts` up to `watts`. */
  variable?: { minWatts: number; levels: Levels } | undefined;
  /** Set by `carRule`. */
  car?: CarTerms | undefined;
  /** The share of `watts`, or of `minWatts`, from 0 to 1, that surplus must cover to switch the load on. */
  solarShare: number;
  /** The time constant of the moving average of surplus. */
  smoothingMs: number;
  minOnMs: number;
  minOffMs: number;
  /** How old the grid reading may be before the load goes off. */
  staleAfterMs: number;
  /** From this charge level on, power that would charge the battery counts as surplus. */
  batteryAbovePct?: number | undefined;
  windows?: readonly Window[] | undefined;
  conditions?: readonly Condition[] | undefined;
  dailyCap?: Amount | undefined;
  /** What the load gets by a time each day, from the grid if need be. Its day runs from one deadline to the next. */
  guarantee?: { amount: Amount; by: TimeOfDay; cheap: boolean } | undefined;
  /** The load runs, sun or no sun, while a kWh costs less than this. */
  belowPrice?: number | undefined;
  /** The surplus is exported while that pays more than the load would cost at its cheapest other time. */
  prefersExport?: boolean | undefined;
}

/** The rule of a load whose power is set. */
export type VariableRule = Rule & { variable: NonNullable<Rule["variable"]> };

/** Whether a rule sets a power, and not only a state. */
export function setsPower(rule: Rule): rule is VariableRule {
  return rule.variable !== undefined;
}

/** Whether the battery has reached the rule's `battery_above`, so that the load may have the power that would charge it. */
export function comesBeforeBattery({ batteryAbovePct }: Rule, batteryPct: number | undefined): boolean {
  return batteryAbovePct !== undefined && batteryPct !== undefined && batteryPct >= batteryAbovePct;
}

/** How long a load takes to run up an amount. */
export function runMs({ unit, value }: Amount, watts: number): number {
  return unit === "ms" ? value : value / watts * HOUR;
}

/** What a rule knows of its car, and of the owner's choices for it. */
export interface CarTerms {
  phases: number;
  keepsMinimum: boolean;
  mayUseBattery: boolean;
  batteryCanBeHeld: boolean;
  /** Tells one plan from the next. Undefined with no plan. */
  planMadeAt: Instant | undefined;
}
