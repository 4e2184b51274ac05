import { columnOf, kindOf, splitColumn, tidy } from "../energy/fields.ts";
import { REPORT_REACH_MINUTES } from "../energy/history/device_energy.ts";
import { BALANCE_FIELDS, FLOWS } from "../energy/history/flows.ts";
import { fold, reachMs, type Series } from "../energy/history/fold.ts";
import { SHAPED_MINUTES } from "../energy/history/gain_shares.ts";
import { PART_FIELDS } from "../energy/history/house_plan.ts";
import { HOUR, type Instant, MINUTE, type Minute, minuteOf, type Span } from "../energy/time.ts";
import { writeCounter } from "./counters.ts";
import type { Extent, Minutes } from "./minutes.ts";
import { foldedId, markFolded, samplesAfter, samplesBetween } from "./samples.ts";
import { markStale } from "./spans.ts";
import type { Connection } from "./sqlite.ts";

// A slice is bounded both ways, since scattered samples cost far more than dense ones.
const SAMPLES_PER_SLICE = 3000;
const HOURS_PER_SLICE = 24;

/** A minute that lies further than this past a reading's arrival was stamped by a clock that ran ahead. */
const HORIZON_MS = 10 * MINUTE;

const SOURCE_FIELDS = new Set(Object.values(PART_FIELDS).flat());

type WaitingSample = ReturnType<typeof samplesAfter>[number];

/** The samples of the journal that are being folded: those after the id `foldedId`, up to `newestId`. */
interface Slice {
  db: Connection;
  minutes: Minutes;
  foldedId: number;
  newestId: number;
}

/** One column's minutes, folded without a slice's samples and with them. */
interface Refolded {
  column: string;
  before: Series;
  after: Series;
}

/** The first and last time of a run of samples. */
interface Cluster {
  first: Instant;
  last: Instant;
}

/** Folds the next slice of the journal into minutes. Returns whether more may be waiting. */
export function foldSlice(db: Connection, minutes: Minutes, maxGapMs: (device: string) => number | undefined): boolean {
  const lastFolded = foldedId(db);
  const waiting = samplesAfter(db, lastFolded, SAMPLES_PER_SLICE);
  const taken = withinHoursPerSlice(waiting);
  const newest = taken.at(-1);
  if (!newest) return false;

  const slice = { db, minutes, foldedId: lastFolded, newestId: newest.id };
  for (const [device, samples] of Map.groupBy(taken, (it) => it.device)) {
    foldDevice(slice, device, samples, maxGapMs(device));
  }
  markFolded(db, newest.id);
  return taken.length < waiting.length || waiting.length === SAMPLES_PER_SLICE;
}

/** The samples up to the one that would touch too many hours. Each device's hours count apart. */
function withinHoursPerSlice(samples: readonly WaitingSample[]): WaitingSample[] {
  const hours = new Set<string>();
  const taken: WaitingSample[] = [];
  for (const sample of samples) {
    hours.add(`${sample.device} ${Math.floor(sample.time / HOUR)}`);
    if (hours.size > HOURS_PER_SLICE) break;
    taken.push(sample);
  }
  return taken;
}

function foldDevice(
  slice: Slice,
  device: string,
  samples: readonly WaitingSample[],
  maxGapMs: number | undefined,
): void {
  const newest = samples.at(-1);
  if (!newest) return;
  const horizon = minuteOf(newest.received + HORIZON_MS);
  const marginMs = reachMs(maxGapMs);

  // Runs that are further apart than this cannot see each other's samples, so no energy is added twice.
  for (const { first, last } of clusters(samples.map((it) => it.time), 2 * marginMs)) {
    const nearby = samplesBetween(slice.db, device, first - marginMs, last + marginMs);
    const before = fold(nearby.filter((it) => it.id <= slice.foldedId), maxGapMs);
    const after = fold(nearby.filter((it) => it.id <= slice.newestId), maxGapMs);
    for (const field of new Set([...before.keys(), ...after.keys()])) {
      const refolded = {
        column: columnOf(device, field),
        before: before.get(field) ?? new Map(),
        after: after.get(field) ?? new Map(),
      };
      writeDifference(slice, refolded, horizon);
    }
  }
}

