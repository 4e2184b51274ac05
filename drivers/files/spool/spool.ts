import { type Columns, ensureColumn, type Frame, unknowns } from "../../../energy/history/frame.ts";
import type { Imported } from "../../../energy/history/imported.ts";
import type { Span } from "../../../energy/time.ts";
import { ByteLog } from "./byte_log.ts";
import { layRunsOver, RunPacker } from "./runs.ts";

const DAY_MINUTES = 1440;

/** A frame whose values are in the log. */
interface PackedFrame extends Span {
  /** Which part it belongs to. */
  index: number;
  names: readonly string[];
  /** Where each column starts in the log, and then where the last ends. */
  positions: number[];
}

interface HeldPart {
  frame: PackedFrame | undefined;
  rest: Omit<Imported, "frame">;
}

/** Holds the parts of a file between reading and storing, so that all of it can be judged first in bounded memory. */
export class Spool implements Disposable {
  readonly #log: ByteLog;
  readonly #packer = new RunPacker();
  readonly #parts: HeldPart[] = [];
  /** The frames that touch each UTC day, in the file's order. */
  readonly #framesByDay = new Map<number, PackedFrame[]>();
  #lastNames: readonly string[] = [];

  constructor(scratchFolder: string | undefined) {
    this.#log = new ByteLog(scratchFolder);
  }

  /** How many parts it holds. */
  get length(): number {
    return this.#parts.length;
  }

  /** Takes the next part. */
  add({ frame, ...rest }: Imported): void {
    const packed = frame && this.#pack(frame);
    this.#parts.push({ frame: packed, rest });
    if (!packed) return;
    for (const day of daysOf(packed)) {
      const frames = this.#framesByDay.get(day) ?? [];
      frames.push(packed);
      this.#framesByDay.set(day, frames);
    }
  }

  /** Forgets the parts from this one on. */
  dropFrom(index: number): void {
    for (const { frame } of this.#parts.splice(index)) {
      for (const day of frame ? daysOf(frame) : []) this.#framesByDay.get(day)?.pop();
    }
  }

  /** Gives the parts back as they came. */
  *parts(): Generator<Imported> {
    for (const { frame, rest } of this.#parts) yield { ...rest, frame: frame && this.#unpack(frame) };
  }

  /**
   * Some columns over a span, with each part laid over those before it, as history will have them. A column that no
   * part there has is left out. `ERASE` stays in. Only the parts from `firstPart` on count.
   */
  frame(names: ReadonlySet<string>, span: Span, firstPart = 0): Frame {
    const columns: Columns = new Map();
    const near = new Set(daysOf(span).flatMap((day) => this.#framesByDay.get(day) ?? []));
    for (const frame of [...near].sort((a, b) => a.index - b.index)) {
      if (frame.index < firstPart || frame.to <= span.from || frame.from >= span.to) continue;
      frame.names.forEach((name, column) => {
        if (!names.has(name)) return;
        const values = ensureColumn(columns, name, span.to - span.from);
        layRunsOver(this.#read(frame, column, column + 1), values, frame.from - span.from);
      });
    }
    return { from: span.from, to: span.to, columns };
  }

  #pack({ from, to, columns }: Frame): PackedFrame {
    const names = [...columns.keys()];
    // The thousands of parts of a long file share one list.
    const isAsBefore = names.length === this.#lastNames.length && names.every((it, i) => it === this.#lastNames[i]);
    if (!isAsBefore) this.#lastNames = names;

    const positions = [this.#log.size];
    for (const values of columns.values()) {
      this.#log.append(this.#packer.pack(values));
      positions.push(this.#log.size);
    }
    return { from, to, index: this.#parts.length, names: this.#lastNames, positions };
  }

  #unpack(frame: PackedFrame): Frame {
    const { from, to, names, positions } = frame;
    const bytes = this.#read(frame, 0, names.length);
    // One array for all the columns is far less work for the garbage collector.
    const all = unknowns(names.length * (to - from));
    const columns: Columns = new Map();
    names.forEach((name, column) => {
      const values = all.subarray(column * (to - from), (column + 1) * (to - from));
      layRunsOver(bytes.subarray((positions[column] ?? 0) - (positions[0] ?? 0)), values, 0);
      columns.set(name, values);
    });
    return { from, to, columns };
  }

  #read({ positions }: PackedFrame, firstColumn: number, endColumn: number): Uint8Array {
    const start = positions[firstColumn] ?? 0;
    const bytes = this.#packer.room((positions[endColumn] ?? 0) - start);
    this.#log.read(start, bytes);
    return bytes;
  }

  [Symbol.dispose](): void {
    this.#log[Symbol.dispose]();
  }
}

function daysOf({ from, to }: Span): number[] {
  const first = Math.floor(from / DAY_MINUTES);
  return Array.from({ length: Math.ceil(to / DAY_MINUTES) - first }, (_, i) => first + i);
}
