import { daysAround } from "../energy/calendar/calendar.ts";
import { columnOf, kindOf, tidy } from "../energy/fields.ts";
import { fold, reachMs, type Series } from "../energy/history/fold.ts";
import { HOUR, type Instant, MINUTE, type Minute, minuteOf, type Span } from "../energy/time.ts";
import { writeCounter } from "./counters.ts";
import { reachOfWrite } from "./reach.ts";
import { foldedId, markFolded, recentHours, samplesAfter, samplesBetween } from "./samples.ts";
import type { Tables } from "./tables.ts";

// A slice is bounded both ways, since scattered samples cost far more than dense ones.
const SAMPLES_PER_SLICE = 3000;
const HOURS_PER_SLICE = 24;

/** A minute that lies further than this past a reading's arrival was stamped by a clock that ran ahead. */
const HORIZON_MS = 10 * MINUTE;

type WaitingSample = ReturnType<typeof samplesAfter>[number];

/** The samples of the journal that are being folded: those after the id `foldedId`, up to `newestId`. */
interface Slice {
  tables: Tables;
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
export function foldSlice(tables: Tables): boolean {
  const { db, settings } = tables;
  const lastFolded = foldedId(db);
  const waiting = samplesAfter(db, lastFolded, SAMPLES_PER_SLICE);
  const taken = withinHoursPerSlice(waiting);
  const newest = taken.at(-1);
  if (!newest) return false;

  tables.knownGaps.clear();
  const slice = { tables, foldedId: lastFolded, newestId: newest.id };
  for (const [device, samples] of Map.groupBy(taken, (it) => it.device)) {
    foldDevice(slice, device, samples, settings.maxGapMs(device));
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
    const nearby = samplesBetween(slice.tables.db, device, first - marginMs, last + marginMs);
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
function writeDifference({ tables }: Slice, { column, before, after }: Refolded, horizon: Minute): void {
  const { db, minutes } = tables;
  const touched = new Set([...before.keys(), ...after.keys()]);
  const changed = [...touched].filter((it) => before.get(it) !== after.get(it)).sort((a, b) => a - b);
  const first = changed[0];
  const last = changed.at(-1);
  if (first === undefined || last === undefined) return;

  function byMinute<Value>(valueAt: (minute: Minute) => Value): Map<Minute, Value> {
    return new Map(changed.map((minute) => [minute, valueAt(minute)]));
  }

  const changedSpan = { from: first, to: last + 1 };
  // A new sample can take a minute away only from a gauge. For the others, `after` has every changed minute.
  function write(): Span {
    switch (kindOf(column)) {
      case "gauge":
        minutes.write(column, byMinute((it) => after.get(it) ?? null));
        return changedSpan;
      case "energy":
        minutes.write(column, byMinute((it) => tidy((after.get(it) ?? 0) - (before.get(it) ?? 0))), "add");
        return changedSpan;
      case "counter":
        return writeCounter(db, minutes, column, byMinute((it) => after.get(it) ?? 0), horizon);
    }
  }

  for (const reached of reachOfWrite(tables, column, write, (within) => openDays(tables, within))) {
    tables.stale.add(reached);
  }
}

/** A day stays open while readings for it are in the journal, so that their order of arrival does not matter. */
function openDays({ db, settings }: Tables, within: Span): Span[] {
  return recentHours(db, within).flatMap((hour) => daysAround(hour, settings.timeZone));
}
