// What the owner says with --map.
import { isFieldName, splitColumn } from "../../../energy/fields.ts";
import { parseNumber, quote, suggest } from "../../../energy/text/text.ts";
import { BadFile } from "../../import.ts";
import { plainName, quantityOf, type Unit, unitNamed } from "../csv/units.ts";
import { type Channel, type Meaning, SKIPPED, type Stored } from "./channel.ts";

/** A column as the hub's own export names it. */
export const STORED_NAME = /^[a-z][a-z0-9_-]{0,63}\.[a-z][a-z0-9_]*(#day)?$/;

const ENTRY = /^(.+)=\s*([\w.-]*)\s*(?:[:*](.+))?$/;

/** A factor of this size already turns kW into W. A smaller one, such as a clamp's ratio, comes on top of the unit. */
const LEAST_UNIT_FACTOR = 100;

/** One `--map`. An empty field skips the column. */
interface Mapping {
  name: string;
  field: string;
  unit: Unit | undefined;
  factor: number;
}

/** Gives channels the meanings that the owner asks for, and returns those that were named. To skip a header is always fine. */
export function applyMap(
  channels: readonly Channel[],
  entries: readonly string[] = [],
  headers: readonly string[] = [],
): Set<Channel> {
  const named = new Set<Channel>();
  for (const entry of entries) {
    const mapping = readMapping(entry);
    const channel = channelNamed(channels, mapping.name);
    if (!channel) {
      if (mapping.field === "" && headers.some((header) => plainName(header) === plainName(mapping.name))) continue;
      const names = channels.map(({ name }) => plainName(name)).filter((name) => name !== "");
      throw refusal(entry, `names no column of the file.${suggest(mapping.name, names)}`.replace(/[.?]$/, ""));
    }
    channel.meaning = meaningOf(mapping, channel);
    named.add(channel);
  }
  return named;
}

/** Whether some `--map` names a channel. */
export function isMapped(channel: Channel, entries: readonly string[] = []): boolean {
  return entries.some((entry) => channelNamed([channel], readMapping(entry).name));
}

/** A column answers to its header, with or without the unit in brackets. */
function channelNamed(channels: readonly Channel[], name: string): Channel | undefined {
  const wanted = plainName(name);
  const answers = (channel: Channel): boolean =>
    [channel.name.replace(/ ?[([].*[)\]]$/, ""), ...channel.aliases].some((it) => plainName(it) === wanted);
  return channels.find((channel) => plainName(channel.name) === wanted) ?? channels.find(answers);
}

function readMapping(entry: string): Mapping {
  const [, name, field = "", ending = "1"] = ENTRY.exec(entry) ?? [];
  if (!name) {
    throw refusal(entry, 'must be like "PV power=solar_w", with :kW or a factor such as :-1 after it if need be');
  }
  if (field && !isFieldName(field) && !STORED_NAME.test(field)) {
    throw refusal(entry, "must give a field in lower snake case, such as solar_w");
  }

  const sign = ending.trim().startsWith("-") ? -1 : 1;
  const word = plainName(ending).replace(/^-/, "");
  const unit = unitNamed(word);
  const size = unit ? 1 : parseNumber(word);
  if (!size) throw refusal(entry, "must end in W, kW, Wh, kWh, MWh or a factor");
  if (field && unit && unit.quantity !== quantityOf(field)) {
    throw refusal(entry, `gives ${word}, which needs a field that ends in ${unit.quantity === "power" ? "_w" : "_wh"}`);
  }
  return { name, field, unit, factor: sign * size };
}

function refusal(entry: string, problem: string): BadFile {
  return new BadFile(`--map ${quote(entry)} ${problem}`);
}

function meaningOf(mapping: Mapping, { unit: stated, meaning: before }: Channel): Meaning {
  if (mapping.field === "") return SKIPPED;
  const [device, field] = mapping.field.includes(".") ? splitColumn(mapping.field) : [undefined, mapping.field];
  const confirmsFormat = before.kind === "stored" && before.field === field;
  const belowZero = confirmsFormat ? before.belowZero : undefined;
  return { kind: "stored", by: "owner", device, field, belowZero, ...scaleOf(mapping, stated) };
}

/** The file's own unit holds, unless the mapping gives another or a factor that takes its place. */
function scaleOf({ field, unit, factor }: Mapping, stated: Unit | undefined): Pick<Stored, "scale" | "unit"> {
  if (unit) return { unit, scale: factor * unit.scale };
  const quantity = quantityOf(field);
  const isOnlySign = Math.abs(factor) === 1;
  if (!stated || !quantity) return { unit: isOnlySign ? undefined : "factor", scale: factor };
  if (isOnlySign) return { unit: stated, scale: factor * stated.scale };

  const isOnTop = stated.quantity === quantity && Math.abs(factor) < LEAST_UNIT_FACTOR;
  return { unit: "factor", scale: isOnTop ? factor * stated.scale : factor };
}
