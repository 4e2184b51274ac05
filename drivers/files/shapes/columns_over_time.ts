// The shape of most files: a row for each time, and a column for each thing measured.
import { quote } from "../../../energy/text/text.ts";
import { parseDuration } from "../../../energy/time.ts";
import { BadFile } from "../../import.ts";
import { type Job, UNKNOWN } from "../channels/channel.ts";
import { applyMap } from "../channels/mapping.ts";
import { dropOverlaps } from "../channels/overlap.ts";
import { listOfNames, putInOrder, settle } from "../channels/settle.ts";
import { type CellChannel, cellChannels, fillChannels, isUnitsName } from "../csv/cell_channels.ts";
import type { Layout } from "../csv/layout.ts";
import { guessPart } from "../csv/parts.ts";
import { cellOf, findHeader, type Heading, knownLayout } from "./header.ts";
import type { Shape } from "./known_format.ts";
import { type Rule, ruleFor } from "./rules.ts";

/** A format of this shape. */
export interface ColumnsOverTime extends Heading {
  columns: readonly Rule[];
  /** A column that says what is metered, and what it says of electricity. */
  commodity?: { column: RegExp; electricity: RegExp };
  /** Where columns of one field are the same energy at different paces: the column after each that gives its pace. */
  pace?: RegExp;
}

/** Reads files with a column for each thing measured. */
export function columnsOverTime(format: ColumnsOverTime): Shape {
  return {
    recognises: (lines) => findHeader(lines, format) !== undefined,
    async read(path, job) {
      const { options, findings } = job;
      const layout = await knownLayout(path, format, job);
      checkCommodity(layout, format);
      const channels = cellChannels(layout).filter(({ name }) => name !== "");
      const strangers = channels.filter((channel) => !takeRule(channel, layout, format.columns));
      const unknown = strangers.filter(({ name, unit }) => unit && guessPart(name));
      for (const channel of unknown) channel.meaning = UNKNOWN;
      const mapped = applyMap(channels, options.map);
      noteStrangers(strangers.filter((it) => !mapped.has(it) && !unknown.includes(it)), job);

      const wanted = channels.filter(({ meaning }) => meaning.kind !== "skipped");
      findings.rows += await fillChannels(path, layout, wanted, options, findings);
      putInOrder(wanted, findings);
      if (format.pace) takePaces(wanted, layout, format.pace);

      const shown = channels.filter((it) => wanted.includes(it) || holdsNumbers(it, layout));
      const sheet = { channels: shown, timing: layout.timing };
      const hasAnswers = unknown.some((channel) => mapped.has(channel));
      settle(sheet, hasAnswers, `This format is not known to have ${listOfNames(unknown)}`, job);
      return sheet;
    },
  };
}

function checkCommodity({ names, rows, skip }: Layout, { commodity }: ColumnsOverTime): void {
  const cell = cellOf(names, commodity?.column);
  const other = rows.map((row) => row[cell]).find((text) => text && !commodity?.electricity.test(text));
  if (other) throw new BadFile(`It is of ${quote(other)}, and only electricity can be imported`, skip);
}

function holdsNumbers({ name, cell }: CellChannel, { textCells }: Layout): boolean {
  return !textCells.has(cell) && !isUnitsName(name);
}

/** Gives a channel the meaning that its format has for it. False if it holds numbers that the format does not know. */
function takeRule(channel: CellChannel, layout: Layout, rules: readonly Rule[]): boolean {
  const header = layout.names[channel.cell] ?? "";
  if (channel.otherUnit) {
    throw new BadFile(
      `${quote(header)} is in ${quote(channel.otherUnit)}, which is no unit of electricity`,
      layout.skip,
    );
  }
  const found = ruleFor(header, channel.unit, rules);
  if (!found) return !holdsNumbers(channel, layout) && !channel.unit;
  channel.meaning = found.meaning;
  channel.unit = found.unit;
  return true;
}

function noteStrangers(strangers: readonly CellChannel[], { findings }: Job): void {
  if (strangers.length === 0) return;
  findings.notes.add(`This format is not known to have ${listOfNames(strangers)}. That is passed over without a --map`);
}

function takePaces(channels: readonly CellChannel[], { names, rows }: Layout, pattern: RegExp): void {
  for (const { cell, series } of channels) {
    const after = cellOf(names.slice(cell), pattern);
    const paceMs = after < 0 ? undefined : rows.map((row) => parseDuration(row[cell + after] ?? "")).find(Boolean);
    if (paceMs) series.lengthsMs.fill(paceMs);
  }
  dropOverlaps(channels);
}
