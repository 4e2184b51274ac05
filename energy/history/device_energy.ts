import { MINUTE, type Minute, type Span } from "../time.ts";
import { type CounterValue, gainWh } from "./counters.ts";
import { type Flow, impliedWh } from "./flows.ts";
import { type Frame, unknowns } from "./frame.ts";
import { shareGain } from "./gain_shares.ts";
import { regularIntervals } from "./regular_intervals.ts";

// Reports of `_wh` cover the minutes between them when they are this close, or regularly come up to hourly.
const CLOSE_REPORTS_MINUTES = 6;
const SLOWEST_REPORTS_MINUTES = 65;

/** How far one report can change which minutes are covered: three intervals, as in `reachMs`. */
export const REPORT_REACH_MINUTES = 3 * SLOWEST_REPORTS_MINUTES;

/** One stored value. */
export interface Cell {
  minute: Minute;
  value: number;
}

/** A counter's nearest values on either side of a span. */
export interface CounterEnds {
  before?: Cell | undefined;
  after?: Cell | undefined;
}

/** One device's columns, by field, with each counter's nearest values before and after the frame. */
export interface DeviceFrame extends Frame {
  ends: ReadonlyMap<string, CounterEnds>;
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
  const reportsWh = frame.columns.get(flow.energy);
  const fromPowerWh = impliedWh(flow, (field) => frame.columns.get(field));
  if (!fromPowerWh && !reportsWh && !frame.columns.has(flow.counter)) return undefined;

  // Each source is written over the less trusted one before it.
  const wh = fromPowerWh ?? unknowns(frame.to - frame.from);
  const covered = reportsWh && writeReports(wh, reportsWh);
  writeCounterGains(wh, flow.counter, frame, span);
  return { wh, covered };
}

/** A counter's stored value, as of the start of its minute. */
export function counterValueOf({ minute, value }: Cell): CounterValue {
  return { time: minute * MINUTE, value };
}

/** Puts reports in place of the energy of all the minutes that they cover, and gives those minutes. */
function writeReports(wh: Float64Array, reportsWh: Float64Array): Uint8Array {
  const covered = coveredByReports(reportsWh);
  for (let i = 0; i < wh.length; i++) {
    if (covered[i]) wh[i] = reportsWh[i] ?? NaN;
  }
  return covered;
}

/** Senders differ on whether a report is stamped at its start or its end, so a run also covers an interval on each side. */
function coveredByReports(reportsWh: Float64Array): Uint8Array {
  const positions: number[] = [];
  for (let i = 0; i < reportsWh.length; i++) {
    if (!Number.isNaN(reportsWh[i])) positions.push(i);
  }
  const regular = regularIntervals(positions, CLOSE_REPORTS_MINUTES, SLOWEST_REPORTS_MINUTES);

  const covered = new Uint8Array(reportsWh.length);
  positions.forEach((position, index) => {
    const minutesBefore = regular[index - 1] ?? regular[index] ?? 1;
    const minutesAfter = regular[index] ?? regular[index - 1] ?? 1;
    covered.fill(1, Math.max(position - minutesBefore + 1, 0), position + minutesAfter);
  });
  return covered;
}

/** Shares out what a counter gained between each two of its values, where that touches the span. */
function writeCounterGains(wh: Float64Array, counter: string, frame: DeviceFrame, span: Span): void {
  function shareBetween(earlier: Cell, later: Cell): void {
    if (later.minute <= span.from || earlier.minute >= span.to) return;
    const gain = gainWh(counterValueOf(earlier), counterValueOf(later));
    if (gain !== undefined) shareGain(wh, gain, earlier.minute - frame.from, later.minute - frame.from);
  }

  const values = frame.columns.get(counter) ?? new Float64Array();
  const { before, after } = frame.ends.get(counter) ?? {};
  let previous = before;
  for (let i = 0; i < values.length; i++) {
    const value = values[i] ?? NaN;
    if (Number.isNaN(value)) continue;
    const cell = { minute: frame.from + i, value };
    if (previous) shareBetween(previous, cell);
    previous = cell;
  }
  if (previous && after) shareBetween(previous, after);
}
