// Files with a row for each day and that day's values across, under a record that says whose they are, as in NEM12.
import { quote } from "../../../energy/text/text.ts";
import { DAY, MINUTE } from "../../../energy/time.ts";
import { BadFile } from "../../import.ts";
import { type Channel, type Job, newChannel, SKIPPED, UNKNOWN } from "../channels/channel.ts";
import { checkValueCount } from "../channels/series.ts";
import { answer, askWhichMeter, putInOrder, settle } from "../channels/settle.ts";
import { splitCells } from "../csv/cells.ts";
import { type Layout, layoutOf } from "../csv/layout.ts";
import { firstLines } from "../csv/lines.ts";
import { isWord, readNumber } from "../csv/numbers.ts";
import { readRecords } from "../csv/records.ts";
import { RowPlacer } from "../csv/row_placer.ts";
import { SAMPLE_LINES } from "../csv/table.ts";
import { isStamp, readStamp } from "../csv/times.ts";
import { type Timing, timingIn } from "../csv/timing.ts";
import { unitNamed } from "../csv/units.ts";
import { type Split, splitsOf } from "./header.ts";
import type { Shape } from "./known_format.ts";
import { type Rule, ruleFor } from "./rules.ts";

/** A format of this shape. Each record starts with its type, and the numbers are the positions of its cells. */
export interface DayPerRow {
  /** The record that starts a channel. */
  heading: { type: string; meter: number; channel: number; unit: number; minutes: number };
  /** The record of a day. A letter for the quality follows its values. */
  day: { type: string; date: number; firstValue: number; noData: RegExp };
  /** Records that hold no values. */
  otherTypes: readonly string[];
  channels: readonly Rule[];
  /** The clock that all its files are on. */
  zone: string;
}

/** The channel that the days are of, as its latest heading gives it. */
interface Block {
  channel: Channel;
  intervalMs: number;
  /** From this block's unit to the channel's. */
  scale: number;
}

/** Reads files with a day's values across each row. */
export function dayPerRow(format: DayPerRow): Shape {
  return {
    recognises: (lines) => firstHeading(lines, format) !== undefined,
    async read(path, job) {
      const { options, findings } = job;
      const heading = firstHeading(await firstLines(path, SAMPLE_LINES), format);
      if (!heading) throw new BadFile("Its header is missing");
      const { delimiter } = heading;
      const table = { delimiter, names: [], skip: heading.line - 1, timeCells: [format.day.date], rows: [] };
      const layout = await layoutOf(path, table, options, findings.notes, { isKnownFormat: true });
      // A value's place in its row gives its interval, so no flag can move that.
      const timing: Timing = { ...timingIn(format.zone, options), stamps: "start" };
      const byMeter = await readChannels(path, { ...layout, timing }, format, job);

      const channels = [...byMeter.values()].flat();
      const why = byMeter.size > 1
        ? `It has ${byMeter.size} connections, which may not all be this house's`
        : undefined;
      if (why) askWhichMeter(channels);
      const questions = answer(channels, options.map);
      putInOrder(channels, findings);
      const sheet = { channels, timing };
      settle(sheet, questions, job, why);
      return sheet;
    },
  };
}

function firstHeading(lines: readonly string[], { heading, day }: DayPerRow): Split | undefined {
  const splits = splitsOf(lines);
  const hasDay = splits.some(({ cells }) => cells[0] === day.type && isStamp(cells[day.date]));
  const isHeading = ({ cells }: Split): boolean => cells[0] === heading.type && isWord(cells[heading.unit] ?? "");
  return hasDay ? splits.find(isHeading) : undefined;
}

/** The file's channels, by meter. */
async function readChannels(
  path: string,
  layout: Layout,
  format: DayPerRow,
  job: Job,
): Promise<Map<string, Channel[]>> {
  const byMeter = new Map<string, Channel[]>();
  let block: Block | undefined;
  let count = 0;
  function take(record: string, line: number): void {
    const cells = splitCells(record, layout.delimiter);
    const [type = ""] = cells;
    if (type === format.heading.type) {
      block = startBlock(cells, line, byMeter, format);
    } else if (type === format.day.type && block) {
      count += takeDay(cells, line, block, layout, format, job);
      checkValueCount(count);
    } else if (type !== "" && !format.otherTypes.includes(type)) {
      job.findings.problem(line, `${quote(type)} is not a type of record in this format`);
    }
  }
  for await (const _ of readRecords(path, layout, job.findings, take));
  return byMeter;
}

function startBlock(cells: string[], line: number, byMeter: Map<string, Channel[]>, format: DayPerRow): Block {
  const [meter = "", suffix = "", unitText = "", minutes = ""] = (["meter", "channel", "unit", "minutes"] as const)
    .map((key) => cells[format.heading[key]]);
  const intervalMs = Number(minutes) * MINUTE;
  if (!(intervalMs >= MINUTE) || DAY % intervalMs !== 0) {
    throw new BadFile(`${quote(minutes)} is not an interval`, line);
  }

  const unit = unitNamed(unitText);
  const ofMeter = byMeter.get(meter) ?? [];
  byMeter.set(meter, ofMeter);
  let channel = ofMeter.find(({ aliases }) => aliases.includes(suffix));
  if (!channel) {
    const meaning = ruleFor(suffix, unit, format.channels)?.meaning ?? (unit ? UNKNOWN : SKIPPED);
    channel = { ...newChannel(`${meter} ${suffix}`.trim(), unit, meaning), aliases: [suffix] };
    ofMeter.push(channel);
  }
  return { channel, intervalMs, scale: (unit?.scale ?? 1) / (channel.unit?.scale ?? 1) };
}

/** Adds a day to its channel, and gives the count of its values. */
function takeDay(cells: string[], line: number, block: Block, layout: Layout, { day }: DayPerRow, job: Job): number {
  const { channel, intervalMs, scale } = block;
  if (channel.meaning.kind === "skipped") return 0;
  const count = DAY / intervalMs;
  const texts = cells.slice(day.firstValue, day.firstValue + count);
  const quality = cells[day.firstValue + count] ?? "";
  const date = readStamp(cells[day.date] ?? "", layout.order);
  const values = texts.map((text) => readNumber(text, layout.mark));
  if (!date || values.length < count || values.includes(undefined) || /^[-\d.,]/.test(quality)) {
    job.findings.problem(
      line,
      `It needs a date and then ${count} numbers, one for each ${intervalMs / MINUTE} minutes`,
    );
    return 0;
  }
  if (day.noData.test(quality)) return 0;

  const placer = new RowPlacer(layout.timing, job.options, job.findings, ({ time, values: [value = NaN] }) => {
    channel.series.push(time, value * scale, intervalMs, line);
  });
  values.forEach((value = NaN, at) => placer.take({ ms: date.ms + at * intervalMs, isWall: true }, line, [value]));
  placer.end();
  job.findings.rows++;
  return count;
}
