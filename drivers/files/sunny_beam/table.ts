import type { WallTime } from "../../../energy/calendar/zone.ts";
import { tidy } from "../../../energy/fields.ts";
import { quote } from "../../../energy/text/text.ts";
import { DAY } from "../../../energy/time.ts";
import { BadFile, type FileOptions, type Findings } from "../../import.ts";
import { splitCells } from "../csv/cells.ts";
import { checkLengths } from "../csv/lines.ts";
import { type DecimalMark, markOf, readNumber } from "../csv/numbers.ts";
import { finish } from "../../../energy/steps.ts";
import { mapInSteps, type Steps } from "../steps.ts";
import { readTimes } from "./dates.ts";
import { findHeader, type Header, HEADER_LINES, OTHER_LOG_NAME } from "./header.ts";
import { findInverters, type Inverter } from "./inverters.ts";

/** A row: its time on the device's clock, and its values in Wh and W, by cell. NaN is no value. */
export interface Row {
  line: number;
  wall: WallTime;
  values: number[];
}

/** A file of yields, as numbers. */
export interface Table {
  /** It has a row for each day. */
  isMonth: boolean;
  /** Its header gives its rows a time of day. */
  hasClock: boolean;
  inverters: Inverter[];
  rows: Row[];
  /** The power layout's `E-Today` line. */
  today: number[] | undefined;
}

interface Line {
  line: number;
  cells: string[];
}

const NO_VALUE = /^-+[.,]-*$/;
const FOOTER = /^E[-\s]?\p{L}{3}/iu;
const OF_YIELDS = /E-Total|Total yield|\bkW\b/i;
const EARLIEST = Date.UTC(1990, 0);

/** A year of the web page's file, the largest kind, has 105,000 lines of thirty cells. */
const MOST_LINES = 500_000;
const MOST_CELLS = 10_000_000;

/** Reads a file's text, or throws a `BadFile`. One that is not about yields gives a note and no table. */
export function readTable(text: string, name: string, options: FileOptions, findings: Findings): Table | undefined {
  return finish(readTableInSteps(text, name, options, findings));
}

/** The same, for a file that may be large. */
export function* readTableInSteps(
  text: string,
  name: string,
  options: FileOptions,
  findings: Findings,
): Steps<Table | undefined> {
  // A write that was cut off can leave padding, or half a character.
  let end = text.length;
  while (end > 0 && "\0\x1a\ufffd".includes(text[end - 1]!)) end--;
  const lines = text.slice(0, end).split(/\r{1,2}\n|\r|\n/, MOST_LINES + 1);
  if (lines.length > MOST_LINES) throw new BadFile(`It has over ${MOST_LINES} lines. Export a shorter period`);
  checkLengths(lines);
  const header = findHeader(lines, name);
  if (!header) {
    if (!OTHER_LOG_NAME.test(name) && lines.slice(0, HEADER_LINES).some((it) => OF_YIELDS.test(it))) {
      throw new BadFile("It has no line of units with the time first, such as DD.MM.YYYY HH:mm;kWh. Copy it again");
    }
    return void findings.notes.add("It holds no yields, and is passed over");
  }
  if (lines.length * header.width > MOST_CELLS) {
    throw new BadFile(`It has over ${MOST_CELLS} cells. Export a shorter period`);
  }
  const split = yield* mapInSteps(lines, (it, i) => ({ line: i + 1, cells: splitCells(it, header.delimiter) }));
  const body = split.slice(header.skip).filter(({ cells }) => cells.some(Boolean) && !cells[0]!.startsWith("#"));
  if (body.at(-1)?.line === lines.length && isCut(body, header)) {
    findings.notes.add(`Line ${body.pop()!.line} looks cut short, and is left out`);
  }
  const chosenMark = options.decimal && (options.decimal === "comma" ? "," : ".");
  const read = valueReader(header, chosenMark ?? (yield* findMark(body, header)), findings);
  const timed = body.filter(({ cells }) => !FOOTER.test(cells[0]!));
  const written = yield* mapInSteps(timed, ({ cells }) => cells.slice(0, header.timeCells).join(" "));
  const walls = yield* readTimes(written, { ...header, name }, options, findings);
  const found = yield* mapInSteps(walls, (wall, i): Row[] => {
    const { line } = timed[i]!;
    if (wall === undefined) return findings.problem(line, `${quote(written[i]!)} is not a time`), [];
    const values = read(timed[i]!);
    if (wall >= EARLIEST && wall <= options.latest + DAY) return [{ line, wall, values }];
    if (wall < EARLIEST) findings.problem(line, "The date is before 1990");
    else if (values.some((it) => it > 0)) findings.problem(line, "The date is in the future");
    return [];
  });
  const rows = found.flat();
  if (rows.filter(({ wall }, i) => wall < rows[i - 1]?.wall!).length > rows.length / 2) rows.reverse();

  const hasClock = /h/i.test(header.timeFormat);
  const isMonth = !header.channels.some((it) => it.isPower) &&
    (rows.length > 1 ? rows.filter(({ wall }) => wall % DAY === 0).length > rows.length / 2 : !hasClock);
  const footer = body.find(({ cells }) => /^E[-\s]?Today/i.test(cells[0]!));
  const today = footer && read(footer);
  return { isMonth, hasClock, inverters: findInverters(header.channels, isMonth), rows, today };
}

/** A last line with no line end is believed only if it has all its cells, and the last of them all its decimals. */
function isCut(body: readonly Line[], { width, channels }: Header): boolean {
  const [last, ...others] = body.toReversed().map(({ cells }) => cells[width - 1]);
  if (last === undefined) return true;
  if (channels.at(-1)!.cell < width - 1 || !/\d/.test(last)) return false;
  const decimals = (cell = ""): number => /[.,](\d+)$/.exec(cell)?.[1]?.length ?? 0;
  const usual = others.reduce((most, cell) => Math.max(most, decimals(cell)), 0);
  return decimals(last) < (usual || Math.log10(channels.at(-1)!.scale));
}

function valueReader(header: Header, mark: DecimalMark, findings: Findings): (it: Line) => number[] {
  return ({ line, cells }) => {
    const values = Array<number>(header.width).fill(NaN);
    if (cells.slice(header.width).some(Boolean)) {
      return findings.problem(line, `It has ${cells.length} cells, but the header has ${header.width}`), values;
    }
    for (const { cell, scale } of header.channels) {
      const text = cells[cell] ?? "";
      const value = NO_VALUE.test(text) ? NaN : readNumber(text, mark);
      if (value === undefined || value < 0) findings.problem(line, `${quote(text)} is not a yield or a power`);
      else values[cell] = tidy(value * scale);
    }
    return values;
  };
}

/** The values tell, not the header. kW and kWh come with three decimals and W and Wh with none, which settles 1,234. */
function* findMark(body: readonly Line[], { channels }: Header): Steps<DecimalMark> {
  const isKilo = channels[0]!.scale > 1;
  const votes = { ",": 0, ".": 0 };
  yield* mapInSteps(body, ({ cells }) => {
    for (const { cell } of channels) {
      const text = cells[cell] ?? "";
      if (/\d[.,]/.test(text)) votes[markOf(text) ?? (text.includes(",") === isKilo ? "," : ".")]++;
    }
  });
  return votes[","] > votes["."] ? "," : ".";
}
