// A change to the past that the owner has asked for. It can touch millions of rows, so it is made in slices. Each slice
// is stored together with how far the change has got, and one that is cut short carries on at the next start.
import type { Correction } from "../../energy/history/corrections.ts";
import type { Minute, Span } from "../../energy/time.ts";
import { clearState, readState, writeState } from "../state.ts";
import type { Tables } from "../tables.ts";
import { beginCorrection, correctSlice, endCorrection } from "./correct.ts";
import { beginRebuild, rebuildSlice } from "./rebuild.ts";
import { freeOneColumn, sweepSlice, trimHistory } from "./tidy.ts";

/** What is to be done. */
export type Change =
  | { kind: "correct"; device: string; correction: Correction; span: Span }
  | { kind: "rebuild"; span: Span; prices: boolean };

/** How far it has got. The minutes from `upTo` on are done. */
type Progress =
  | { stage: "changing"; change: Change; upTo: Minute }
  | { stage: "sweeping"; span: Span; columns: string[]; upTo: Minute }
  | { stage: "freeing"; columns: string[] };

const KEY = "change";

/** Whether a change has begun and not ended. */
export function isChanging({ db }: Tables): boolean {
  return readState(db, KEY) !== undefined;
}

/** Begins a change. All readings that have arrived must have been folded. */
export function beginChange(tables: Tables, change: Change): void {
  if (isChanging(tables)) throw new Error("Another change to history has not finished.");
  if (change.kind === "correct") beginCorrection(tables, change.device, change.correction, change.span);
  else beginRebuild(tables, change.span, change.prices);
  save(tables, { stage: "changing", change, upTo: change.span.to });
}

/** Has the rows and columns cleared away that are left empty over a span, once its house has been worked out. */
export function beginSweep(tables: Tables, span: Span, columns: string[]): void {
  save(tables, { stage: "sweeping", span, columns, upTo: span.to });
}

/** Does a slice of the part that all other work must wait for. Returns whether there was any. */
export function changeSlice(tables: Tables): boolean {
  const progress = readState<Progress>(tables.db, KEY);
  if (progress?.stage !== "changing") return false;
  const { change } = progress;
  const left = { from: change.span.from, to: progress.upTo };
  tables.knownGaps.clear();

  if (left.from < left.to) {
    const upTo = change.kind === "correct"
      ? correctSlice(tables, change.device, change.correction, left)
      : rebuildSlice(tables, left);
    save(tables, { ...progress, upTo });
  } else if (change.kind === "correct") {
    beginSweep(tables, change.span, endCorrection(tables, change.device, change.correction, change.span));
  } else {
    save(tables, { stage: "freeing", columns: [] });
  }
  return true;
}

/** Does a slice of the clearing away, which must wait for all other work. Returns whether there was any. */
export function tidySlice(tables: Tables): boolean {
  const progress = readState<Progress>(tables.db, KEY);
  if (progress?.stage === "sweeping") {
    const { span, columns } = progress;
    const upTo = sweepSlice(tables, { from: span.from, to: progress.upTo });
    const isSwept = upTo <= span.from;
    save(tables, isSwept ? { stage: "freeing", columns: trimHistory(tables, span, columns) } : { ...progress, upTo });
  } else if (progress?.stage === "freeing") {
    const [column, ...others] = progress.columns;
    if (column === undefined) {
      clearState(tables.db, KEY);
    } else {
      freeOneColumn(tables, column);
      save(tables, { stage: "freeing", columns: others });
    }
  }
  return progress !== undefined;
}

function save({ db }: Tables, progress: Progress): void {
  writeState(db, KEY, progress);
}
