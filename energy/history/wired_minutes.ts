// Runs a balance over many minutes. Who counts depends only on the makeup and on which values are there, so each such
// case is wired once.
import type { Wire, Wiring } from "./balance.ts";
import { type Figure, type Snapshot, unknown } from "./figures.ts";
import { type Columns, ensureColumn } from "./frame.ts";
import type { Makeup } from "./sources.ts";

/** The minutes of a span that have one makeup, by their indexes. `end` is exclusive. */
export interface Stage {
  start: number;
  end: number;
  makeup: Makeup;
}

/** What some minutes are worked out from. */
export interface Minutes {
  stages: readonly Stage[];
  snapshot: Snapshot;
  /** 1 for a minute in which some device has a value. The others stay unknown. */
  heard: Uint8Array;
  suppliedW?: Figure;
}

/** A figure, and the column of the house that it is written to. */
interface Output {
  figure: Figure;
  values: Float64Array;
}

/** The house's columns that a wiring gives. */
export function wiredMinutes(wire: Wire, { stages, snapshot, heard, suppliedW }: Minutes): Columns {
  const house: Columns = new Map();
  const patterns = patternsOf(snapshot, heard.length);
  for (const { start, end, makeup } of stages) {
    const byPattern: Output[][] = [];
    for (let i = start; i < end; i++) {
      if (!heard[i]) continue;
      const pattern = patterns[i] ?? 0;
      const outputs = byPattern[pattern] ??= outputsOf(
        wire({ ...makeup, snapshot: knownAt(snapshot, i), suppliedW }),
        house,
        heard.length,
      );
      for (const { figure, values } of outputs) values[i] = figure(i);
    }
  }
  return house;
}

function outputsOf({ figures }: Wiring, house: Columns, length: number): Output[] {
  const measured = Object.entries(figures).filter(([, figure]) => figure !== unknown);
  return measured.map(([field, figure]) => ({ figure, values: ensureColumn(house, field, length) }));
}

/** A number for each minute, the same for minutes in which the same columns have values. */
function patternsOf(snapshot: Snapshot, length: number): Uint32Array {
  const patterns = new Uint32Array(length);
  for (const columns of snapshot.values()) {
    for (const values of columns.values()) splitPatterns(patterns, values);
  }
  return patterns;
}

/** Splits each pattern in two, by whether one more column has a value. Numbering them anew keeps the numbers small. */
function splitPatterns(patterns: Uint32Array, values: Float64Array): void {
  const numberOfHalf: number[] = [];
  let count = 0;
  for (let i = 0; i < patterns.length; i++) {
    const half = 2 * (patterns[i] ?? 0) + (Number.isNaN(values[i]) ? 1 : 0);
    let pattern = numberOfHalf[half];
    if (pattern === undefined) {
      pattern = count;
      numberOfHalf[half] = pattern;
      count++;
    }
    patterns[i] = pattern;
  }
}

/** The columns that have a value at an index. */
function knownAt(snapshot: Snapshot, index: number): Snapshot {
  const known = new Map<string, Columns>();
  for (const [device, columns] of snapshot) {
    known.set(device, new Map([...columns].filter(([, values]) => !Number.isNaN(values[index]))));
  }
  return known;
}