/** Each run of times that lie within `apartMs` of the next. */
function clusters(times: readonly Instant[], apartMs: number): Cluster[] {
  const runs: Cluster[] = [];
  for (const time of times.toSorted((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run && time - run.last <= apartMs) run.last = time;
    else runs.push({ first: time, last: time });
  }
  return runs;
}

/** Only the difference is written. So the order of arrival cannot matter, and older minutes stay as they are. */
function writeDifference({ db, minutes }: Slice, { column, before, after }: Refolded, horizon: Minute): void {
  const touched = new Set([...before.keys(), ...after.keys()]);
  const changed = [...touched].filter((it) => before.get(it) !== after.get(it)).sort((a, b) => a - b);
  const first = changed[0];
  const last = changed.at(-1);
  if (first === undefined || last === undefined) return;

  function byMinute<Value>(valueAt: (minute: Minute) => Value): Map<Minute, Value> {
    return new Map(changed.map((minute) => [minute, valueAt(minute)]));
  }

  const extentBefore = minutes.columns.get(column);
  const [, field] = splitColumn(column);
  let written = { from: first, to: last + 1 };
  // A new sample can take a minute away only from a gauge. For the others, `after` has every changed minute.
  switch (kindOf(field)) {
    case "gauge":
      minutes.write(column, byMinute((it) => after.get(it) ?? null));
      break;
    case "energy":
      minutes.write(column, byMinute((it) => tidy((after.get(it) ?? 0) - (before.get(it) ?? 0))), "add");
      break;
    case "counter":
      written = writeCounter(db, minutes, column, byMinute((it) => after.get(it) ?? 0), horizon);
      break;
  }
  for (const reached of reachOfWrite(minutes, column, written, extentBefore)) markStale(db, reached);
}

/** The spans whose balance or summaries can change with a write to a column, whose extent was `before`. */
export function reachOfWrite(minutes: Minutes, column: string, written: Span, before: Extent | undefined): Span[] {
  const [device, field] = splitColumn(column);
  if (!BALANCE_FIELDS.has(field)) return [written];

  let span = written;
  if (kindOf(field) === "energy") {
    span = { from: span.from - REPORT_REACH_MINUTES, to: span.to + REPORT_REACH_MINUTES };
    // Until now this series was implied by the device's power, and the summaries hold it that way.
    if (!before) span = union(span, impliedSpan(minutes, device, field));
  }
  const spans = [withCounterIntervals(minutes, device, span)];

  // From a source's first minute on, the house's load depends on whether that source was heard.
  const firstBefore = before?.first;
  const firstNow = minutes.columns.get(column)?.first;
  if (SOURCE_FIELDS.has(field) && firstBefore !== firstNow) {
    const endOfHistory = minutes.span()?.to ?? span.to;
    const starts = [firstBefore ?? endOfHistory, firstNow ?? endOfHistory];
    spans.push({ from: Math.min(...starts), to: Math.max(...starts) });
  }
  return spans;
}

function union(span: Span, other: Span | undefined): Span {
  return other ? { from: Math.min(span.from, other.from), to: Math.max(span.to, other.to) } : span;
}

/** The minutes in which a device's power implies an energy field. */
function impliedSpan(minutes: Minutes, device: string, energyField: string): Span | undefined {
  const flow = Object.values(FLOWS).find((it) => it.energy === energyField);
  const extent = flow && minutes.columns.get(columnOf(device, flow.power));
  return extent && { from: extent.first, to: extent.last + 1 };
}

/** A counter's gain is shaped by the power between its two values, so a change there moves the whole interval. */
function withCounterIntervals(minutes: Minutes, device: string, span: Span): Span {
  let widened = span;
  for (const { counter } of Object.values(FLOWS)) {
    for (const edge of [span.from, span.to]) {
      widened = union(widened, shapedIntervalAt(minutes, columnOf(device, counter), edge));
    }
  }
  return widened;
}

/** The interval between a counter's values on either side of a minute, if it is short enough to be shaped. */
function shapedIntervalAt(minutes: Minutes, counter: string, minute: Minute): Span | undefined {
  const [before] = minutes.nearest(counter, "before", minute, 1);
  if (!before) return undefined;
  const [after] = minutes.nearest(counter, "from", minute, 1);
  if (!after || after.minute - before.minute > SHAPED_MINUTES) return undefined;
  return { from: before.minute, to: after.minute };
}
