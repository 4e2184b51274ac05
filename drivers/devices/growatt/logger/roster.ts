// Which inverter or meter is stored under which name. It is remembered, so the order of waking up does not matter.
import type { Feed, Host, Values } from "../../../driver.ts";
import { GRID_FIELDS } from "../descriptions.ts";
import type { Known } from "./records.ts";

/** What is remembered of an inverter or a meter. */
export interface Unit extends Known {
  /** Whether it goes dark at night. Unknown until its first reading. */
  sleeps?: boolean;
  /** The power limit that the hub last gave it. */
  limitPct?: number | undefined;
}

interface Memory {
  units: Record<string, Unit>;
  /** The inverter that has the device's own name. */
  main?: string | undefined;
  /** The unit whose grid figures have it: that inverter, or a meter. */
  grid?: string | undefined;
}

/** Anyone can claim a serial, and each unit adds columns to history for good. */
export const MOST_UNITS = 16;

const METER = "meter-";

/** The id of a record's source. It is short enough to stay whole in a stored name. */
export function unitId(source: string, isMeter: boolean): string {
  return (isMeter ? METER : "") + source.toLowerCase().slice(-18);
}

/** Whether an id is a meter's. */
export function isMeter(id: string): boolean {
  return id.startsWith(METER);
}

/** The units that one device has heard. */
export class Roster {
  readonly units: Map<string, Unit>;
  main: string | undefined;
  #grid: string | undefined;
  #saved: string;
  readonly #serials: string[] | undefined;

  /** With `serials`, all other units are forgotten, and the first one listed is the main one. */
  constructor(readonly host: Host, serials?: readonly string[]) {
    const memory = host.recall<Memory>("units") ?? { units: {} };
    this.#saved = JSON.stringify(memory);
    this.#serials = serials?.map((serial) => unitId(serial, false));
    this.units = new Map(Object.entries(memory.units).filter(([id]) => this.isListed(id)));
    if (memory.main && this.#mayBeMain(memory.main)) this.main = memory.main;
    const { grid } = memory;
    if (grid && (isMeter(grid) ? this.units.has(grid) : grid === this.main)) this.#grid = grid;
  }

  /** Whether the config lets this unit be stored. */
  isListed(id: string): boolean {
    return this.#serials?.some((serial) => id.includes(serial)) ?? true;
  }

  /** Adds a unit, or adds to what is known of it. Returns false if there is no room for it. */
  enter(id: string, facts: Unit = {}): boolean {
    const known = this.units.get(id);
    if (!known && this.units.size >= MOST_UNITS) return false;
    this.units.set(id, { ...known, ...facts });
    if (this.#mayBeMain(id)) this.main ??= id;
    if (isMeter(id)) this.#grid ??= id;
    if (!known) this.host.note(`heard ${this.describe(id)}`);
    this.#save();
    return true;
  }

  /** Shares a unit's values out among feeds. A meter's grid figures and an inverter's never meet in one. */
  route(id: string, values: Values): [Feed, Values][] {
    const entries = Object.entries(values).filter(([, value]) => value !== undefined);
    const { grid, rest = [] } = Object.groupBy(
      entries,
      ([name]) => GRID_FIELDS.some((it) => it === name) ? "grid" : "rest",
    );
    if (id === this.main && grid && !this.#grid) {
      this.#grid = id;
      this.#save();
    }
    if (!this.#hasOwnName(id)) return [[this.host.unit(id), values]];
    if (!grid || id === this.#grid) return [[this.host, values]];
    return [[this.host, Object.fromEntries(rest)], [this.host.unit(id), Object.fromEntries(grid)]];
  }

  /** A unit in words, with the name that it is stored under. */
  describe(id: string): string {
    const what = isMeter(id) ? `the meter of ${id.slice(METER.length).toUpperCase()}` : `inverter ${id.toUpperCase()}`;
    return `${what} (stored as ${this.host.name}${this.#hasOwnName(id) ? "" : `-${id}`})`;
  }

  #hasOwnName(id: string): boolean {
    return id === this.main || id === this.#grid;
  }

  #mayBeMain(id: string): boolean {
    return !isMeter(id) && id.includes(this.#serials?.[0] ?? "");
  }

  #save(): void {
    const memory: Memory = { units: Object.fromEntries(this.units), main: this.main, grid: this.#grid };
    const text = JSON.stringify(memory);
    if (text === this.#saved) return;
    this.#saved = text;
    // The recorder reports a failing disk itself, and keeps the write for its next commit.
    this.host.remember("units", memory).catch(() => {});
  }
}
