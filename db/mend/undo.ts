// What an import replaced, so that it can be put back.
import { kindOf, splitColumn } from "../../energy/fields.ts";
import { type Frame, hasValue, unknowns } from "../../energy/history/frame.ts";
import { FrameEdit } from "../../energy/history/frame_edit.ts";
import type { DayTotal, Imported } from "../../energy/history/imported.ts";
import { ALL_TIME, hullOf, type Span, spansOutside } from "../../energy/time.ts";
import { dayTotals, removeDayTotals, writeDayTotals } from "../day_totals.ts";
import { reachAround } from "../reach.ts";
import type { Mark } from "../spans.ts";
import { query } from "../sqlite.ts";
import type { Tables } from "../tables.ts";
import { beginSweep } from "./change.ts";

/** Some history as it was. Of `empty` columns, and of totals with no `was`, it had nothing. */
export type Replaced =
  | { kind: "minutes"; was: Frame; empty: string[] }
  | { kind: "totals"; totals: { day: DayTotal; was: DayTotal | undefined }[] };

/** An import that replaces more values than this is not held in memory. */
const MOST_VALUES = 2_000_000;

/** Keeps what one import replaces. */
export class UndoLog {
  /** In the order of the import. Undefined once it has replaced too much. */
  replaced: Replaced[] | undefined = [];
  readonly columns = new Set<string>();
  span: Span | undefined;
  /** The time in which the import made a device stand in. */
  marks: Mark[] = [];
  /** How many values it holds. */
  values = 0;
  readonly #marksBefore: Mark[];

  constructor(readonly tables: Tables) {
    this.#marksBefore = tables.standIns.over(ALL_TIME);
  }

  /** Takes a part that is about to be written. */
  see({ frame, totals = [] }: Imported): void {
    if (frame) this.#seeFrame(frame);
    const changed = totals.map((day) => ({
      day,
      was: dayTotals(this.tables.db, day).find(({ name }) => name === day.name),
    }))
      .filter(({ day, was }) => day.wh !== was?.wh);
    for (const { day } of changed) this.#cover([day.name], day);
    if (changed.length > 0) this.replaced?.push({ kind: "totals", totals: changed });
  }

  /** Call this when the import has ended. */
  close(): void {
    this.marks = this.tables.standIns.over(ALL_TIME).flatMap((mark) => {
      const before = this.#marksBefore.filter(({ device, about }) => device === mark.device && about === mark.about);
      return spansOutside(mark, before).map((span) => ({ ...mark, ...span }));
    });
  }

  #seeFrame(frame: Frame): void {
    const { minutes } = this.tables;
    const names = [...frame.columns.keys()].filter((name) => minutes.reaches(name, frame));
    const stored = names.length > 0 ? minutes.loader(names)(frame).columns : new Map<string, Float64Array>();
    const was: Frame = { from: frame.from, to: frame.to, columns: new Map() };
    const empty: string[] = [];
    for (const [name, values] of frame.columns) {
      const old = stored.get(name);
      if (!changes(values, old)) continue;
      if (old && hasValue(old)) was.columns.set(name, old);
      else empty.push(name);
    }
    if (was.columns.size + empty.length === 0) return;

    this.#cover([...was.columns.keys(), ...empty], frame);
    this.values += was.columns.size * (frame.to - frame.from);
    if (this.values > MOST_VALUES) this.replaced = undefined;
    this.replaced?.push({ kind: "minutes", was, empty });
  }

  #cover(names: readonly string[], span: Span): void {
    for (const name of names) this.columns.add(name);
    this.span = hullOf(span, this.span);
  }
}

function changes(values: Float64Array, old: Float64Array | undefined): boolean {
  return values.some((value, index) => {
    const stored = old?.[index] ?? NaN;
    return Number.isFinite(value) ? value !== stored : !Number.isNaN(value) && !Number.isNaN(stored);
  });
}

/** Puts one piece back. To do it twice changes nothing. */
export function putBack(tables: Tables, replaced: Replaced): void {
  const { db, minutes, stale } = tables;
  tables.knownGaps.clear();
  if (replaced.kind === "totals") {
    for (const { day, was } of replaced.totals) {
      removeDayTotals(db, day.name, day);
      if (was) writeDayTotals(db, [was]);
      for (const reached of reachAround(minutes, day.name, day)) stale.add(reached);
    }
    return;
  }

  const { was, empty } = replaced;
  const names = [...was.columns.keys(), ...empty].filter((name) => minutes.columns.has(name));
  const edit = new FrameEdit(minutes.loader(names)(was));
  for (const name of names) {
    for (const reached of reachAround(minutes, name, was)) stale.add(reached);
    edit.replace(name, was.columns.get(name) ?? unknowns(was.to - was.from));
    if (kindOf(name) !== "counter") continue;
    const suspects = query.deleteFrom("suspects").where("name", "=", name);
    db.run(suspects.where("minute", ">=", was.from).where("minute", "<", was.to));
  }
  minutes.save({ ...was, columns: edit.changedColumns }, edit.changedMinutes);
}

/** Ends an undo whose pieces have all been put back. */
export function endUndo(tables: Tables, { marks, columns, span }: UndoLog): void {
  for (const mark of marks) {
    tables.standIns.remove(mark);
    tables.stale.add(mark);
  }
  for (const column of columns) tables.minutes.narrow(column);
  if (!span) return;
  for (const device of new Set([...columns].map((name) => splitColumn(name)[0]))) tables.withdraw(device, span);
  beginSweep(tables, span, [...columns]);
}
