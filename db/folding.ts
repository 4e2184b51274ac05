import { columnOf, kindOf, type Reading, splitColumn, tidy } from "../energy/fields.ts";
import { REPORT_REACH_MINUTES, SHAPED_MINUTES } from "../energy/history/device_energy.ts";
import { BALANCE_FIELDS, FLOWS } from "../energy/history/flows.ts";
import { fold, reachMs, type Series } from "../energy/history/fold.ts";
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

const SOURCE_FIELDS = new Set(Object.values(PART_FIELDS).flat());

/** Folds the next slice of the journal into minutes. Returns whether more may be waiting. */
export function foldSlice(db: Connection, minutes: Minutes, maxGapMs: (device: string) => number | undefined): boolean {
  const folded = foldedId(db);
  const waiting = samplesAfter(db, folded, SAMPLES_PER_SLICE);
  const hours = new Set<string>();
  const fresh = waiting.filter(({ device, time }) =>
    hours.add(`${device} ${Math.floor(time / HOUR)}`).size <= HOURS_PER_SLICE
  );
  const newest = fresh.at(-1)?.id;
  if (newest === undefined) return false;
  for (const [device, samples] of Map.groupBy(fresh, (it) => it.device)) {
    const horizon = minuteOf(samples.at(-1)!.received + 10 * MINUTE);
    const reach = reachMs(maxGapMs(device));
    for (const [from, to] of clusters(samples.map((it) => it.time), reach)) {
      const nearby = samplesBetween(db, device, from - reach, to + reach);
      const upTo = (id: number): Reading[] => nearby.filter((it) => it.id <= id);
      // Only the difference is written. So the order of arrival cannot matter, and older minutes stay as they are.
      const before = fold(upTo(folded), maxGapMs(device));
      const after = fold(upTo(newest), maxGapMs(device));
      for (const field of new Set([...before.keys(), ...after.keys()])) {
        writeField(
          db,
          minutes,
          columnOf(device, field),
          before.get(field) ?? new Map(),
          after.get(field) ?? new Map(),
          horizon,
        );
      }
    }
  }
  markFolded(db, newest);
  return fresh.length < waiting.length || waiting.length === SAMPLES_PER_SLICE;
}

/** The first and last time of each run of times that lie within `apartMs` of the next. */
function clusters(times: Instant[], apartMs: number): [Instant, Instant][] {
  const runs: [Instant, Instant][] = [];
  for (const time of times.sort((a, b) => a - b)) {
    const run = runs.at(-1);
    // Runs that are further apart than this cannot see each other's samples, so no energy is added twice.
    if (run && time - run[1] <= 2 * apartMs) run[1] = time;
    else runs.push([time, time]);
  }
  return runs;
}

function writeField(
  db: Connection,
  minutes: Minutes,
  column: string,
  before: Series,
  after: Series,
  horizon: Minute,
): void {
  const changed = [...new Set([...before.keys(), ...after.keys()])].filter((it) => before.get(it) !== after.get(it));
  if (changed.length === 0) return;
  changed.sort((a, b) => a - b);
  const values = <T>(at: (minute: Minute) => T): Map<Minute, T> => new Map(changed.map((it) => [it, at(it)]));
  const [, field] = splitColumn(column);
  let span = { from: changed[0]!, to: changed.at(-1)! + 1 };
  const extent = minutes.columns.get(column);
  if (kindOf(field) === "gauge") minutes.write(column, values((it) => after.get(it) ?? null));
  else if (kindOf(field) === "counter") {
    span = writeCounter(
      db,
      minutes,
      column,
      values((it) => after.get(it)!),
      horizon,
    );
  } else minutes.write(column, values((it) => tidy(after.get(it)! - (before.get(it) ?? 0))), "add");
  for (const reached of reachOfWrite(minutes, column, span, extent)) markStale(db, reached);
}

/** The spans whose balance or summaries can change with a write to a column, whose extent was `before`. */
export function reachOfWrite(minutes: Minutes, column: string, written: Span, before: Extent | undefined): Span[] {
  const [device, field] = splitColumn(column);
  let span = written;
  if (kindOf(field) === "energy") {
    span = { from: span.from - REPORT_REACH_MINUTES, to: span.to + REPORT_REACH_MINUTES };
    // Until now this series was implied by the device's power, and the summaries hold it that way.
    if (!before) span = union(span, impliedSpan(minutes, device, field));
  }
  const spans = [BALANCE_FIELDS.has(field) ? withCounterIntervals(minutes, device, span) : written];
  // From a source's first minute on, the house's load depends on whether that source was heard.
  const [was, is] = [before?.first, minutes.columns.get(column)?.first];
  if (SOURCE_FIELDS.has(field) && was !== is) {
    const end = minutes.span()?.to ?? span.to;
    spans.push({ from: Math.min(was ?? end, is ?? end), to: Math.max(was ?? end, is ?? end) });
  }
  return spans;
}

function union(a: Span, b: Span | undefined): Span {
  return b ? { from: Math.min(a.from, b.from), to: Math.max(a.to, b.to) } : a;
}

function impliedSpan(minutes: Minutes, device: string, energy: string): Span | undefined {
  const flow = Object.values(FLOWS).find((it) => it.energy === energy);
  const extent = flow && minutes.columns.get(columnOf(device, flow.power));
  return extent && { from: extent.first, to: extent.last + 1 };
}

/** A counter's gain is shaped by the power between its two values, so a change there moves the whole interval. */
function withCounterIntervals(minutes: Minutes, device: string, span: Span): Span {
  let widened = span;
  for (const { counter } of Object.values(FLOWS)) {
    for (const edge of [span.from, span.to]) {
      const [before] = minutes.nearest(columnOf(device, counter), "before", edge, 1);
      const [after] = before ? minutes.nearest(columnOf(device, counter), "from", edge, 1) : [];
      if (before && after && after.minute - before.minute <= SHAPED_MINUTES) {
        widened = union(widened, { from: before.minute, to: after.minute });
      }
    }
  }
  return widened;
}
