import { type CounterValue, gainWh, judge, LOOK_AHEAD } from "../energy/history/counters.ts";
import type { Cell } from "../energy/history/device_energy.ts";
import { MINUTE, type Minute, type Span } from "../energy/time.ts";
import type { Minutes } from "./minutes.ts";
import { type Connection, query } from "./sqlite.ts";

interface Judged extends Cell {
  good: boolean;
}

/**
 * Stores a counter's value for some minutes. Good values go in the column and the others in `suspects`, from where a
 * later reading can still bring them back. Returns the span whose energy may have changed.
 * Values past `horizon` are from a clock that ran ahead, and have no say.
 */
export function writeCounter(
  db: Connection,
  minutes: Minutes,
  column: string,
  values: ReadonlyMap<Minute, number>,
  horizon: Minute = Infinity,
): Span {
  const written = [...values.keys()].sort((a, b) => a - b);
  const [first, last] = [written[0]!, written.at(-1)!];
  const suspect = db.prepare(query.replaceInto("suspects").values({ name: column, minute: 0, value: 0 }));
  const clear = db.prepare(query.deleteFrom("suspects").where("name", "=", column).where("minute", "=", 0));
  const replacesGood = (minutes.nearest(column, "from", first, 1)[0]?.minute ?? Infinity) <= last;
  minutes.write(column, new Map(written.map((minute) => [minute, null])));
  for (const [minute, value] of values) suspect.run(column, minute, value);

  const start = around(db, minutes, column, "before", first, LOOK_AHEAD).at(-1)?.minute ?? first;
  const [anchor] = minutes.nearest(column, "before", start, 1);
  // Verdicts depend on the last good value, so a change can run on. It has stopped at a value that stays good.
  for (let count = last - start + 4 * LOOK_AHEAD;; count *= 4) {
    const cells = around(db, minutes, column, "from", start, count).filter(({ minute }) =>
      minute <= Math.max(horizon, last)
    );
    const verdicts = judge(cells.map(timed), anchor && timed(anchor));
    const atEnd = cells.length < count;
    const steady = cells.findIndex((cell, i) => cell.minute > last && cell.good && verdicts[i]);
    if (!atEnd && (steady < 0 || steady >= cells.length - LOOK_AHEAD)) continue;

    const changed = cells.slice(0, steady < 0 ? undefined : steady).filter((cell, i) => cell.good !== verdicts[i]);
    minutes.write(column, new Map(changed.map(({ minute, value, good }) => [minute, good ? null : value])));
    for (const { minute, value, good } of changed) {
      if (good) suspect.run(column, minute, value);
      else clear.run(column, minute);
    }
    const from = Math.min(first, changed[0]?.minute ?? first);
    const to = Math.max(last, changed.at(-1)?.minute ?? last) + 1;
    const [before] = minutes.nearest(column, "before", from, 1);
    const [after] = minutes.nearest(column, "from", to, 1);
    // While a counter only sends false zeros there is no gain to spread, however long ago its last good value was.
    const moved = changed.length > 0 || replacesGood;
    return moved ? { from: before?.minute ?? from, to: after?.minute ?? to } : { from, to };
  }
}

/** Whether some values only carry a counter smoothly on, with nothing suspect near them. They need no judging then. */
export function carryOn(db: Connection, minutes: Minutes, column: string, cells: readonly Cell[]): boolean {
  const [before] = around(db, minutes, column, "before", cells[0]!.minute, 1);
  const [after] = around(db, minutes, column, "from", cells[0]!.minute, 1);
  const all = [before, ...cells, after].filter((it) => it !== undefined).map(timed);
  return before?.good !== false && after?.good !== false && (after?.minute ?? Infinity) > cells.at(-1)!.minute &&
    all[0]!.value > 0 && all.every((it, i) => i === 0 || gainWh(all[i - 1]!, it) !== undefined);
}

/** Forgets old false zeros. Some inverters send one every minute of the night. */
export function pruneSuspects(db: Connection, before: Minute): void {
  db.run(query.deleteFrom("suspects").where("value", "=", 0).where("minute", "<", before));
}

function timed({ minute, value }: Cell): CounterValue {
  return { time: minute * MINUTE, value };
}

/** The nearest values on one side of a minute, good or suspect. */
function around(
  db: Connection,
  minutes: Minutes,
  column: string,
  side: "before" | "from",
  minute: Minute,
  count: number,
): Judged[] {
  const suspects = db.all(
    query.selectFrom("suspects").select(["minute", "value"]).where("name", "=", column)
      .where("minute", side === "from" ? ">=" : "<", minute)
      .orderBy("minute", side === "from" ? "asc" : "desc").limit(count),
  );
  return [
    ...minutes.nearest(column, side, minute, count).map((cell) => ({ ...cell, good: true })),
    ...suspects.map((cell) => ({ ...cell, good: false })),
  ].sort((a, b) => side === "from" ? a.minute - b.minute : b.minute - a.minute).slice(0, count);
}
