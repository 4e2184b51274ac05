import { kindOf } from "../energy/fields.ts";
import type { Cell } from "../energy/history/counter_steps.ts";
import { type Frame, knownSpan } from "../energy/history/frame.ts";
import { REPORT_REACH_MINUTES } from "../energy/history/reports.ts";
import type { Span } from "../energy/time.ts";
import { carryOn, writeCounter } from "./counters.ts";
import type { Minutes } from "./minutes.ts";
import { reachOfWrite } from "./reach.ts";
import type { Tables } from "./tables.ts";

/** Imported minutes that are ready to be written in one pass with the house. */
export interface PreparedOverlay {
  /** What is left to write. */
  frame: Frame;
  /** The span to work on. */
  span: Span;
  /** What else it can change. */
  beyond: Span[];
}

/** Gets imported minutes ready. Counters that need judging are written here. */
export function prepareOverlay(tables: Tables, given: Frame): PreparedOverlay {
  const { db, minutes } = tables;
  const frame: Frame = { ...given, columns: new Map() };
  const reached: Span[] = [];

  /** Leaves a column to be written with the house. */
  function passOn(name: string, values: Float64Array, known: Span): Span {
    frame.columns.set(name, values);
    minutes.widen(name, known);
    return known;
  }

  function writeCells(name: string, values: Float64Array, known: Span, cells: readonly Cell[]): Span {
    if (carryOn(db, minutes, name, cells)) return gainsAround(minutes, name, passOn(name, values, known));
    return writeCounter(db, minutes, name, new Map(cells.map((it) => [it.minute, it.value])));
  }

  for (const [name, values] of given.columns) {
    if (!minutes.columns.has(name)) continue;
    const known = knownSpan(values, given.from);
    if (!known) {
      // It may still erase values.
      frame.columns.set(name, values);
    } else if (kindOf(name) !== "counter") {
      reached.push(...reachOfWrite(tables, name, () => passOn(name, values, known)));
    } else {
      const cells = newCells(minutes, name, values, given);
      if (cells.length > 0) reached.push(...reachOfWrite(tables, name, () => writeCells(name, values, known, cells)));
    }
  }
  // What lies just before is worked on in the same pass. A file's next part does the same for what lies after.
  const from = Math.max(Math.min(frame.from, ...reached.map((it) => it.from)), frame.from - REPORT_REACH_MINUTES);
  const beyond = reached.filter((it) => it.from < from || it.to > frame.to);
  return { frame, span: { from, to: frame.to }, beyond };
}

function newCells(minutes: Minutes, name: string, values: Float64Array, span: Span): Cell[] {
  const stored = minutes.loader([name])(span).columns.get(name);
  const cells: Cell[] = [];
  for (let i = 0; i < values.length; i++) {
    const value = values[i] ?? NaN;
    if (Number.isFinite(value) && value !== stored?.[i]) cells.push({ minute: span.from + i, value });
  }
  return cells;
}

/** From the counter's value before a span to the one after it. */
function gainsAround(minutes: Minutes, name: string, { from, to }: Span): Span {
  return {
    from: minutes.nearest(name, "before", from, 1)[0]?.minute ?? from,
    to: minutes.nearest(name, "from", to, 1)[0]?.minute ?? to,
  };
}
