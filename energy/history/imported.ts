import type { Span } from "../time.ts";
import type { Frame } from "./frame.ts";

/** A column's energy over one local day. Of two totals for one day, the higher rank is the more trusted. */
export interface DayTotal extends Span {
  name: string;
  wh: number;
  rank: number;
}

/** A part of an imported file: minutes of at most about a day, and day totals. */
export interface Imported {
  frame?: Frame | undefined;
  totals?: readonly DayTotal[] | undefined;
  /**
   * The figures are the whole house's, as a supplier or a portal gives them. They count only where no other device
   * measures the same part. An interval's `_wh` is then in the interval's first minute.
   */
  standsIn?: boolean | undefined;
}
