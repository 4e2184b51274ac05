import type { TimeOfDay, Window } from "../calendar/day_times.ts";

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
  /** What the load draws when it is on. */
  watts: number;
  /** The share of `watts`, from 0 to 1, that surplus must cover to switch the load on. */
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
}

/** A running load stays on until surplus is this share of its size below the level that started it. */
const HYSTERESIS = 0.05;

// A battery covers any shortfall before the grid does, and takes any rest before it is exported. So only a house that
// still exports with the load on is sure that its battery neither feeds the load nor goes short because of it.
const START_BESIDE_BATTERY = 1.05;
const KEEP_BESIDE_BATTERY = 1.01;

/** The surplus that a load of `sizeW` needs in order to start, or to keep running. */
export function neededW(rule: Rule, sizeW: number, running: boolean, hasBattery: boolean): number {
  const share = running ? Math.max(rule.solarShare - HYSTERESIS, rule.solarShare / 2) : rule.solarShare;
  return sizeW * Math.max(share, hasBattery ? (running ? KEEP_BESIDE_BATTERY : START_BESIDE_BATTERY) : 0);
}

/** How long a load takes to run up an amount. */
export function runMs({ unit, value }: Amount, watts: number): number {
  return unit === "ms" ? value : value / watts * 3_600_000;
}
