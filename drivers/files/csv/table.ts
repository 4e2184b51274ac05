// Finds the header and the time column of a table that is of no known format.
import { BadFile } from "../../import.ts";
import { DELIMITERS, splitCells } from "./cells.ts";
import { firstLines } from "./lines.ts";
import { checkShape, noHeader } from "./other_shapes.ts";
import { isStamp, isTimeOfDay } from "./times.ts";
import { plainName } from "./units.ts";

/** Where a table of values over time lies in its file. */
export interface Table {
  delimiter: string;
  /** The header's cells, and how many lines come before the rows. */
  names: string[];
  skip: number;
  /** The time's cell, or those of the date and the time of day. */
  timeCells: number[];
  /** The cells of its first rows. */
  rows: string[][];
  /** The lines above its header. */
  titles?: string[];
}

/** So many of a file's lines show what its columns hold. */
export const SAMPLE_LINES = 300;

const LONGEST_NAME = 1000;
const TIME_NAME = /^[#_\s]*(time|date|day|timestamp|ts|epoch|unix|utc|when|last.changed|zeit|datum|tijd|heure|fecha)/i;

/** A row of units may come between a header and its first row. */
const MOST_LINES_TO_FIRST_ROW = 5;

/** A table as one delimiter would have it. The best fit has the most rows that are as wide as the header. */
interface Candidate extends Table {
  fit: number;
}

/** A line that has something in it. */
interface Line {
  number: number;
  cells: string[];
  hasStamp: boolean;
}

/** Tells whether a header names the time column. */
type IsTimeName = (name: string) => boolean;

/** A file's table, or a `BadFile` that says why there is none. `timeName` is the owner's name for its time column. */
export async function findTable(path: string, timeName: string | undefined): Promise<Table> {
  const texts = await firstLines(path, SAMPLE_LINES);
  const candidates = DELIMITERS.flatMap((delimiter) => findWith(delimiter, texts, timeName) ?? []);
  const [table] = candidates.sort((a, b) => b.fit - a.fit);
  if (!table) throw noHeader(texts, timeName);
  if (table.names.some((name) => name.length > LONGEST_NAME)) {
    throw new BadFile(`A column's name can have ${LONGEST_NAME} characters at most`, table.skip);
  }
  checkShape(table.names, table.skip);
  return table;
}

/** The header is the nearest line above the first row that names a time column, or else the one just above that row. */
function findWith(delimiter: string, texts: readonly string[], timeName: string | undefined): Candidate | undefined {
  const lines = texts
    .map((text, index) => ({ number: index + 1, cells: splitCells(text, delimiter) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ""))
    .map((line) => ({ ...line, hasStamp: line.cells.some(isStamp) }));
  const isTimeName: IsTimeName = (name) => timeName ? plainName(name) === plainName(timeName) : TIME_NAME.test(name);

  for (const find of timeName ? [namedTime] : [namedTime, unnamedTime]) {
    for (const [index, header] of lines.entries()) {
      if (header.cells.length < 2 || header.hasStamp) continue;
      const below = lines.slice(index + 1);
      const cell = find(header, below, isTimeName);
      if (cell < 0) continue;
      const table = tableUnder(header, below, cell, delimiter);
      const fullRows = table.rows.filter((cells) => cells.length === header.cells.length);
      const titles = texts.slice(0, header.number - 1);
      return { ...table, titles, fit: fullRows.length + Number(find === namedTime) };
    }
  }
  return undefined;
}

/** The cell that has a time's name in the header, and a time in the first row. */
function namedTime(header: Line, below: readonly Line[], isTimeName: IsTimeName): number {
  const firstAt = below.slice(0, MOST_LINES_TO_FIRST_ROW).findIndex((line) => line.hasStamp);
  const first = below[firstAt];
  if (!first || !isWide(header)) return -1;
  const hasNearerHeader = below.slice(0, firstAt).some((line) => isWide(line) && line.cells.some(isTimeName));
  if (hasNearerHeader) return -1;
  return header.cells.findIndex((name, cell) => isTimeName(name) && isStamp(first.cells[cell]));
}

/** With no name to go by, a plain number is taken for a time only in the first cell. */
function unnamedTime(header: Line, [first]: readonly Line[]): number {
  return header.cells.findIndex((_, cell) => {
    const text = first?.cells[cell] ?? "";
    return isStamp(text) && (cell === 0 || /\D/.test(text.replace(".", "")));
  });
}

function isWide({ cells }: Line): boolean {
  return cells.filter((cell) => cell !== "").length > 1;
}

function tableUnder(header: Line, below: readonly Line[], dateCell: number, delimiter: string): Table {
  const rows = below.slice(below.findIndex((line) => line.hasStamp)).map((line) => line.cells);
  const [next] = below;
  const isUnits = next && !next.hasStamp && !next.cells.some((cell) => /^-?\d/.test(cell));
  const units = isUnits ? next : undefined;
  const names = header.cells.map((name, cell) => {
    const unit = units?.cells[cell]?.replace(/^[([]|[)\]]$/g, "");
    return unit && cell !== dateCell ? `${name} (${unit})` : name;
  });
  const timeCells = timeCellsOf(dateCell, header.cells, rows[0] ?? []);
  return { delimiter, names, skip: (units ?? header).number, timeCells, rows };
}

/** A date's cell, and that of the time of day if the two are apart. */
export function timeCellsOf(dateCell: number, names: readonly string[], firstRow: readonly string[]): number[] {
  if (firstRow[dateCell]?.includes(":")) return [dateCell];
  const clockCell = firstRow.findIndex((text, cell) =>
    isTimeOfDay(text) && (cell === dateCell + 1 || TIME_NAME.test(names[cell] ?? ""))
  );
  return clockCell < 0 ? [dateCell] : [dateCell, clockCell];
}
