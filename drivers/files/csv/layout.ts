// Finds out how a CSV file was saved. Where the file cannot tell, the error names the flag that settles it.
import { quote } from "../../../energy/text/text.ts";
import { BadFile, type FileOptions } from "../../import.ts";
import { splitCells } from "./cells.ts";
import { type DateHabits, DateOrderFinder } from "./date_order.ts";
import { DecimalMarkFinder, type MarkRole } from "./decimal_mark.ts";
import { readLines } from "./lines.ts";
import { type DecimalMark, isWord } from "./numbers.ts";
import { findSensorCell } from "./sensor_cell.ts";
import { findTable, SAMPLE_LINES, type Table } from "./table.ts";
import { type DateOrder, readStamp } from "./times.ts";
import { type Timing, timingOf } from "./timing.ts";

/** A table, and how its times and numbers are written. */
export interface Layout extends Table {
  /** The cells that hold words, going by the first rows. */
  textCells: ReadonlySet<number>;
  order: DateOrder;
  mark: DecimalMark;
  timing: Timing;
}

/** What a known format says of itself, for where its file leaves a doubt. */
export interface Habits extends DateHabits {
  /** The cell of the date on which a row ends, which shows the day after the last. */
  endCell?: number | undefined;
  doubtfulMark?: MarkRole | undefined;
}

/** The layout of a table that has one row for each time. */
export async function findLayout(path: string, options: FileOptions): Promise<Layout> {
  const table = await findTable(path, options.time);
  const sensorCell = await findSensorCell(path, table);
  if (sensorCell !== undefined) throw severalSensors(table, sensorCell);
  return await layoutOf(path, table, options, new Set());
}

/** The refusal of a table whose rows are of several sensors. */
export function severalSensors({ names, skip }: Table, sensorCell: number): BadFile {
  const cause = `Its rows are of several sensors, by ${quote(names[sensorCell] ?? "")}`;
  return new BadFile(`${cause}. Save a file for each, or give each a column`, skip);
}

/** Reads as much of a table as it takes to know its layout. Only one that stays in doubt is read to its end. */
export async function layoutOf(
  path: string,
  table: Table,
  options: FileOptions,
  notes: Set<string>,
  habits: Habits = {},
): Promise<Layout> {
  const textCells = textCellsOf(table);
  const dates = new DateOrderFinder(options["date-order"]);
  const marks = new DecimalMarkFinder(options.decimal, table.delimiter);
  let line = 0;
  for await (const texts of readLines(path)) {
    for (const text of texts) {
      line++;
      if (line <= table.skip) continue;
      const cells = splitCells(text, table.delimiter);
      dates.take(writtenTime(cells, table), line);
      if (habits.endCell !== undefined) dates.take(cells[habits.endCell] ?? "", line);
      cells.forEach((cell, index) => {
        if (!table.timeCells.includes(index) && !textCells.has(index)) marks.take(cell, line);
      });
    }
    if (line > table.skip + SAMPLE_LINES && dates.isSettled && marks.isSettled) break;
  }

  const order = dates.settle(habits, notes);
  const mark = marks.settle(habits.doubtfulMark);
  const firstStamp = readStamp(writtenTime(table.rows[0] ?? [], table), order);
  return { ...table, textCells, order, mark, timing: timingOf(table, firstStamp, options, notes) };
}

/** A row's time as it is written, with the date and the time of day joined. */
export function writtenTime(cells: readonly string[], { timeCells }: Table): string {
  return timeCells.map((cell) => cells[cell] ?? "").join(" ").trim();
}

function textCellsOf({ names, timeCells, rows }: Table): Set<number> {
  function holdsText(cell: number): boolean {
    const texts = rows.map((row) => row[cell] ?? "");
    return !texts.some((text) => /^[-+−']?[\d.,\s]+$/.test(text)) && texts.some(isWord);
  }
  return new Set([...names.keys()].filter((cell) => !timeCells.includes(cell) && holdsText(cell)));
}
