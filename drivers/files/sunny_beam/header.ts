// The block above the rows, which the Sunny Beam, Sunny Explorer, SBFspot and an inverter's web page all write alike.
import { DELIMITERS, splitCells } from "../csv/cells.ts";
import { readStamp } from "../csv/times.ts";
import { namedDate } from "./dates.ts";

/** A column of energy or power. `scale` makes it Wh or W, and `labels` is what stands above its unit. */
export interface Channel {
  cell: number;
  isPower: boolean;
  scale: number;
  labels: string[];
}

/** What the lines above the rows say. */
export interface Header {
  delimiter: string;
  /** How many lines come before the rows, and how many cells a row has. */
  skip: number;
  width: number;
  /** Such as `DD.MM.YYYY HH:mm`, and how many cells that takes. */
  timeFormat: string;
  timeCells: number;
  channels: Channel[];
  /** The date at the end of the version line, in the power layout. */
  date: string | undefined;
}

/** A header ends within so many lines. */
export const HEADER_LINES = 40;

const VERSION = /^\W*Version\s+CSV\d*\W+Tool\b/i;
const TIME_FORMAT = /^(?=.*(mm|hh))[dmyhstj\s./:-]+$/i;
const UNIT = /^[[(]?(k?)W(h?)[\])]?$/i;

/** Of the web page's thirty columns, this one is the inverter's own counter. */
const WEB_COUNTER = /^Metering\.TotWhOut$/i;

/** Sunny Data Control's own files. */
export const DATA_CONTROL_NAME = /^SD[TM]_.*\.xls$|\.suo$/i;

/** What Sunny Explorer and SBFspot write beside their yield files. */
export const OTHER_LOG_NAME = /-(Spot|Battery|(User|Installer)-Events)-\d{6}/i;

/** Whether a file's first lines are those of one of SMA's files, of yields or not. */
export function isSmaFile(lines: readonly string[], name: string): boolean {
  return lines.some((line) => VERSION.test(line)) || findHeader(lines, name) !== undefined;
}

/** Finds the units line by its look. The delimiter is taken from it, since a spreadsheet leaves `sep=` untrue. */
export function findHeader(lines: readonly string[], name: string): Header | undefined {
  const top = lines.slice(0, HEADER_LINES);
  const version = top.find((line) => VERSION.test(line));
  const date = version && /\|\s*(\d+[-./]\d+[-./]\d+)\W*$/.exec(version)?.[1];
  for (const delimiter of DELIMITERS) {
    const table = top.map((line) => splitCells(line, delimiter));
    for (const [at, cells] of table.entries()) {
      const above = table.slice(0, at).filter((it) => it.slice(1).some(Boolean));
      // Without the version line, a plain CSV file's row of units must not be taken for this one.
      if (!version && !(TIME_FORMAT.test(cells[0]!) && above.every(([first]) => !first))) continue;
      const units = readUnits(cells, above);
      if (units) return { ...units, delimiter, skip: at + 1, date };
    }
    const bare = version ? undefined : unitsOfBareRow(table[0] ?? [], name);
    if (bare) return { ...readUnits(bare, [])!, delimiter, skip: 0, date };
  }
}

function readUnits(cells: string[], above: string[][]): Omit<Header, "delimiter" | "skip" | "date"> | undefined {
  const width = cells.findLastIndex(Boolean) + 1;
  const timeCells = TIME_FORMAT.test(cells[1] ?? "") ? 2 : 1;
  const all = cells.slice(0, width).flatMap((unit, cell) => {
    const [isUnit, kilo, hours] = UNIT.exec(unit) ?? [];
    const labels = above.map((row) => row[cell] ?? "");
    return isUnit && cell >= timeCells ? [{ cell, isPower: !hours, scale: kilo ? 1000 : 1, labels }] : [];
  });
  const web = all.filter(({ labels }) => labels.some((it) => WEB_COUNTER.test(it)));
  // An owner may add a column or two of notes. A spot file has kWh too, but among many other units.
  const others = width - timeCells - all.length;
  const isYields = all.length > 0 && (others === 0 || others <= 2 && all.every(({ scale }) => scale > 1));
  if (web.length === 0 && !isYields) return undefined;
  return { width, timeCells, timeFormat: cells.slice(0, timeCells).join(" "), channels: web.length > 0 ? web : all };
}

/** SBFspot can leave out the whole header. Its file is then known by a name that has the date of its first row. */
function unitsOfBareRow([time = "", ...values]: string[], name: string): string[] | undefined {
  const named = /-\d{6}(\d\d)?(_\d+)?\.csv$/i.test(name) ? namedDate(name) : undefined;
  const stamp = [readStamp(time, "dmy"), readStamp(time, "mdy")].find((it) => it && named?.holds(it.ms));
  if (!stamp || values.length === 0 || values.length % 2 > 0) return undefined;
  return ["", ...values.map((_, i) => i % 2 > 0 && !stamp.isDate ? "kW" : "kWh")];
}
