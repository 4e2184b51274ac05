import { gainWh } from "./counters.ts";
import type { Fields } from "./fields.ts";
import { type Flow, impliedWh } from "./flows.ts";
import type { Series } from "./fold.ts";
import { MINUTE, type Minute, type Span } from "./time.ts";

/** Power is not turned into energy this close to a reported `_wh`, which already covers those minutes. */
export const REPORT_REACH_MINUTES = 16;

/** A counter's gain over at most this long is shaped by the power curve. A longer one is spread evenly. */
export const SHAPED_MINUTES = 1440;

/** A gain is spread over no more than the last 90 days, so that two readings years apart cannot fill the disk. */
export const MOST_SPREAD_MINUTES = 90 * 1440;

/**
 * One device's energy in one flow for each minute of `span`. The counter is the truth where it has a gain; elsewhere
 * reported energy counts, and failing that, power.
 *
 * `minutes` is in time order and reaches past the span to the counter's value on either side. Where that value is
 * within `SHAPED_MINUTES`, it holds the minutes up to it too.
 */
export function deviceEnergy(flow: Flow, minutes: ReadonlyMap<Minute, Fields>, span: Span): Series {
  const measured = measuredEnergy(flow, minutes);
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
  return energy;
}

function measuredEnergy(flow: Flow, minutes: ReadonlyMap<Minute, Fields>): Series {
  const reports = [...minutes].filter(([, fields]) => fields[flow.energy] !== undefined).map(([minute]) => minute);
  const energy: Series = new Map();
  let nearest = 0;
  for (const [minute, fields] of minutes) {
    while ((reports[nearest] ?? Infinity) < minute - REPORT_REACH_MINUTES) nearest++;
    const reported = (reports[nearest] ?? Infinity) <= minute + REPORT_REACH_MINUTES;
    const implied = impliedWh(flow, fields);
    const wh = fields[flow.energy] ?? (reported && implied !== undefined ? 0 : implied);
    if (wh !== undefined) energy.set(minute, wh);
  }
  return energy;
}

/** Measured minutes keep their energy and unmeasured ones share the rest. If that cannot add up, all are scaled. */
function shares(gain: number, over: Span, measured: Series): (minute: Minute) => number {
  const length = over.to - over.from;
  if (length > SHAPED_MINUTES) return () => gain / length;
  let measuredWh = 0;
  let unmeasured = 0;
  for (let minute = over.from; minute < over.to; minute++) {
    measuredWh += measured.get(minute) ?? 0;
    if (!measured.has(minute)) unmeasured++;
  }
  if (unmeasured > 0 && gain >= measuredWh) return (at) => measured.get(at) ?? (gain - measuredWh) / unmeasured;
  return measuredWh > 0 ? (at) => (measured.get(at) ?? 0) * gain / measuredWh : () => gain / length;
}
