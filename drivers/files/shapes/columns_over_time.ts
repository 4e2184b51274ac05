// The shape of most files: a row for each time, and a column for each thing measured.
import { quote } from "../../../energy/text/text.ts";
import { BadFile } from "../../import.ts";
import { type Channel, isStored, type Job, UNKNOWN } from "../channels/channel.ts";
import { mapFlag } from "../channels/hints.ts";
import { isMapped } from "../channels/mapping.ts";
import { dropOverlaps } from "../channels/overlap.ts";
import { answer, listOfNames, putInOrder, settle } from "../channels/settle.ts";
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
  /** Columns of one field are the same energy at different paces, and do not add up. */
  repeatsItself?: boolean;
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
      for (const stranger of strangers) {
        if (stranger.unit && guessPart(stranger.name)) stranger.meaning = UNKNOWN;
      }
      const questions = answer(channels, options.map, layout.names);
      checkAdditions(strangers, channels);
      noteStrangers(strangers.filter((it) => it.meaning.kind === "skipped" && !isMapped(it, options.map)), job);

      const wanted = channels.filter(({ meaning }) => meaning.kind !== "skipped");
      findings.rows += await fillChannels(path, layout, wanted, options, findings);
      putInOrder(wanted, findings);
      if (format.repeatsItself) dropOverlaps(wanted);

      const shown = channels.filter((it) => wanted.includes(it) || holdsNumbers(it, layout));
      const sheet = { channels: shown, timing: layout.timing };
      settle(sheet, questions, job);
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

/** A column that the owner brings in may be another view of one that the format has, so the two do not add up unasked. */
function checkAdditions(brought: readonly Channel[], channels: readonly Channel[]): void {
  const ofFormat = channels.filter(isStored).filter(({ meaning }) => meaning.by === "format");
  for (const { name, meaning } of brought.filter(isStored)) {
    const other = ofFormat.find((it) => it.meaning.field === meaning.field && !meaning.device);
    if (!other) continue;
    const cure = `Skip that with ${mapFlag(other.name, "")}, or give it the same field to add the two up`;
    throw new BadFile(`${quote(name)} would be ${meaning.field}, as ${quote(other.name)} is. ${cure}`);
  }
}
