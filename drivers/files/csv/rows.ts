import { Zone } from "../../../energy/calendar/zone.ts";
import { rangeOf, splitColumn } from "../../../energy/fields.ts";
import { quote } from "../../../energy/text/text.ts";
import { DAY } from "../../../energy/time.ts";
import type { FileOptions, Findings } from "../../import.ts";
import { splitCells } from "./cells.ts";
import { type Column, DAY_TOTAL } from "./columns.ts";
import type { FileRow } from "./file_row.ts";
import type { Layout } from "./layout.ts";
import { readLines } from "./lines.ts";
import { readNumber } from "./numbers.ts";
import { RepeatedHour } from "./repeated_hour.ts";
import { LineScanner, NOT_PLAIN } from "./scanner.ts";
import { stampReader } from "./times.ts";

/** A batch has at least this many rows, if the file does, so that the first shows what kind of file it is. */
const LEAST_ROWS = 100;

const EARLIEST = Date.UTC(1990, 0);

/** A quoted cell can hold line ends. One that stays open for longer than this has a stray quote. */
const MOST_LINES_IN_CELL = 20;

/** Reads a file's rows in batches, in the file's order. What cannot be read is left out, and told to `findings`. */
export async function* readRows(
  path: string,
  layout: Layout,
  columns: readonly Column[],
  options: FileOptions,
  findings: Findings,
): AsyncGenerator<FileRow[]> {
  const read = rowReader(layout, columns, findings);
  const zone = Zone.named(options.timezone);
  const stampOf = stampReader(layout.order);
  let rows: FileRow[] = [];
  const repeated = new RepeatedHour(options["repeated-hour"], findings, (row) => rows.push(row));

  function take(record: string, line: number): void {
    const { time, values } = read(record, line, stampOf) ?? {};
    if (!time || !values) return;
    const times = time.isDate ? [zone.reaches(time.ms)] : time.isWall ? zone.instants(time.ms) : [time.ms];
    if (times.length === 0) {
      findings.problem(
        line,
        `The clocks skipped this time in ${zone.name}. If the file is on another clock, add --timezone UTC or the like`,
      );
    } else if (times[0]! < EARLIEST || times[0]! > options.latest + DAY) {
      findings.problem(line, `The time is ${times[0]! < EARLIEST ? "before 1990" : "in the future"}`);
    } else repeated.take({ time: times[0]!, values, line, isDate: time.isDate ?? false }, times[1]);
  }

  let line = 0;
  let open: string[] = [];
  const giveUp = (): void => open.splice(0).forEach((it, i, all) => take(it, line - all.length + 1 + i));
  for await (const lines of readLines(path, (bytes) => findings.bytes = bytes)) {
    for (const text of lines) {
      if (++line <= layout.skip) continue;
      if (open.length === 0 && !text.includes('"')) take(text, line);
      else if (open.push(text) > MOST_LINES_IN_CELL) giveUp();
      else if (!endsInQuotes(open.join("\n"), layout.delimiter)) {
        take(open.join("\n"), line - open.length + 1);
        open = [];
      }
    }
    if (rows.length < LEAST_ROWS) continue;
    yield rows;
    rows = [];
  }
  giveUp();
  repeated.end();
  yield rows;
}

/** A quote opens a cell only at its start. Elsewhere it is a plain character, as in 6" pipe. */
function endsInQuotes(record: string, delimiter: string): boolean {
  return record.replace(/"(?:[^"]|"")*"(?!")/g, "x").split(delimiter).some((cell) => cell.trimStart().startsWith('"'));
}

type StampOf = ReturnType<typeof stampReader>;

function rowReader(
  { delimiter, names, timeCells, mark }: Layout,
  columns: readonly Column[],
  findings: Findings,
): (record: string, line: number, stampOf: StampOf) => { time: ReturnType<StampOf>; values: number[] } | undefined {
  const ranges = columns.map(({ name }) => rangeOf(splitColumn(name)[1].replace(DAY_TOTAL, "")));
  const scanner = new LineScanner(names.length, delimiter, mark);
  const { starts, numbers } = scanner;

  return (record, line, stampOf) => {
    const cells = scanner.scan(record) ? undefined : splitCells(record, delimiter);
    const text = (cell: number): string =>
      cells ? cells[cell] ?? "" : record.slice(starts[cell], starts[cell + 1]! - 1).trim();

    const written = timeCells.length === 1 ? text(timeCells[0]!) : timeCells.map(text).join(" ").trim();
    const time = stampOf(written);
    if (!time) {
      const isHeader = written.toLowerCase().startsWith(names[timeCells[0]!]!.toLowerCase() || "\0");
      const isEmpty = names.every((_, i) => text(i) === "");
      if (!isHeader && !isEmpty && !record.startsWith("#")) findings.problem(line, `${quote(written)} is not a time`);
      return undefined;
    }
    if (cells?.slice(names.length).some((cell) => cell !== "")) {
      return void findings.problem(line, `It has ${cells.length} cells, but the header has ${names.length}`);
    }
    if (cells && cells.length < names.length) {
      findings.notes.add(`Some rows have fewer cells than the header. Their last fields are left unknown`);
    }

    const values: number[] = [];
    for (let c = 0; c < columns.length; c++) {
      const { cell, scale, name } = columns[c]!;
      const value = cells || numbers[cell] === NOT_PLAIN ? readNumber(text(cell), mark) : numbers[cell];
      const sound = value !== undefined && !(value * scale < ranges[c]![0] || value * scale > ranges[c]![1]);
      if (!sound) {
        findings.problem(
          line,
          `${quote(text(cell))} is not ${value === undefined ? "a number" : "possible"} for ${name}`,
        );
      }
      values.push(sound ? value * scale : NaN);
    }
    return { time, values };
  };
}
