import { kindOf } from "../energy/fields.ts";
import { type Cell, REPORT_REACH_MINUTES } from "../energy/history/device_energy.ts";
import { type Frame, knownSpan } from "../energy/history/frame.ts";
import type { Span } from "../energy/time.ts";
import { carryOn, writeCounter } from "./counters.ts";
import { reachOfWrite } from "./folding.ts";
import type { Minutes } from "./minutes.ts";
import { markStale } from "./spans.ts";
import type { Connection } from "./sqlite.ts";

/**
 * Gets imported minutes ready to be written in one pass with the house. Counters that need judging are written here.
 * Gives what is left to write, and the span to work on. Whatever else it can change is marked as stale.
 */
export function prepareOverlay(db: Connection, minutes: Minutes, given: Frame): { frame: Frame; span: Span } {
  const frame = { ...given, columns: new Map([...given.columns].filter(([name]) => minutes.columns.has(name))) };
  const reached: Span[] = [];
  for (const [name, values] of frame.columns) {
    const extent = minutes.columns.get(name);
    let written = knownSpan(values, frame.from);
    if (!written) continue;
    if (kindOf(name) === "counter") {
      const cells = newCells(minutes, name, frame);
      const smooth = cells.length > 0 && carryOn(db, minutes, name, cells);
      if (!smooth) frame.columns.delete(name);
      if (cells.length === 0) continue;
      written = smooth
        ? gainsAround(minutes, name, written)
        : writeCounter(db, minutes, name, new Map(cells.map((it) => [it.minute, it.value])));
    }
    if (frame.columns.has(name)) minutes.widen(name, knownSpan(values, frame.from)!);
    reached.push(...reachOfWrite(minutes, name, written, extent));
  }
  // What lies just before is worked on in the same pass. A file's next part does the same for what lies after.
  const from = Math.max(Math.min(frame.from, ...reached.map((it) => it.from)), frame.from - REPORT_REACH_MINUTES);
  for (const it of reached) if (it.from < from || it.to > frame.to) markStale(db, it);
  return { frame, span: { from, to: frame.to } };
}

function newCells(minutes: Minutes, name: string, frame: Frame): Cell[] {
  const [values, stored] = [frame.columns.get(name)!, minutes.loader([name])(frame).columns.get(name)!];
  const cells: Cell[] = [];
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i]) && values[i] !== stored[i]) {
      cells.push({ minute: frame.from + i, value: values[i]! });
    }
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
