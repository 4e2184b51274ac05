// An interval's energy is stored in one of its minutes. So a file must clear what history has in the others, or an
// hour's figure would be added to three quarter hours of an earlier download.
import { kindOf } from "../../energy/fields.ts";
import { ERASE, type Frame, unknowns } from "../../energy/history/frame.ts";
import { coveredBy, REPORT_REACH_MINUTES, reportsIn } from "../../energy/history/reports.ts";
import { overlapOf, type Span } from "../../energy/time.ts";
import type { Destination } from "./destination.ts";
import type { Inventory } from "./spool/inventory.ts";
import type { Spool } from "./spool/spool.ts";

const MINUTES_PER_LOOK = 2 * 1440;

/** Frames that erase the stored energies within a file's intervals. Undefined stands for a look that found none. */
export function* supersededBy(spool: Spool, inventory: Inventory, history: Destination): Generator<Frame | undefined> {
  const energies = [...inventory.spans].filter(([name]) => kindOf(name) === "energy");
  const whole = inventory.span;
  if (!whole || energies.length === 0) return;
  for (let from = whole.from; from < whole.to + REPORT_REACH_MINUTES; from += MINUTES_PER_LOOK) {
    const span = { from, to: from + MINUTES_PER_LOOK };
    const around = { from: from - REPORT_REACH_MINUTES, to: span.to + REPORT_REACH_MINUTES };
    const names = energies.filter(([, own]) => overlapOf(own, around)).map(([name]) => name);
    const stored = history.stored?.(names, span);
    const hasStored = stored && stored.columns.size > 0;
    yield hasStored ? erasures(stored, spool.frame(new Set(names), around), span) : undefined;
  }
}

function erasures(stored: Frame, file: Frame, span: Span): Frame | undefined {
  const frame: Frame = { ...span, columns: new Map() };
  const offset = span.from - file.from;
  for (const [name, storedWh] of stored.columns) {
    const givenWh = file.columns.get(name)?.map((wh) => wh === ERASE ? NaN : wh);
    if (!givenWh) continue;
    const covered = coveredBy(reportsIn(givenWh), givenWh.length, true);
    const erased = unknowns(storedWh.length);
    storedWh.forEach((wh, index) => {
      const isBetweenReports = covered[offset + index] === 1 && Number.isNaN(givenWh[offset + index]);
      if (isBetweenReports && !Number.isNaN(wh)) erased[index] = ERASE;
    });
    if (erased.includes(ERASE)) frame.columns.set(name, erased);
  }
  return frame.columns.size > 0 ? frame : undefined;
}
