// Forgets, rescales or reverses a device's values over a span, in every table that holds them.
import { columnOf, type Fields, kindOf, splitColumn } from "../../energy/fields.ts";
import { correctedFields, correctedValue, type Correction } from "../../energy/history/corrections.ts";
import { hasValue } from "../../energy/history/frame.ts";
import { FrameEdit } from "../../energy/history/frame_edit.ts";
import { ALL_TIME, MINUTE, type Minute, type Span } from "../../energy/time.ts";
import { dayTotalExtents, dayTotals, removeDayTotals, writeDayTotals } from "../day_totals.ts";
import { afterLastRow } from "../house.ts";
import { findOldPlans } from "../plans.ts";
import { reachAround, resumImplied } from "../reach.ts";
import { rewriteSample, samplesBetween } from "../samples.ts";
import type { Tables } from "../tables.ts";
import { correctCounters } from "./counter_edges.ts";

/** So many values take a few milliseconds. */
const VALUES_PER_SLICE = 3000;

/** Corrects all but the minutes, and has the house worked out again after them. */
export function beginCorrection(tables: Tables, device: string, correction: Correction, span: Span): void {
  const fields = correctedFields(correction);
  for (const field of fields) {
    for (const reached of reachAround(tables.minutes, columnOf(device, field), span)) tables.stale.add(reached);
  }
  // Plans of old are found from the values as they were, so the days at both ends need theirs now.
  for (const edge of [span.from, span.to]) findOldPlans(tables, { from: edge - 1440, to: edge + 1440 });
  correctCounters(tables, device, correction, span);
  correctJournal(tables, device, correction, span);
  correctDayTotals(tables, device, correction, span);
  if (correction.kind !== "rescale") tables.withdraw(device, span);
}

/** Corrects the last minutes of what is left. Gives the minute from which that is done. */
export function correctSlice(tables: Tables, device: string, correction: Correction, left: Span): Minute {
  const { minutes } = tables;
  const to = afterLastRow(minutes, left.to);
  if (to <= left.from) return left.from;
  const fields = correctedFields(correction);
  const length = Math.min(Math.ceil(VALUES_PER_SLICE / fields.length), 1440);
  const span = { from: Math.max(left.from, to - length), to };
  findOldPlans(tables, span);

  const frame = minutes.loader(fields.map((it) => columnOf(device, it)).filter((it) => minutes.columns.has(it)))(span);
  const byField = new Map([...frame.columns].map(([name, values]) => [splitColumn(name)[1], values.slice()]));
  const edit = new FrameEdit(frame);
  for (const field of fields) {
    const corrected = Float64Array.from(
      { length: span.to - span.from },
      (_, index) => correctedValue(correction, field, (other) => byField.get(other)?.[index] ?? NaN),
    );
    const name = columnOf(device, field);
    if (!minutes.columns.get(name) && hasValue(corrected)) resumImplied(tables, name);
    edit.replace(name, corrected);
  }
  minutes.save({ ...span, columns: edit.changedColumns }, edit.changedMinutes);
  return span.from;
}

/** Notes where the columns now start and end. Gives their names. */
export function endCorrection(tables: Tables, device: string, correction: Correction, span: Span): string[] {
  const { db, minutes } = tables;
  const columns = correctedFields(correction).map((field) => columnOf(device, field));
  for (const column of columns) minutes.narrow(column, correction.kind === "forget" ? span : undefined);

  const left = [
    ...minutes.columnsOf(device).filter((name) => minutes.columns.get(name)),
    ...dayTotalExtents(db).keys(),
  ];
  const isGone = !left.some((name) => splitColumn(name)[0] === device);
  const tookAll = correction.kind === "forget" && minutes.columnsOf(device).every((name) => columns.includes(name));
  const unmarked = isGone ? ALL_TIME : span;
  for (const marks of isGone || tookAll ? [tables.standIns, tables.excuses] : []) {
    for (const mark of marks.over(unmarked).filter((it) => it.device === device)) {
      marks.remove({ ...mark, ...unmarked });
    }
  }
  return columns;
}

/** A late reading is folded in among these, so they must say what the minutes say. */
function correctJournal({ db }: Tables, device: string, correction: Correction, { from, to }: Span): void {
  const changed = correctedFields(correction);
  for (const { id, fields } of samplesBetween(db, device, from * MINUTE, to * MINUTE - 1)) {
    if (!changed.some((field) => field in fields)) continue;
    const corrected: Fields = { ...fields };
    for (const field of changed) {
      const value = correctedValue(correction, field, (other) => fields[other] ?? NaN);
      if (Number.isNaN(value)) delete corrected[field];
      else corrected[field] = value;
    }
    rewriteSample(db, id, corrected);
  }
}

/** Only a day that lies wholly in the span has its total changed. */
function correctDayTotals({ db }: Tables, device: string, correction: Correction, span: Span): void {
  const fields = correctedFields(correction).filter((field) => kindOf(field) === "energy");
  const names = fields.map((field) => columnOf(device, field));
  const within = dayTotals(db, span).filter(({ name, from, to }) =>
    names.includes(name) && from >= span.from && to <= span.to
  );
  for (const totals of Map.groupBy(within, ({ from }) => from).values()) {
    const [day] = totals;
    if (!day) continue;
    const whOf = (field: string): number => totals.find(({ name }) => name === columnOf(device, field))?.wh ?? NaN;
    const corrected = fields.map((it) => ({
      ...day,
      name: columnOf(device, it),
      wh: correctedValue(correction, it, whOf),
    }));
    for (const name of names) removeDayTotals(db, name, day);
    writeDayTotals(db, corrected.filter(({ wh }) => !Number.isNaN(wh)));
  }
}
