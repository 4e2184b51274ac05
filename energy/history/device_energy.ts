import { dayAround } from "../calendar/calendar.ts";
import type { Minute, Span } from "../time.ts";
import { joinCoarseSteps, SLOWEST_COUNTER_MINUTES } from "./coarse_steps.ts";
import { type Cell, type Seam, type Step, stepsOf } from "./counter_steps.ts";
import { mayCountDays } from "./counters.ts";
import { type Flow, impliedWh } from "./flows.ts";
import { type Frame, unknowns } from "./frame.ts";
import { shareGain } from "./gain_shares.ts";
import { coveredBy, type Report, reportsIn } from "./reports.ts";

/** What a counter has beyond a frame: its nearest values on either side, and the seams between those. */
export interface CounterEnds {
  before?: Cell | undefined;
  after?: Cell | undefined;
  seams?: readonly Seam[] | undefined;
}

/** A gap in a counter, with a share of the gain for each minute from `from` on. NaN leaves a minute to another source. */
export interface GapShares {
  from: Minute;
  wh: Float64Array;
}

/** One device's columns, by field, with what it takes to read them rightly. */
export interface DeviceFrame extends Frame {
  ends: ReadonlyMap<string, CounterEnds>;
  timeZone: string;
  /** Its `_wh` are known to be stamped at the start of their intervals. */
  startsIntervals?: boolean;
  /** Only what the device has measured is wanted, so no gain is spread across a gap. */
  leavesGaps?: boolean;
  /** Whether a counter has been starting again each night, going by the nights before a minute. */
  resetsNightly?(counter: string, before: Minute): boolean;
  /** How to share out a gain across a gap, if another source has measured some of it. */
  sharesOfGap?(flow: Flow, gap: Step): GapShares | undefined;
}

/** A device's energy in one flow, for each minute of its frame. */
export interface DeviceEnergy {
  wh: Float64Array;
  /** The reports that it is made from, where no counter has taken their place. */
  reports: readonly Report[];
  /** 1 for a minute whose energy is counted in a report nearby. The device is not silent in it, and adds nothing. */
  covered: Uint8Array | undefined;
}

/**
 * One device's energy in one flow, right for the minutes of `span`. The counter is the truth where it has a gain;
 * elsewhere reported energy counts, and failing that, power.
 *
 * The span is whole hours or days. The frame reaches past it to the counter's value on either side, where that is within
 * `SHAPED_MINUTES`.
 */
export function deviceEnergy(flow: Flow, frame: DeviceFrame, span: Span): DeviceEnergy | undefined {
  const reportsWh = frame.columns.get(flow.energy);
  const fromPowerWh = impliedWh(flow, (field) => frame.columns.get(field));
  const hasCounter = frame.columns.has(flow.counter);
  if (!fromPowerWh && !reportsWh && !hasCounter) return undefined;

  // Each source is written over the less trusted one before it.
  const wh = fromPowerWh ?? unknowns(frame.to - frame.from);
  const reports = reportsWh ? reportsIn(reportsWh) : [];
  const covered = reportsWh && coveredBy(reports, wh.length, frame.startsIntervals ?? false);
  for (let i = 0; covered && i < wh.length; i++) {
    if (covered[i]) wh[i] = reportsWh[i] ?? NaN;
  }
  if (!hasCounter) return { wh, reports, covered };

  writeCounterGains(wh, flow, frame, span);
  return { wh, reports: reports.filter((report) => Number.isNaN(wh[report.index + 1])), covered };
}

/** Shares out what a counter gained between each two of its values, where that touches the span. */
function writeCounterGains(wh: Float64Array, flow: Flow, frame: DeviceFrame, span: Span): void {
  const dayOf = (minute: Minute): Span => dayAround(minute, frame.timeZone);
  const windowEnd = (minute: Minute): Minute => Math.min(minute - minute % 60 + 60, dayOf(minute).to);
  const measured = ({ from, to }: Span): Float64Array =>
    wh.subarray(Math.max(from - frame.from, 0), Math.max(to - frame.from, 0));
  const measuredWh = (within: Span): number => measured(within).reduce((sum, it) => sum + it, 0);

  /** What came before the reset is not known, so the power counts if it tells more. */
  function shareAfterReset(step: Step): void {
    const sinceMidnight = { from: Math.max(step.from, dayOf(step.to - 1).from), to: step.to };
    if (step.gainWh === 0 || measuredWh(sinceMidnight) >= step.gainWh) return;
    shareGain(wh, step.gainWh, sinceMidnight.from - frame.from, step.to - frame.from);
  }

  function share(step: Step): void {
    const isGap = step.kind === "single" && step.to - step.from > SLOWEST_COUNTER_MINUTES;
    if (isGap && frame.leavesGaps) return;
    const shares = isGap && step.gainWh > 0 ? frame.sharesOfGap?.(flow, step) : undefined;
    if (!shares) return shareGain(wh, step.gainWh, step.from - frame.from, step.to - frame.from);
    for (let minute = Math.max(shares.from, frame.from); minute < Math.min(step.to, frame.to); minute++) {
      wh[minute - frame.from] = shares.wh[minute - shares.from] ?? NaN;
    }
  }

  /** After a gap, or a dull day, a daily counter's first value can be above its last of the day before. */
  function hidesReset(earlier: Cell, later: Cell): boolean {
    if (later.minute - earlier.minute <= SLOWEST_COUNTER_MINUTES || !mayCountDays(earlier.value)) return false;
    const spansMidnight = later.minute > dayOf(earlier.minute).to;
    return spansMidnight && later.value !== earlier.value &&
      Boolean(frame.resetsNightly?.(flow.counter, earlier.minute));
  }

  const steps = stepsOf(cellsOf(frame, flow.counter), frame.ends.get(flow.counter)?.seams ?? [], hidesReset);
  for (const step of joinCoarseSteps(steps, { measuredWh, windowEnd })) {
    if (step.to <= span.from || step.from >= span.to) continue;
    if (step.kind === "reset") shareAfterReset(step);
    else share(step);
  }
}

/** A counter's values in a frame, with its nearest on either side. */
function cellsOf(frame: DeviceFrame, counter: string): Cell[] {
  const values = frame.columns.get(counter) ?? new Float64Array();
  const { before, after } = frame.ends.get(counter) ?? {};
  const cells = before ? [before] : [];
  for (let i = 0; i < values.length; i++) {
    const value = values[i] ?? NaN;
    if (!Number.isNaN(value)) cells.push({ minute: frame.from + i, value });
  }
  if (after) cells.push(after);
  return cells;
}
