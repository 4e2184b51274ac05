import { tidy } from "../fields.ts";
import { MINUTE, type Minute, type Span } from "../time.ts";
import { gainWh } from "./counters.ts";
import { type Flow, impliedWh } from "./flows.ts";
import { type Frame, unknowns } from "./frame.ts";
import { regularIntervals } from "./regular_intervals.ts";

// Reports of `_wh` cover the minutes between them when they are this close, or regularly come up to hourly.
const CLOSE_REPORTS_MINUTES = 6;
const SLOWEST_REPORTS_MINUTES = 65;

/** How far one report can change which minutes are covered: three intervals, as in `reachMs`. */
export const REPORT_REACH_MINUTES = 3 * SLOWEST_REPORTS_MINUTES;

/** A counter's gain over at most this long is shaped by the power curve. A longer one is spread evenly. */
export const SHAPED_MINUTES = 1440;

/** A gain is spread over no more than the last 90 days, so that two readings years apart do not make years of rows. */
export const MOST_SPREAD_MINUTES = 90 * 1440;

/** One stored value. */
export interface Cell {
  minute: Minute;
  value: number;
}

/** One device's columns, by field, with each counter's nearest values before and after the frame. */
export interface DeviceFrame extends Frame {
  ends: ReadonlyMap<string, { before?: Cell | undefined; after?: Cell | undefined }>;
}

/** A device's energy in one flow, for each minute of its frame. */
export interface DeviceEnergy {
  wh: Float64Array;
  /** 1 for a minute whose energy is counted in a report nearby. The device is not silent in it, and adds nothing. */
  covered: Uint8Array | undefined;
}

/**
 * One device's energy in one flow, right for the minutes of `span`. The counter is the truth where it has a gain;
 * elsewhere reported energy counts, and failing that, power.
 *
 * The frame reaches past the span to the counter's value on either side, where that is within `SHAPED_MINUTES`.
 */
export function deviceEnergy(flow: Flow, frame: DeviceFrame, span: Span): DeviceEnergy | undefined {
  const [reports, counter] = [frame.columns.get(flow.energy), frame.columns.get(flow.counter)];
  const implied = impliedWh(flow, (field) => frame.columns.get(field));
  if (!reports && !counter && !implied) return undefined;
  const wh = implied ?? unknowns(frame.to - frame.from);
  const covered = reports && coveredByReports(reports);
  for (let i = 0; covered && i < wh.length; i++) if (covered[i]) wh[i] = reports[i]!;

  const { before, after } = frame.ends.get(flow.counter) ?? {};
  let previous = before;
  const reach = (next: Cell): void => {
    if (previous && next.minute > span.from && previous.minute < span.to) share(previous, next, wh, frame);
    previous = next;
  };
  for (let i = 0; counter && i < counter.length; i++) {
    if (!Number.isNaN(counter[i])) reach({ minute: frame.from + i, value: counter[i]! });
  }
  if (after) reach(after);
  return { wh, covered };
}

/** Senders differ on whether a report is stamped at its start or its end, so a run also covers an interval on each side. */
function coveredByReports(values: Float64Array): Uint8Array {
  const reports: number[] = [];
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) reports.push(i);
  const regular = regularIntervals(reports, CLOSE_REPORTS_MINUTES, SLOWEST_REPORTS_MINUTES);
  const covered = new Uint8Array(values.length);
  reports.forEach((at, i) => {
    const [before, after] = [regular[i - 1] ?? regular[i] ?? 1, regular[i] ?? regular[i - 1] ?? 1];
    covered.fill(1, Math.max(at - before + 1, 0), at + after);
  });
  return covered;
}

/**
 * Replaces the measured energy between two values of a counter with shares of its gain. Measured minutes keep their
 * energy and unmeasured ones share the rest; if that cannot add up, all are scaled.
 */
function share(previous: Cell, next: Cell, wh: Float64Array, frame: Span): void {
  const gain = gainWh({ time: previous.minute * MINUTE, value: previous.value }, {
    time: next.minute * MINUTE,
    value: next.value,
  });
  if (gain === undefined) return;
  const length = Math.min(next.minute - previous.minute, MOST_SPREAD_MINUTES);
  const end = next.minute - frame.from;
  const start = end - length;
  for (let i = Math.max(previous.minute - frame.from, 0); i < Math.min(start, wh.length); i++) wh[i]! *= 0;

  let [measuredWh, unmeasured] = [0, 0];
  for (let i = start; length <= SHAPED_MINUTES && i < end; i++) {
    if (Number.isNaN(wh[i] ?? NaN)) unmeasured++;
    else measuredWh += wh[i]!;
  }
  const fills = unmeasured > 0 && gain >= measuredWh;
  const shaped = fills || measuredWh > 0;
  // The running total is what is rounded, so the stored shares add up exactly.
  let total = shaped ? 0 : gain * Math.max(-start, 0) / length;
  for (let i = shaped ? start : Math.max(start, 0); i < Math.min(end, wh.length); i++) {
    const [own, before] = [wh[i] ?? NaN, tidy(total)];
    if (!shaped) total = gain * (i - start + 1) / length;
    else if (fills) total += Number.isNaN(own) ? (gain - measuredWh) / unmeasured : own;
    else total += (own || 0) * gain / measuredWh;
    wh[i] = tidy(total) - before;
  }
}
