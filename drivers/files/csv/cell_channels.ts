// A table's columns as channels.
import { DAY } from "../../../energy/time.ts";
import type { FileOptions, Findings } from "../../import.ts";
import { type Channel, distinctNames, newChannel, SKIPPED } from "../channels/channel.ts";
import { checkValueCount } from "../channels/series.ts";
import type { Layout } from "./layout.ts";
import { isOtherThing } from "./parts.ts";
import { type Column, readStampedRows, type Term } from "./rows.ts";
import { labelOf, type Unit, unitIn, unitNamed } from "./units.ts";

/** A channel that is a cell of each row. */
export interface CellChannel extends Channel {
  cell: number;
  units: Term["units"];
  /** What its column of units says, where that is no unit of electricity. */
  otherUnit: string | undefined;
}

const UNITS_NAME = /^(units?|uom|units? of measure(ment)?|eenheid|einheit|unite)( \d)?$/;

/** Whether a header is that of a column of units. */
export function isUnitsName(name: string): boolean {
  return UNITS_NAME.test(labelOf(name));
}

/** A channel for each cell but the time's. All are skipped until they are given a meaning. */
export function cellChannels(layout: Layout): CellChannel[] {
  const names = distinctNames(layout.names);
  const cells = [...names.keys()].filter((cell) => !layout.timeCells.includes(cell));
  const channels = cells.map((cell): CellChannel => ({
    ...newChannel(names[cell] ?? "", unitIn(layout.names[cell] ?? ""), SKIPPED),
    cell,
    units: undefined,
    otherUnit: undefined,
  }));

  const numeric = channels.filter(({ name, cell }) => !layout.textCells.has(cell) && !isUnitsName(name));
  for (const { name, cell } of channels) {
    if (!isUnitsName(name)) continue;
    // The units are those of the nearest column that can use them. Of two as near, it is the one before.
    const unitless = numeric.filter((it) => !it.unit && !it.otherUnit && !isOtherThing(it.name));
    const [owner] = unitless.sort((a, b) => Math.abs(a.cell - cell) - Math.abs(b.cell - cell));
    if (owner) takeUnits(owner, cell, layout);
  }
  return channels;
}

function takeUnits(channel: CellChannel, cell: number, { rows }: Layout): void {
  const texts = rows.map((row) => row[cell] ?? "").filter((text) => /\p{L}/u.test(text));
  const usual: Unit | undefined = texts.map(unitNamed).find((unit) => unit !== undefined);
  channel.unit = usual;
  channel.units = usual && { cell, usual };
  channel.otherUnit = usual ? undefined : texts[0];
}

/** Reads channels' numbers as the file has them, until the end or until `isEnough` says so. Gives the count of rows. */
export async function fillChannels(
  path: string,
  layout: Layout,
  channels: readonly CellChannel[],
  options: FileOptions,
  findings: Findings,
  isEnough: () => boolean = () => false,
): Promise<number> {
  const columns = channels.map(({ name, cell, units }): Column => ({
    name,
    terms: [{ cell, units, scale: 1, least: -Infinity, most: Infinity }],
  }));
  let count = 0;
  for await (const rows of readStampedRows(path, layout, columns, options, findings)) {
    channels.forEach(({ series }, column) => {
      for (const { time, values, isDate, line } of rows) {
        series.push(time, values[column] ?? NaN, isDate ? DAY : NaN, line);
      }
    });
    count += rows.length;
    if (isEnough()) break;
    checkValueCount(count * channels.length);
  }
  return count;
}
