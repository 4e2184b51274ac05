import { gainWh } from "./counters.ts";
import { type Fields, sumKnown, tidy } from "./fields.ts";
import { type Flow, impliedWh } from "./flows.ts";
import type { Series } from "./fold.ts";
import { regularIntervals } from "./pace.ts";
import { MINUTE, type Minute, type Span } from "./time.ts";

// Reports of `_wh` cover the minutes between them when they are this close, or regularly come up to hourly.
const CLOSE_REPORTS_MINUTES = 6;
const SLOWEST_REPORTS_MINUTES = 65;

/** How far one report can change which minutes are covered: three intervals, as in `reachMs`. */
export const REPORT_REACH_MINUTES = 3 * SLOWEST_REPORTS_MINUTES;

/** A device's energy in one flow. */
export interface DeviceEnergy {
  wh: Series;
  /** Minutes whose energy is counted in a report nearby. The device is not silent in them, and adds nothing. */
  covered: ReadonlySet<Minute>;
}

/** A counter's gain over at most this long is shaped by the power curve. A longer one is spread evenly. */
export const SHAPED_MINUTES = 1440;

/** A gain is spread over no more than the last 90 days, so that two readings years apart do not make years of rows. */
export const MOST_SPREAD_MINUTES = 90 * 1440;

/**
 * One device's energy in one flow for each minute of `span`. The counter is the truth where it has a gain; elsewhere
 * reported energy counts, and failing that, power.
 *
 * `minutes` is in time order and reaches past the span to the counter's value on either side. Where that value is
 * within `SHAPED_MINUTES`, it holds the minutes up to it too.
 */
export function deviceEnergy(flow: Flow, minutes: ReadonlyMap<Minute, Fields>, span: Span): DeviceEnergy {
  const covered = coveredByReports(flow, minutes);
  const measured = measuredEnergy(flow, minutes, covered);
  const energy = new Map(measured);
  let previous: { minute: Minute; value: number } | undefined;
  for (const [minute, fields] of minutes) {
    const value = fields[flow.counter];
    if (value === undefined) continue;
    if (previous && minute > span.from && previous.minute < span.to) {
      const gain = gainWh({ time: previous.minute * MINUTE, value: previous.value }, { time: minute * MINUTE, value });
      const over = { from: Math.max(previous.minute, minute - MOST_SPREAD_MINUTES), to: minute };
      if (gain !== undefined) {
        const shareAt = shares(gain, over, measured);
        for (let at = Math.max(previous.minute, span.from); at < Math.min(minute, span.to); at++) {
          if (at >= over.from) energy.set(at, shareAt(at));
          else if (energy.has(at)) energy.set(at, 0);
        }
      }
    }
    previous = { minute, value };
  }
  return { wh: energy, covered };
}

/** Senders differ on whether a report is stamped at its start or its end, so a run also covers an interval on each side. */
function coveredByReports(flow: Flow, minutes: ReadonlyMap<Minute, Fields>): Set<Minute> {
  const reports = [...minutes].filter(([, fields]) => fields[flow.energy] !== undefined).map(([minute]) => minute);
  const regular = regularIntervals(reports, CLOSE_REPORTS_MINUTES, SLOWEST_REPORTS_MINUTES);
  const covered = new Set<Minute>();
  reports.forEach((minute, i) => {
    const [before, after] = [regular[i - 1] ?? regular[i] ?? 1, regular[i] ?? regular[i - 1] ?? 1];
    for (let at = minute - before + 1; at < minute + after; at++) covered.add(at);
  });
  return covered;
}

function measuredEnergy(flow: Flow, minutes: ReadonlyMap<Minute, Fields>, covered: ReadonlySet<Minute>): Series {
  const energy: Series = new Map();
  for (const [minute, fields] of minutes) {
    const wh = covered.has(minute) ? fields[flow.energy] : impliedWh(flow, fields);
    if (wh !== undefined) energy.set(minute, wh);
  }
  return energy;
}

/** Each minute's share of a gain. The running total is what is rounded, so the stored shares add up exactly. */
function shares(gain: number, over: Span, measured: Series): (minute: Minute) => number {
  const length = over.to - over.from;
  const shaped = length <= SHAPED_MINUTES ? runningTotals(gain, over, measured) : undefined;
  const upTo = (minutes: number): number => tidy(shaped?.[minutes] ?? gain * minutes / length);
  return (minute) => upTo(minute - over.from + 1) - upTo(minute - over.from);
}

/** Measured minutes keep their energy and unmeasured ones share the rest. If that cannot add up, all are scaled. */
function runningTotals(gain: number, over: Span, measured: Series): number[] | undefined {
  const values = Array.from({ length: over.to - over.from }, (_, i) => measured.get(over.from + i));
  const measuredWh = sumKnown(values) ?? 0;
  const unmeasured = values.filter((wh) => wh === undefined).length;
  const fills = unmeasured > 0 && gain >= measuredWh;
  if (!fills && measuredWh === 0) return undefined;
  let total = 0;
  return [
    0,
    ...values.map((wh) => total += fills ? wh ?? (gain - measuredWh) / unmeasured : (wh ?? 0) * gain / measuredWh),
  ];
}
