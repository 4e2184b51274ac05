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
}

/** A running load stays on until surplus is this share of its watts below the level that started it. */
const HYSTERESIS = 0.05;

/** The surplus that a load needs in order to start, or to keep running. */
export function neededW(rule: Rule, running: boolean): number {
  return rule.watts * (running ? Math.max(rule.solarShare - HYSTERESIS, rule.solarShare / 2) : rule.solarShare);
}
