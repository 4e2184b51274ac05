import type { WallTime } from "../../../energy/calendar/zone.ts";
import type { Stretch } from "./curve.ts";

/** What a file tells of one calendar date. */
export interface DayYield {
  /** Its midnight. */
  date: WallTime;
  /** The line that it starts on. */
  line: number;
  /** Each inverter's stretches. A month's row has none. */
  curves: Stretch[][];
  /** They all reach from dawn to dusk. */
  spansDay: boolean;
  total: { wh: number; rank: number } | undefined;
}

/** Which total wins, where two files give one for the same date. */
export const RANKS = { someInverters: 1, monthRow: 2, wholeDay: 3 } as const;

/** A date for a message. */
export function dateText(date: WallTime): string {
  return new Date(date).toISOString().slice(0, 10);
}
