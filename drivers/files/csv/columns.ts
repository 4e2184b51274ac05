// From the header of a table of no known format, to fields.
import { HOUSE, isFieldName, rangeOf, splitColumn } from "../../../energy/fields.ts";
import { quote } from "../../../energy/text/text.ts";
import { BadFile, type Findings } from "../../import.ts";
import {
  columnFor,
  describe,
  isStored,
  SKIPPED,
  type Stored,
  type StoredChannel,
  UNKNOWN,
} from "../channels/channel.ts";
import { mapFlag } from "../channels/hints.ts";
import { applyMap, STORED_NAME } from "../channels/mapping.ts";
import { type CellChannel, cellChannels } from "./cell_channels.ts";
import type { Layout } from "./layout.ts";
import { netPowersOf } from "./parts.ts";
import type { Column, Term } from "./rows.ts";
import { plainName, quantityOf, unitNamed, wordsOf } from "./units.ts";

/** Ends the name of a column of day totals. */
export const DAY_TOTAL = "#day";

/** The columns that a file gives. A header such as `Solar (kW)` is `solar_w`; `map` renames and scales any other. */
export function findColumns(layout: Layout, device: string, map: readonly string[], findings: Findings): Column[] {
  return columnsOf(findChannels(layout, device, map, findings), device);
}

/** A table's channels, with the meanings that their headers and `map` give. They are unknown if none gives a field. */
export function findChannels(
  layout: Layout,
  device: string,
  map: readonly string[],
  findings: Findings,
): CellChannel[] {
  const channels = cellChannels(layout);
  const mapped = applyMap(channels, map, layout.names);
  for (const channel of channels) {
    if (!mapped.has(channel)) takeHeader(channel, layout, channels, findings);
  }
  setHouseAside(channels.filter(isStored), findings);
  if (channels.some(isStored)) leaveOutUnnamed(channels, layout, findings);
  findings.columns = describe(channels);

  const stored = channels.filter(isStored);
  if (channels.every(({ meaning }) => meaning.kind === "skipped")) {
    throw new BadFile("It has no column of numbers beside the time", layout.skip);
  }
  for (const [name, sharing] of Map.groupBy(stored, ({ meaning }) => columnFor(meaning, device))) {
    const addUp = sharing.every(({ meaning }) => meaning.by === "owner" && quantityOf(meaning.field));
    if (sharing.length === 1 || addUp) continue;
    const cure = "Rename one, in the file or with --map. To add up powers or energies, name each with --map";
    throw new BadFile(`Two columns would both be ${name}. ${cure}`, layout.skip);
  }
  return channels;
}

/** The columns of history that some channels make. Those with one field add up. */
export function columnsOf(channels: readonly CellChannel[], device: string): Column[] {
  const stored = channels.filter(isStored);
  const byName = Map.groupBy(stored, ({ meaning }) => columnFor(meaning, device));
  const columns = [...byName].map(([name, sharing]) => ({ name, terms: sharing.map((it) => termOf(it, 1)) }));

  const fields = stored.filter(({ meaning }) => meaning.by !== "export")
    .map(({ meaning }) => splitColumn(columnFor(meaning, device)));
  for (const [name, sides] of Map.groupBy(netPowersOf(fields), ({ net }) => net)) {
    const terms = sides.flatMap(({ side, sign }) => byName.get(side)?.map((it) => termOf(it, sign)) ?? []);
    columns.push({ name, terms });
  }
  return columns;
}

function termOf({ cell, units, meaning }: StoredChannel<CellChannel>, sign: 1 | -1): Term {
  const [least, most] = rangeOf(meaning.field.replace(DAY_TOTAL, ""));
  const range = sign > 0 ? { least, most } : { least: -most, most: -least };
  return { cell, units, scale: sign * meaning.scale, ...range };
}

function takeHeader(channel: CellChannel, layout: Layout, all: readonly CellChannel[], findings: Findings): void {
  const header = layout.names[channel.cell] ?? "";
  if (layout.textCells.has(channel.cell)) {
    const givesUnits = all.some(({ units }) => units?.cell === channel.cell);
    if (!givesUnits) findings.notes.add(`${quote(header)} holds text, and is passed over`);
    return;
  }
  const meaning = meaningOf(channel.units ? `${header} (${channel.units.usual.name})` : header);
  if (isFieldName(meaning.field.replace(DAY_TOTAL, ""))) channel.meaning = meaning;
  else if (header) channel.meaning = UNKNOWN;
}

function leaveOutUnnamed(channels: readonly CellChannel[], { skip }: Layout, findings: Findings): void {
  for (const channel of channels.filter(({ meaning }) => meaning.kind === "unknown")) {
    const flag = mapFlag(channel.name, channel.unit?.quantity === "energy" ? "some_field_wh" : "some_field_w");
    findings.problem(skip, `${quote(channel.name)} cannot be a field's name. Add ${flag}`);
    channel.meaning = SKIPPED;
  }
}

function meaningOf(header: string): Stored {
  const plain = plainName(header);
  if (STORED_NAME.test(plain)) {
    const [device, field] = splitColumn(plain);
    return { kind: "stored", by: "export", device, field, scale: 1, unit: unitNamed(field.split("_").at(-1) ?? "") };
  }

  const words = wordsOf(plain.replaceAll("%", " pct"));
  const last = words.pop() ?? "";
  const unit = words.length > 0 ? unitNamed(last) : undefined;
  const ending = unit ? { power: "w", energy: "wh" }[unit.quantity] : last;
  // "battery_v (V)" says its unit twice.
  if (words.at(-1) !== ending) words.push(ending);
  return { kind: "stored", by: "header", field: words.join("_"), scale: unit?.scale ?? 1, unit };
}

/** The house is worked out from devices. A file that holds only the house becomes a device, and gives the same house. */
function setHouseAside(channels: readonly StoredChannel[], findings: Findings): void {
  const ofHouse = channels.filter(({ meaning }) => meaning.device === HOUSE);
  if (ofHouse.length === channels.length) {
    for (const { meaning } of ofHouse) meaning.device = undefined;
  } else if (ofHouse.length > 0) {
    findings.notes.add("The house.* columns are worked out again from the devices' columns");
    for (const channel of ofHouse) Object.assign(channel, { meaning: SKIPPED });
  }
}
