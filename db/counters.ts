import { dayAround } from "../energy/calendar/calendar.ts";
import { continues, hasReset, judge, LOOK_AHEAD } from "../energy/history/counters.ts";
import { type Cell, counterValueOf } from "../energy/history/counter_steps.ts";
import type { Minute, Span } from "../energy/time.ts";
import type { Minutes } from "./minutes.ts";
import { type Connection, query } from "./sqlite.ts";

// The values here only hold places: each run gives its own.
const ADD_SUSPECT = query.replaceInto("suspects").values({ name: "", minute: 0, value: 0 });
const CLEAR_SUSPECT = query.deleteFrom("suspects").where("name", "=", "").where("minute", "=", 0);

/** Where one counter is kept: its good values in a column of `minutes`, and the others in `suspects`. */
interface Counter {
  db: Connection;
  minutes: Minutes;
  column: string;
}

/** A counter's stored value, with the verdict that it is stored under. */
interface Judged extends Cell {
  isGood: boolean;
}

/**
 * Stores a counter's value for one or more minutes. Good values go in the column and the others in `suspects`, from
 * where a later reading can still bring them back. Returns the span whose energy may have changed.
 * Values past `horizon` are from a clock that ran ahead, and have no say.
 */
export function writeCounter(
  db: Connection,
  minutes: Minutes,
  column: string,
  values: ReadonlyMap<Minute, number>,
  horizon?: Minute,
): Span {
  const counter = { db, minutes, column };
  const cells = [...values].map(([minute, value]) => ({ minute, value })).sort((a, b) => a.minute - b.minute);
  const first = cells[0]?.minute;
  const last = cells.at(-1)?.minute;
  if (first === undefined || last === undefined) throw new Error(`No values were given for ${column}.`);

  const [nextGood] = minutes.nearest(column, "from", first, 1);
  const replacesGood = nextGood !== undefined && nextGood.minute <= last;
  // New values start as suspects, and those that are judged good then move to the column.
  storeVerdicts(counter, cells.map((cell) => ({ ...cell, isGood: false })));
  const revised = revisedVerdicts(counter, first, last, horizon);
  storeVerdicts(counter, revised);

  const from = Math.min(first, revised[0]?.minute ?? first);
  const to = Math.max(last, revised.at(-1)?.minute ?? last) + 1;
  // While a counter only sends false zeros there is no gain to spread, however long ago its last good value was.
  if (revised.length === 0 && !replacesGood) return { from, to };
  const [before] = minutes.nearest(column, "before", from, 1);
  const [after] = minutes.nearest(column, "from", to, 1);
  return { from: before?.minute ?? from, to: after?.minute ?? to };
}

/** Whether some values only carry a counter smoothly on, with nothing suspect near them. They need no judging then. */
export function carryOn(db: Connection, minutes: Minutes, column: string, cells: readonly Cell[]): boolean {
  const first = cells[0];
  const last = cells.at(-1);
  if (!first || !last) return false;

  const counter = { db, minutes, column };
  const before = nearestValues(counter, "before", first.minute, 1);
  const after = nearestValues(counter, "from", first.minute, 1);
  const isBesideSuspect = [...before, ...after].some((it) => !it.isGood);
  const overlapsStored = after.some((it) => it.minute <= last.minute);
  if (isBesideSuspect || overlapsStored) return false;
  return countsUpFromAboveZero([...before, ...cells, ...after]);
}

/** Whether a counter fell back in two of the three nights before a minute. Once can be a device that lost its power. */
export function hasResetNightly(minutes: Minutes, column: string, before: Minute, timeZone: string): boolean {
  let resets = 0;
  for (let night = 0, minute = before; night < 3; night++) {
    const midnight = dayAround(minute, timeZone).from;
    const [evening] = minutes.nearest(column, "before", midnight, 1);
    if (!evening) break;
    // The value at midnight itself may still be the day before's.
    const mornings = minutes.nearest(column, "from", midnight, 2).map(counterValueOf);
    if (evening.value > 0 && mornings.some((morning) => hasReset(counterValueOf(evening), morning))) resets++;
    minute = evening.minute;
  }
  return resets >= 2;
}

/** Forgets old false zeros. Some inverters send one every minute of the night. */
export function pruneSuspects(db: Connection, before: Minute): void {
  db.run(query.deleteFrom("suspects").where("value", "=", 0).where("minute", "<", before));
}

function countsUpFromAboveZero(cells: readonly Cell[]): boolean {
  const values = cells.map(counterValueOf);
  return values.every((current, index) => {
    const previous = values[index - 1];
    return previous ? continues(previous, current) : current.value > 0;
  });
}

/** Judges again around the minutes from `first` to `last`. Gives the values whose verdict changes, with the new one. */
function revisedVerdicts(counter: Counter, first: Minute, last: Minute, horizon: Minute | undefined): Judged[] {
  const start = nearestValues(counter, "before", first, LOOK_AHEAD).at(-1)?.minute ?? first;
  const [goodBefore] = counter.minutes.nearest(counter.column, "before", start, 1);
  const hasSay = ({ minute }: Cell): boolean => horizon === undefined || minute <= Math.max(horizon, last);

  // Verdicts depend on the last good value, so a change can run on. It has stopped at a value that stays good.
  for (let count = last - start + 4 * LOOK_AHEAD;; count *= 4) {
    const cells = nearestValues(counter, "from", start, count).filter(hasSay);
    const verdicts = judge(cells.map(counterValueOf), goodBefore && counterValueOf(goodBefore));
    const steadyIndex = cells.findIndex((cell, index) => cell.minute > last && cell.isGood && verdicts[index]);
    const hasStopped = steadyIndex >= 0 && steadyIndex < cells.length - LOOK_AHEAD;
    const isAtEnd = cells.length < count;
    if (!hasStopped && !isAtEnd) continue;

    const reached = steadyIndex >= 0 ? cells.slice(0, steadyIndex) : cells;
    const misjudged = reached.filter((cell, index) => cell.isGood !== verdicts[index]);
    return misjudged.map((cell) => ({ ...cell, isGood: !cell.isGood }));
  }
}

/** Puts each value where its verdict says, and takes it out of the other place. */
function storeVerdicts({ db, minutes, column }: Counter, cells: readonly Judged[]): void {
  minutes.write(column, new Map(cells.map(({ minute, value, isGood }) => [minute, isGood ? value : null])));
  const addSuspect = db.prepare(ADD_SUSPECT);
  const clearSuspect = db.prepare(CLEAR_SUSPECT);
  for (const { minute, value, isGood } of cells) {
    if (isGood) clearSuspect.run(column, minute);
    else addSuspect.run(column, minute, value);
  }
}

/** Up to `count` values on one side of a minute, good or suspect, nearest first. */
function nearestValues(
  { db, minutes, column }: Counter,
  side: "before" | "from",
  minute: Minute,
  count: number,
): Judged[] {
  const isForwards = side === "from";
  const good = minutes.nearest(column, side, minute, count);
  const suspects = db.all(
    query.selectFrom("suspects").select(["minute", "value"]).where("name", "=", column)
      .where("minute", isForwards ? ">=" : "<", minute)
      .orderBy("minute", isForwards ? "asc" : "desc").limit(count),
  );
  const cells = [
    ...good.map((cell) => ({ ...cell, isGood: true })),
    ...suspects.map((cell) => ({ ...cell, isGood: false })),
  ];
  cells.sort((a, b) => isForwards ? a.minute - b.minute : b.minute - a.minute);
  return cells.slice(0, count);
}
