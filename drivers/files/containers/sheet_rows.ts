// From a sheet's XML to rows of values.
import { DAY, SECOND } from "../../../energy/time.ts";
import { PastLimit } from "./allowance.ts";
import type { NumberStyle } from "./number_styles.ts";
import type { Sheet, Workbook } from "./workbook.ts";
import { type Attributes, damagedWorkbook, readXmlPart } from "./xml_part.ts";

/** A CSV file's limits, and a spreadsheet's own. */
const MOST_COLUMNS = 2000;
const MOST_ROWS = 2 ** 20;
const LONGEST_CELL = 32_767;
const LONGEST_ROW = 250_000;

/** The days that a spreadsheet counts from. The first allows for the 29 February that it believes 1900 had. */
const EPOCH_1900 = Date.UTC(1899, 11, 30);
const EPOCH_1904 = Date.UTC(1904, 0, 1);
const LAST_SERIAL = 2_900_000;

/** What a cell holds. A `moment` is on the wall clock, and a `clock` is a time of day. */
export type SheetValue =
  | { kind: "text"; text: string }
  | { kind: "number"; value: number }
  | { kind: "moment"; wallMs: number }
  | { kind: "clock"; ms: number }
  | { kind: "uncalculated" };

/** A row's values by column. An empty cell is a hole. */
export type SheetRow = (SheetValue | undefined)[];

/** A cell as the XML has it. */
interface RawCell {
  column: number;
  type: string;
  style: NumberStyle;
  text: string;
  hasFormula: boolean;
}

/** Gives each row of a sheet from the first, the empty ones too, so that a line's number is its row's. */
export async function readSheetRows(sheet: Sheet, workbook: Workbook, onRow: (row: SheetRow) => void): Promise<void> {
  let rowsGiven = 0;
  let row: SheetRow = [];
  let cell: RawCell | undefined;
  let rowCharacters = 0;
  let lastColumn = -1;
  let isInValue = false;
  let isPhonetic = false;

  function startRow({ r: reference }: Attributes): void {
    const number = Number(reference ?? rowsGiven + 1);
    if (!(number <= MOST_ROWS) || rowsGiven >= MOST_ROWS) throw damagedWorkbook();
    for (; rowsGiven < number - 1; rowsGiven++) onRow([]);
    row = [];
    rowCharacters = 0;
    lastColumn = -1;
  }

  function startCell({ r: reference, t: type = "n", s: style }: Attributes): RawCell {
    lastColumn = reference ? columnOf(reference) : lastColumn + 1;
    const numberStyle = workbook.styles[Number(style ?? 0)] ?? "number";
    return { column: lastColumn, type, style: numberStyle, text: "", hasFormula: false };
  }

  function endCell(ended: RawCell): void {
    const value = valueOf(ended, workbook);
    if (!value) return;
    if (ended.column >= MOST_COLUMNS) throw new PastLimit(`It has too many columns. A file can have ${MOST_COLUMNS}`);
    if (value.kind === "text") rowCharacters += value.text.length;
    if (rowCharacters > LONGEST_ROW) throw new PastLimit(`It has a row of over ${LONGEST_ROW} characters`);
    row[ended.column] = value;
  }

  await readXmlPart(sheet.part, {
    open(name, attributes): void {
      if (name === "c") cell = startCell(attributes);
      else if (name === "row") startRow(attributes);
      else if (name === "f" && cell) cell.hasFormula = true;
      else if (name === "rPh") isPhonetic = true;
      isInValue = name === "v" || (name === "t" && !isPhonetic);
    },
    text(text): void {
      if (!isInValue || !cell) return;
      cell.text += text;
      if (cell.text.length > LONGEST_CELL) throw damagedWorkbook();
    },
    close(name): void {
      isInValue = false;
      if (name === "rPh") isPhonetic = false;
      if (name === "c" && cell) {
        endCell(cell);
        cell = undefined;
      }
      if (name === "row") {
        onRow(row);
        rowsGiven++;
      }
    },
  });
}

/** The column of a reference such as `AB12`, counting from 0. */
function columnOf(reference: string): number {
  let column = 0;
  for (let i = 0; reference.charCodeAt(i) >= 65; i++) column = column * 26 + (reference.charCodeAt(i) & 31);
  if (column === 0) throw damagedWorkbook();
  return column - 1;
}

function valueOf({ type, text, style, hasFormula }: RawCell, workbook: Workbook): SheetValue | undefined {
  if (text === "") return hasFormula && type !== "str" ? { kind: "uncalculated" } : undefined;
  if (type === "s") {
    const shared = workbook.strings.at(Number(text));
    if (shared === undefined || shared.length > LONGEST_CELL) throw damagedWorkbook();
    return { kind: "text", text: shared };
  }
  const value = Number(text);
  const isNumber = (type === "n" || type === "b") && Number.isFinite(value);
  return isNumber ? numberAs(style, value, workbook) : { kind: "text", text };
}

function numberAs(style: NumberStyle, value: number, { countsFrom1904 }: Workbook): SheetValue {
  if (style === "percent") return { kind: "number", value: value * 100 };
  if (style === "number" || value < 0 || value > LAST_SERIAL) return { kind: "number", value };
  // A fraction of a day is seldom exact, and 13:59:59.9999 would fall in the wrong minute.
  const ms = Math.round(value * DAY / SECOND) * SECOND;
  if (ms <= DAY) return { kind: "clock", ms };
  return { kind: "moment", wallMs: ms + (countsFrom1904 ? EPOCH_1904 : EPOCH_1900) };
}
