// Finds a known format's header, under whatever preamble and between whichever delimiters.
import { BadFile } from "../../import.ts";
import type { Job } from "../channels/channel.ts";
import { DELIMITERS, splitCells } from "../csv/cells.ts";
import type { MarkRole } from "../csv/decimal_mark.ts";
import { type Layout, layoutOf } from "../csv/layout.ts";
import { firstLines } from "../csv/lines.ts";
import { findTable, SAMPLE_LINES, type Table, timeCellsOf } from "../csv/table.ts";
import { type DateOrder, isStamp, isTimeOfDay } from "../csv/times.ts";
import { labelOf, unitIn, unitNamed } from "../csv/units.ts";

/** How a format's header is known. Patterns are held against each name's words, in lower case and without the unit. */
export interface Heading {
  /** The column of the time, or of the date. */
  time: RegExp;
  /** The column of the time of day, in files that have it apart. */
  clock?: RegExp;
  /** The column of the date on which an interval ends. */
  end?: RegExp;
  /** Other columns that every file has. With `time`, they must be enough to tell the format from any other table. */
  has: readonly RegExp[];
  /** Only where the publisher never uses another. */
  dateOrder?: DateOrder;
  /** Its Wh are whole and its kWh are under a thousand, so the unit tells what 4,233 is. */
  unitTellsMark?: boolean;
}

/** A line's cells under one delimiter. */
export interface Split {
  delimiter: string;
  /** Counted from 1. */
  line: number;
  cells: string[];
  labels: string[];
}

/** Every format is shown the same lines. */
const splits = new WeakMap<readonly string[], Split[]>();

/** A preamble is no longer than this, and the cells that tell a format are among a line's first. */
const MOST_LINES = 40;
const MOST_LABELS = 60;

/** The ways in which a file's first lines can be split. */
export function splitsOf(lines: readonly string[]): Split[] {
  const found = splits.get(lines) ??
    lines.slice(0, MOST_LINES).flatMap((text, index) =>
      DELIMITERS.filter((delimiter) => text.includes(delimiter)).map((delimiter) => {
        const cells = splitCells(text, delimiter);
        return { delimiter, line: index + 1, cells, labels: cells.slice(0, MOST_LABELS).map(labelOf) };
      })
    );
  splits.set(lines, found);
  return found;
}

/** The line that is a format's header. A blank name counts only as the first. */
export function findHeader(lines: readonly string[], { time, has }: Heading): Split | undefined {
  return splitsOf(lines).find(({ labels }) => {
    const named = labels.filter((label, cell) => label !== "" || cell === 0);
    return [time, ...has].every((pattern) => named.some((label) => pattern.test(label)));
  });
}

/** The first cell whose name matches, or -1. */
export function cellOf(names: readonly string[], pattern: RegExp | undefined): number {
  return names.findIndex((name) => pattern?.test(labelOf(name)));
}

/** The layout of a file that has a format's header. */
export async function knownLayout(path: string, heading: Heading, { options, findings }: Job): Promise<Layout> {
  const table = options.time ? await findTable(path, options.time) : await tableOf(path, heading);
  const endCell = cellOf(table.names, heading.end);
  return await layoutOf(path, table, options, findings.notes, {
    isKnownFormat: true,
    dateOrder: heading.dateOrder,
    endCell: endCell < 0 ? undefined : endCell,
    doubtfulMark: heading.unitTellsMark ? markRoleIn(table.names) : undefined,
  });
}

function markRoleIn(names: readonly string[]): MarkRole | undefined {
  const [scale, ...others] = new Set(names.flatMap((name) => unitIn(name)?.scale ?? []));
  if (scale === undefined || others.length > 0) return undefined;
  return scale === 1 ? "thousands" : "decimals";
}

async function tableOf(path: string, heading: Heading): Promise<Table> {
  const lines = await firstLines(path, SAMPLE_LINES);
  const header = findHeader(lines, heading);
  if (!header) throw new BadFile("Its header is missing");
  const { delimiter, cells: headers, line } = header;
  const below = lines.slice(line).map((text) => splitCells(text, delimiter));
  const dateCell = headers.findIndex((name, cell) =>
    heading.time.test(labelOf(name)) && below.some((cells) => isStamp(cells[cell]))
  );
  const rows = below.filter((cells) => isStamp(cells[dateCell]));
  const [firstRow] = rows;
  if (!firstRow) throw new BadFile("It has no rows with a date in its time column", line);

  const [next = []] = below;
  const hasUnitsRow = !next.some((text) => /\d/.test(text));
  const names = headers.map((name, cell) =>
    hasUnitsRow && unitNamed(next[cell] ?? "") ? `${name} (${next[cell]})` : name
  );
  const clockCell = cellOf(names, heading.clock);
  const hasClock = isTimeOfDay(firstRow[clockCell] ?? "");
  const timeCells = hasClock ? [dateCell, clockCell] : timeCellsOf(dateCell, names, firstRow);
  return { delimiter, names, skip: hasUnitsRow ? line + 1 : line, rows, timeCells };
}
