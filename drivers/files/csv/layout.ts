// Finds out how a CSV file was saved. Where the file cannot tell, the error names the flag that settles it.
import { quote, suggest } from "../../../energy/text/text.ts";
import { BadFile, type FileOptions } from "../../import.ts";
import { DELIMITERS, splitCells } from "./cells.ts";
import { firstLines, readLines } from "./lines.ts";
import { type DecimalMark, markOf, readNumber } from "./numbers.ts";
import { type DateOrder, isTimeOfDay, orderOf, readStamp } from "./times.ts";

/** The shape of a table of values over time. */
export interface Layout {
  delimiter: string;
  /** The header's cells, and how many lines come before the rows. */
  names: string[];
  skip: number;
  /** The time's cell, or those of the date and the time of day. */
  timeCells: number[];
  /** The cells that hold words, going by the first rows. */
  textCells: ReadonlySet<number>;
  order: DateOrder;
  mark: DecimalMark;
}

const SAMPLE_LINES = 300;
const LONGEST_NAME = 1000;
/** A spreadsheet's count of days, such as 44003. */
const SHORTEST_STAMP = 5;
/** The columns by which Home Assistant, InfluxDB and the like tell one sensor's rows from another's. */
const SERIES_NAME = /^(entity_id|statistic_id|_field|_measurement|sensor|feed|metric)$/i;
const TIME_NAME = /^[#_\s]*(time|date|day|timestamp|ts|epoch|unix|utc|when|last.changed|zeit|datum|tijd|heure|fecha)/i;

/** A header cell as it is compared: case and spacing do not count. */
export function plainName(name: string): string {
  return name.trim().toLowerCase().replace(/\s+/g, " ");
}

/** Reads as much of a file as it takes to know its layout. */
export async function findLayout(path: string, options: FileOptions): Promise<Layout> {
  const lines = await firstLines(path, SAMPLE_LINES);
  const [table] = DELIMITERS.flatMap((delimiter) => findHeader(lines, delimiter, options.time) ?? [])
    .sort((a, b) => b.fit - a.fit);
  if (!table) throw noHeader(lines, options.time);
  const { delimiter, names, skip, timeCells, rows } = table;
  if (names.some((name) => name.length > LONGEST_NAME)) {
    throw new BadFile(`A column's name can have ${LONGEST_NAME} characters at most`, skip);
  }
  const isWord = (cell = ""): boolean => readNumber(cell, ".") === undefined && readNumber(cell, ",") === undefined;
  const isText = (i: number): boolean =>
    rows.some((row) => isWord(row[i])) && !rows.some((row) => /^[-+−']?[\d.,\s]+$/.test(row[i] ?? ""));
  const textCells = new Set(names.map((_, i) => i).filter((i) => !timeCells.includes(i) && isText(i)));
  const mixed = names.findIndex((name, i) =>
    SERIES_NAME.test(name) &&
    new Set(rows.map((row) => row[i]).filter((it) => it && it !== name && isWord(it))).size > 1
  );
  if (mixed >= 0) {
    throw new BadFile(
      `Its rows are of several sensors, by ${quote(names[mixed]!)}. Save a file for each, or give each a column`,
      skip,
    );
  }
  const layout = { delimiter, names, skip, timeCells, textCells };
  return { ...layout, ...await settleDoubts(path, layout, options) };
}

function isStamp(cell = ""): boolean {
  if (cell.length < SHORTEST_STAMP) return false;
  return (readStamp(cell, "dmy") ?? readStamp(cell, "mdy") ?? readStamp(cell, "ymd")) !== undefined;
}

/** The header is the nearest line above the first row that names a time column, or else the nearest that is as wide. */
function findHeader(
  lines: string[],
  delimiter: string,
  timeName: string | undefined,
): Pick<Layout, "delimiter" | "names" | "skip" | "timeCells"> & { rows: string[][]; fit: number } | undefined {
  const table = lines.map((line) => splitCells(line, delimiter));
  const stamped = new Set(table.filter((cells) => cells.some(isStamp)));
  const filled = new Set(table.filter((cells) => cells.some((cell) => cell !== "")));
  const isName = (cell: string): boolean => timeName ? plainName(cell) === plainName(timeName) : TIME_NAME.test(cell);
  const isWide = (cells: string[]): boolean => cells.filter((cell) => cell !== "").length > 1;
  for (const named of timeName ? [true] : [true, false]) {
    for (const [at, names] of table.entries()) {
      if (names.length < 2 || !(named ? isWide(names) : filled.has(names)) || stamped.has(names)) continue;
      const below = table.slice(at + 1).filter((cells) => filled.has(cells));
      // A row of units may come between. With no name to go by, a plain number is not taken for a time.
      const first = below.slice(0, named ? 5 : 1).find((cells) => stamped.has(cells));
      if (!first) continue;
      const cell = names.findIndex((name, i) =>
        isStamp(first[i]) && (named ? isName(name) : i === 0 || /\D/.test(first[i]!.replace(".", "")))
      );
      const superseded = below.slice(0, below.indexOf(first)).some((cells) => isWide(cells) && cells.some(isName));
      if (cell < 0 || superseded) continue;
      const clock = /:/.test(first[cell]!)
        ? -1
        : first.findIndex((it, i) => isTimeOfDay(it) && (i === cell + 1 || TIME_NAME.test(names[i] ?? "")));
      const rows = below.slice(below.indexOf(first));
      const units = below[0] !== first && !below[0]!.some((it) => /^-?\d/.test(it)) ? below[0]! : undefined;
      return {
        delimiter,
        names: names.map((name, i) =>
          units?.[i] && i !== cell ? `${name} (${units[i]!.replace(/^[([]|[)\]]$/g, "")})` : name
        ),
        skip: units ? table.indexOf(units) + 1 : at + 1,
        timeCells: clock < 0 ? [cell] : [cell, clock],
        rows,
        fit: rows.filter((cells) => cells.length === names.length).length + Number(named),
      };
    }
  }
}

function noHeader(lines: string[], timeName: string | undefined): BadFile {
  const first = lines.find((line) => line.trim() !== "");
  if (first === undefined) return new BadFile("It is empty");
  const names = first.split(/[,;\t|]/).map(plainName);
  if (timeName && !names.includes(plainName(timeName))) {
    return new BadFile(
      `It has no column called ${quote(timeName)}.${suggest(timeName, names.slice(0, 12))}`.replace(/[.?]$/, ""),
    );
  }
  if (names.some(isStamp)) {
    return new BadFile("It has no header. Add a first line that names the columns, such as time,solar_w", 1);
  }
  return new BadFile(
    "It has no header row with times under it, such as time,solar_w and then 2020-06-21 12:00,1500. --time names the time column",
  );
}

/** Most files settle both in their first rows. Only one that stays in doubt is read to its end. */
async function settleDoubts(
  path: string,
  { delimiter, skip, timeCells, textCells }: Omit<Layout, "order" | "mark">,
  options: FileOptions,
): Promise<Pick<Layout, "order" | "mark">> {
  let order = options["date-order"];
  let mark: DecimalMark | undefined = options.decimal && (options.decimal === "comma" ? "," : ".");
  const doubts: { date?: BadFile; comma?: BadFile; point?: BadFile } = {};
  let at = 0;
  for await (const lines of readLines(path)) {
    for (const line of lines) {
      if (++at <= skip) continue;
      const cells = splitCells(line, delimiter);
      const date = cells[timeCells[0]!] ?? "";
      const proved = order ?? orderOf(date);
      if (proved !== "either") order = proved;
      else {doubts.date ??= new BadFile(
          `In ${
            quote(date)
          }, day and month cannot be told apart. Add --date-order dmy or --date-order mdy, or ymd if the year is first`,
          at,
        );}
      for (const [i, cell] of cells.entries()) {
        if (mark || timeCells.includes(i) || textCells.has(i) || !/^[-+]?\d+[.,][\d.,]+$/.test(cell)) continue;
        mark = markOf(cell);
        const doubt = `${
          quote(cell)
        } can be a decimal or a thousand times that. Add --decimal comma or --decimal point`;
        doubts[cell.includes(",") ? "comma" : "point"] ??= new BadFile(doubt, at);
      }
    }
    const numbersKnown = mark || (delimiter === "," && !doubts.comma);
    if (at > skip + SAMPLE_LINES && numbersKnown && (order || !doubts.date && !/^\d\d?[-/]/.test(lines.at(-1) ?? ""))) {
      break;
    }
  }
  if (!order && doubts.date) throw doubts.date;
  // Semicolons are what spreadsheets use where the comma is the decimal mark.
  if (!mark && doubts.comma && (delimiter !== ";" || doubts.point)) throw doubts.comma;
  if (!mark && doubts.point && delimiter === ";") throw doubts.point;
  return { order: order ?? "dmy", mark: mark ?? (doubts.comma ? "," : ".") };
}
