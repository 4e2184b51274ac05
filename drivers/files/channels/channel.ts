// A channel is a file's column, or one of its sensors or registers, whatever the shape of the file.
import { columnOf } from "../../../energy/fields.ts";
import type { ColumnMeaning, Findings, ReadOptions } from "../../import.ts";
import type { Timing } from "../csv/timing.ts";
import type { Unit } from "../csv/units.ts";
import { Series } from "./series.ts";

/** The meaning of a channel that goes to a field. */
export interface Stored {
  kind: "stored";
  /** Who says so. `export` is a header such as `roof.solar_w`, which is taken at its word. */
  by: "format" | "header" | "export" | "owner" | "numbers";
  field: string;
  /** Set where it is not the import's own device. */
  device?: string | undefined;
  /** What its numbers are multiplied by, and the unit that this comes from. `factor` is a scale that the owner gave. */
  scale: number;
  unit: Unit | "factor" | undefined;
  /** A net energy below zero flowed the other way. Some exports are written below zero in one file and above in another. */
  belowZero?: "other-side" | "same" | undefined;
}

/** What becomes of a channel. An unknown one stops the import until the owner has said. */
export type Meaning = Stored | { kind: "skipped" } | { kind: "unknown" };

/** One run of numbers over time. */
export interface Channel {
  /** As `--map` names it, and what else it answers to. */
  name: string;
  aliases: string[];
  /** The unit that the file or its format gives. */
  unit: Unit | undefined;
  meaning: Meaning;
  /** For a hint: the field that it would have, if it is this house's at all. */
  likelyField?: string | undefined;
  series: Series;
}

/** A channel that goes to a field. */
export type StoredChannel<Kind extends Channel = Channel> = Kind & { meaning: Stored };

/** A file's channels, and what holds for all of them. */
export interface Sheet {
  channels: Channel[];
  timing: Timing;
  /** Each value is a state, which stands until the next however long that takes. */
  holdsStates?: boolean | undefined;
}

/** What a file is read with, and where to tell of it. */
export interface Job {
  options: ReadOptions;
  findings: Findings;
}

export const SKIPPED: Meaning = { kind: "skipped" };
export const UNKNOWN: Meaning = { kind: "unknown" };

/** A channel with no values yet. */
export function newChannel(name: string, unit: Unit | undefined, meaning: Meaning): Channel {
  return { name, aliases: [], unit, meaning, series: new Series() };
}

/** Whether a channel goes to a field. */
export function isStored<Kind extends Channel>(channel: Kind): channel is StoredChannel<Kind> {
  return channel.meaning.kind === "stored";
}

/** The column of history that a meaning names, or that of another field on its device. */
export function columnFor(meaning: Stored, device: string, field = meaning.field): string {
  return columnOf(meaning.device ?? device, field);
}

/** How each channel is taken, for the owner. */
export function describe(channels: readonly Channel[]): ColumnMeaning[] {
  return channels.map(({ name, unit, meaning }) => {
    if (meaning.kind !== "stored") {
      return { name, field: null, unit: unit?.name ?? null, inDoubt: meaning.kind === "unknown" };
    }
    const field = meaning.device ? columnOf(meaning.device, meaning.field) : meaning.field;
    return { name, field, unit: typeof meaning.unit === "object" ? meaning.unit.name : null, inDoubt: false };
  });
}

/** Names that `--map` can tell apart: a second `Usage` is `Usage 2`. */
export function distinctNames(names: readonly string[]): string[] {
  const counts = new Map<string, number>();
  return names.map((name) => {
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    return count === 1 || name === "" ? name : `${name} ${count}`;
  });
}
