// Energy that a source reports for an interval, as `_wh` in one minute of it.
import { tidy } from "../fields.ts";
import { regularIntervals } from "./regular_intervals.ts";

// Reports cover the minutes between them when they are this close, or regularly come up to hourly.
const CLOSE_REPORTS_MINUTES = 6;
const SLOWEST_REPORTS_MINUTES = 65;

/** How far one report can change which minutes are covered: three intervals, as in `reachMs`. */
export const REPORT_REACH_MINUTES = 3 * SLOWEST_REPORTS_MINUTES;

/** One report, by its index in a frame. Senders differ on whether it is of the minutes before or of those after. */
export interface Report {
  index: number;
  wh: number;
  minutesBefore: number;
  minutesAfter: number;
}

/** The reports in a column. */
export function reportsIn(column: Float64Array): Report[] {
  const indexes: number[] = [];
  for (let i = 0; i < column.length; i++) {
    if (!Number.isNaN(column[i])) indexes.push(i);
  }
  const regular = regularIntervals(indexes, CLOSE_REPORTS_MINUTES, SLOWEST_REPORTS_MINUTES);
  return indexes.map((index, order) => {
    const paceAfter = regular[order] ?? regular[order - 1] ?? 1;
    return {
      index,
      wh: column[index] ?? NaN,
      minutesBefore: regular[order - 1] ?? regular[order] ?? 1,
      minutesAfter: Math.min(paceAfter, (indexes[order + 1] ?? Infinity) - index),
    };
  });
}

/** Marks with 1 the minutes that some reports stand for. Unless they are known to start their intervals, that is both sides. */
export function coveredBy(reports: readonly Report[], length: number, startIntervals: boolean): Uint8Array {
  const covered = new Uint8Array(length);
  for (const { index, minutesBefore, minutesAfter } of reports) {
    const start = startIntervals ? index : Math.max(index - minutesBefore + 1, 0);
    covered.fill(1, start, index + minutesAfter);
  }
  return covered;
}

/** Shares some energy evenly among minutes, so that the shares add up exactly. */
export function shareAmong(wh: Float64Array, indexes: readonly number[], totalWh: number): void {
  const sharedBeforeWh = (order: number): number => tidy(totalWh * order / indexes.length);
  indexes.forEach((index, order) => wh[index] = sharedBeforeWh(order + 1) - sharedBeforeWh(order));
}

/** The indexes of the minutes in the interval that a report starts. */
export function minutesOf({ index, minutesAfter }: Report): number[] {
  return Array.from({ length: minutesAfter }, (_, offset) => index + offset);
}
