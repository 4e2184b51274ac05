import { startsOf } from "../../../energy/history/pace.ts";
import { quote } from "../../../energy/text/text.ts";
import type { Instant } from "../../../energy/time.ts";
import type { FileOptions, Findings } from "../../import.ts";
import { areDays, dateEndedBy } from "../channels/days.ts";
import type { FileRow } from "./file_row.ts";
import type { Layout } from "./layout.ts";
import { readRecords } from "./records.ts";
import { RowCells } from "./row_cells.ts";
import { RowPlacer } from "./row_placer.ts";
import type { Timing } from "./timing.ts";
import { type Unit, unitNamed } from "./units.ts";

/** A cell of each row, and what it is multiplied by. */
export interface Term {
  cell: number;
  scale: number;
  /** Where each row gives its own unit: in which cell, and the unit that `scale` is meant for. */
  units: { cell: number; usual: Unit } | undefined;
  /** What it can be, once scaled. */
  least: number;
  most: number;
}

/** A value of each row, which is the sum of its terms that are known. */
export interface Column {
  name: string;
  terms: Term[];
}

/** A batch has at least this many rows, if the file does, so that the first shows what kind of file it is. */
const LEAST_ROWS = 100;

/** Reads a file's rows in batches, in the file's order, each at the start of its interval. */
export async function* readRows(
  path: string,
  layout: Layout,
  columns: readonly Column[],
  options: FileOptions,
  findings: Findings,
): AsyncGenerator<FileRow[]> {
  let timeBefore: Instant | undefined;
  for await (const rows of readStampedRows(path, layout, columns, options, findings)) {
    const lastTime = rows.at(-1)?.time;
    if (layout.timing.stamps === "end") moveToStarts(rows, timeBefore, layout.timing, options);
    timeBefore = lastTime;
    yield rows;
  }
}

/** Reads a file's rows at the times that it gives. What cannot be read is left out, and told to `findings`. */
export async function* readStampedRows(
  path: string,
  layout: Layout,
  columns: readonly Column[],
  options: FileOptions,
  findings: Findings,
): AsyncGenerator<FileRow[]> {
  let rows: FileRow[] = [];
  // To copy this is much quicker than to grow a list for each row.
  const blanks = columns.map(() => NaN);
  const cells = new RowCells(layout, findings);
  const placer = new RowPlacer(layout.timing, options, findings, (row) => rows.push(row));

  function take(record: string, line: number): void {
    const stamp = cells.read(record, line);
    if (!stamp) return;
    const values = blanks.slice();
    let at = 0;
    for (const column of columns) values[at++] = valueOf(column, cells, line, findings);
    placer.take(stamp, line, values);
  }

  for await (const _ of readRecords(path, layout, findings, take)) {
    if (rows.length < LEAST_ROWS) continue;
    yield rows;
    rows = [];
  }
  placer.end();
  yield rows;
}

/** A column's value in the present row. It is unknown if all its terms are blank, or any is bad. */
export function valueOf({ name, terms }: Column, cells: RowCells, line: number, findings: Findings): number {
  let sum = NaN;
  for (const term of terms) {
    const number = cells.number(term.cell);
    if (number === undefined) return refuse(cells.text(term.cell), `a number for ${name}`, line, findings);
    if (Number.isNaN(number)) continue;

    let value = number * term.scale;
    if (term.units) {
      const { cell, usual } = term.units;
      const unit = cells.text(cell) === "" ? usual : unitNamed(cells.text(cell));
      if (unit?.quantity !== usual.quantity) {
        return refuse(cells.text(cell), `a unit of ${usual.quantity}, for ${name}`, line, findings);
      }
      value *= unit.scale / usual.scale;
    }
    if (value < term.least || value > term.most) {
      return refuse(cells.text(term.cell), `possible for ${name}`, line, findings);
    }
    sum = Number.isNaN(sum) ? value : sum + value;
  }
  return sum;
}

function refuse(text: string, wanted: string, line: number, findings: Findings): number {
  findings.problem(line, `${quote(text)} is not ${wanted}`);
  return NaN;
}

function moveToStarts(
  rows: readonly FileRow[],
  timeBefore: Instant | undefined,
  timing: Timing,
  options: FileOptions,
): void {
  const timed = rows.filter((row) => !row.isDate);
  const distinct = new Set(timed.map((row) => row.time));
  if (timeBefore !== undefined) distinct.add(timeBefore);
  const ends = [...distinct].sort((a, b) => a - b);
  const startOfDay = (end: Instant): Instant => timing.zone.reaches(dateEndedBy(end, timing));
  const starts = areDays(ends) ? ends.map(startOfDay) : startsOf(ends, options["max-gap"]);
  const startByEnd = new Map(ends.map((end, index) => [end, starts[index] ?? end]));
  for (const row of timed) row.time = startByEnd.get(row.time) ?? row.time;
}
