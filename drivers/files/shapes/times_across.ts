// Files that are turned on their side: a row for each sensor, and a column for each time.
import { quote } from "../../../energy/text/text.ts";
import { DAY } from "../../../energy/time.ts";
import { BadFile } from "../../import.ts";
import { type Channel, distinctNames, type Job, newChannel, SKIPPED, UNKNOWN } from "../channels/channel.ts";
import { checkValueCount } from "../channels/series.ts";
import { answer, putInOrder, settle } from "../channels/settle.ts";
import { splitCells } from "../csv/cells.ts";
import { DateOrderFinder } from "../csv/date_order.ts";
import { DecimalMarkFinder } from "../csv/decimal_mark.ts";
import type { FileRow } from "../csv/file_row.ts";
import { firstLines } from "../csv/lines.ts";
import { type DecimalMark, readNumber } from "../csv/numbers.ts";
import { readRecords } from "../csv/records.ts";
import { RowPlacer } from "../csv/row_placer.ts";
import { SAMPLE_LINES } from "../csv/table.ts";
import { isStamp, readStamp } from "../csv/times.ts";
import { type Timing, timingIn } from "../csv/timing.ts";
import { unitNamed } from "../csv/units.ts";
import { cellOf, findHeader, type Split } from "./header.ts";
import type { Shape } from "./known_format.ts";
import { type Rule, ruleFor } from "./rules.ts";

/** A format of this shape: the columns before the times, and what each kind of row is. */
export interface TimesAcross {
  sensor: RegExp;
  kind: RegExp;
  unit: RegExp;
  kinds: readonly Rule[];
}

/** A sensor's cells. */
interface Row {
  cells: string[];
  line: number;
}

/** Reads files whose times run across the top. */
export function timesAcross(format: TimesAcross): Shape {
  const headerIn = (lines: readonly string[]): Split | undefined => {
    const header = findHeader(lines, { time: format.sensor, has: [format.kind, format.unit] });
    return header?.cells.some(isStamp) ? header : undefined;
  };
  return {
    recognises: (lines) => headerIn(lines) !== undefined,
    async read(path, job) {
      const { options, findings } = job;
      const header = headerIn(await firstLines(path, SAMPLE_LINES));
      if (!header) throw new BadFile("Its header is missing");
      const timing = timingIn(undefined, options);
      const times = timesOf(header, timing, job);
      const { rows, mark } = await rowsUnder(path, header, job);

      const channels = channelsOf(rows, header, format);
      const questions = answer(channels, options.map);
      for (const [index, row] of rows.entries()) {
        const channel = channels[index];
        if (channel && channel.meaning.kind !== "skipped") fill(channel, row, times, mark, job);
      }
      putInOrder(channels, findings);
      const sheet = { channels, timing };
      settle(sheet, questions, job);
      return sheet;
    },
  };
}

/** The header's times. Each has its cell as its one value. */
function timesOf({ cells, line }: Split, timing: Timing, { options, findings }: Job): FileRow[] {
  const dates = new DateOrderFinder(options["date-order"]);
  for (const text of cells) dates.take(text, line);
  const order = dates.settle({ isKnownFormat: true }, findings.notes);

  const times: FileRow[] = [];
  const placer = new RowPlacer(timing, options, findings, (time) => times.push(time));
  const firstCell = cells.findIndex(isStamp);
  for (const [cell, text] of cells.entries()) {
    if (cell < firstCell || text === "") continue;
    const stamp = readStamp(text, order);
    if (stamp) placer.take(stamp, line, [cell]);
    else findings.problem(line, `${quote(text)} is not a time`);
  }
  placer.end();
  return times;
}

async function rowsUnder(path: string, header: Split, job: Job): Promise<{ rows: Row[]; mark: DecimalMark }> {
  const { delimiter } = header;
  const marks = new DecimalMarkFinder(job.options.decimal, delimiter);
  const rows: Row[] = [];
  function take(record: string, line: number): void {
    const cells = splitCells(record, delimiter);
    const isHeader = cells.join() === header.cells.join();
    if (isHeader || cells.every((text) => text === "")) return;
    if (cells.slice(header.cells.length).some((text) => text !== "")) {
      return job.findings.problem(line, `It has ${cells.length} cells, but the header has ${header.cells.length}`);
    }
    for (const text of cells) marks.take(text, line);
    checkValueCount(rows.push({ cells, line }) * header.cells.length);
  }
  for await (const _ of readRecords(path, { delimiter, skip: header.line }, job.findings, take));
  // A row that is there twice would be added to itself.
  const distinct = new Map(rows.map((row) => [row.cells.join(delimiter), row]));
  return { rows: [...distinct.values()], mark: marks.settle() };
}

function channelsOf(rows: readonly Row[], header: Split, format: TimesAcross): Channel[] {
  const textOf = ({ cells }: Row, column: RegExp): string => cells[cellOf(header.labels, column)] ?? "";
  const names = distinctNames(rows.map((row) => textOf(row, format.sensor) || textOf(row, format.kind)));
  return rows.map((row, index) => {
    const unit = unitNamed(textOf(row, format.unit));
    const otherwise = unit?.quantity === "energy" ? UNKNOWN : SKIPPED;
    const meaning = ruleFor(textOf(row, format.kind), unit, format.kinds)?.meaning ?? otherwise;
    return newChannel(names[index] ?? "", unit, meaning);
  });
}

function fill(channel: Channel, { cells, line }: Row, times: readonly FileRow[], mark: DecimalMark, job: Job): void {
  job.findings.rows++;
  for (const { time, isDate, values: [cell = 0] } of times) {
    const text = cells[cell] ?? "";
    const value = readNumber(text, mark);
    if (value === undefined) job.findings.problem(line, `${quote(text)} is not a number for ${channel.name}`);
    else if (!Number.isNaN(value)) channel.series.push(time, value, isDate ? DAY : NaN, line);
  }
}
