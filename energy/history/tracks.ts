// Folds columns that each have times of their own into minutes. Several can add up to one.
import { type FieldKind, kindOf } from "../fields.ts";
import { type Instant, MINUTE, type Minute, minuteOf } from "../time.ts";
import type { Frame } from "./frame.ts";
import { MinuteSum } from "./minute_sum.ts";
import type { Times } from "./pace.ts";
import { coveredMs } from "./standing.ts";

/** Values for a column, in time order. A gauge's value stands until the next, so its last is NaN. */
export interface Track {
  name: string;
  times: Times;
  values: readonly number[] | Float64Array;
}

/** How far a track has been read. */
interface Cursor {
  track: Track;
  column: number;
  kind: FieldKind;
  next: number;
  /** What it adds to its column now. */
  value: number;
}

/** Adds up tracks by their names, and gives their minutes. */
export function* foldTracks(tracks: readonly Track[]): Generator<Frame> {
  const names = [...new Set(tracks.map(({ name }) => name))];
  const cursors = tracks.map((track) => startOf(track, names.indexOf(track.name)));
  const sum = new MinuteSum(names);
  let openMinute: Minute | undefined;

  for (let time = nextTime(cursors); time < Infinity;) {
    const values = moveTo(time, cursors, names.length);
    const next = nextTime(cursors);
    const isStanding = cursors.some(({ kind, value }) => kind === "gauge" && !Number.isNaN(value));
    const end = isStanding && next < Infinity ? next : time + 1;
    const isBlank = values.every(Number.isNaN);
    for (let minute = minuteOf(time); !isBlank && minute * MINUTE < end; minute++) {
      const fullFrame = openMinute !== undefined && openMinute !== minute && sum.keepAs(openMinute);
      if (fullFrame) yield fullFrame;
      openMinute = minute;
      sum.add(values, coveredMs(minute, time, end), minute === minuteOf(time));
    }
    time = next;
  }

  const fullFrame = openMinute !== undefined && sum.keepAs(openMinute);
  if (fullFrame) yield fullFrame;
  const lastFrame = sum.takeFrame();
  if (lastFrame) yield lastFrame;
}

/** Until a counter's first value it is taken to stand at that, so that a sum of counters does not leap there. */
function startOf(track: Track, column: number): Cursor {
  const kind = kindOf(track.name);
  return { track, column, kind, next: 0, value: kind === "counter" ? track.values[0] ?? NaN : NaN };
}

function nextTime(cursors: readonly Cursor[]): Instant {
  let earliest = Infinity;
  for (const { track, next } of cursors) earliest = Math.min(earliest, track.times[next] ?? Infinity);
  return earliest;
}

/** Reads the tracks up to a time, and gives each column's value. Energies and counters have one only at their own times. */
function moveTo(time: Instant, cursors: readonly Cursor[], width: number): number[] {
  const values = new Array<number>(width).fill(NaN);
  const isDue = new Array<boolean>(width).fill(false);
  for (const cursor of cursors) {
    const { track, column, kind } = cursor;
    const hasValue = track.times[cursor.next] === time;
    if (hasValue) cursor.value = track.values[cursor.next++] ?? NaN;
    else if (kind === "energy") cursor.value = NaN;
    if (hasValue || kind === "gauge") isDue[column] = true;
    if (!Number.isNaN(cursor.value)) values[column] = (values[column] || 0) + cursor.value;
  }
  return values.map((value, column) => isDue[column] ? value : NaN);
}
