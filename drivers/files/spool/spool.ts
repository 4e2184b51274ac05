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
  /** Where its columns start in the log. They end at its table of their offsets. */
  start: number;
  tableStart: number;
}

interface HeldPart {
  frame: PackedFrame | undefined;
  totals: Imported["totals"];
  standsIn: Imported["standsIn"];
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
  add({ frame, totals, standsIn }: Imported): void {
    const packed = frame && this.#pack(frame);
    this.#parts.push({ frame: packed, totals, standsIn });
    if (!packed) return;
    for (const day of daysOf(packed)) this.#framesByDay.set(day, (this.#framesByDay.get(day) ?? []).concat(packed));
  }

  /** Forgets the parts from this one on. */
  dropFrom(index: number): void {
    for (const { frame } of this.#parts.splice(index)) {
      for (const day of frame ? daysOf(frame) : []) this.#framesByDay.get(day)?.pop();
    }
  }

  /** Gives the parts back in their order, each with the share of the spool that is then done. */
  *parts(): Generator<[part: Imported, done: number]> {
    let run: PackedFrame[] = [];
    for (const [index, part] of this.#parts.entries()) {
      if (part.frame) run.push(part.frame);
      const next = this.#parts[index + 1];
      if (next && carriesOn(run, part, next)) continue;
      yield [{ ...part, frame: this.#unpack(run) }, (index + 1) / this.length];
      run = [];
    }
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
      const offsets = this.#offsetsOf(frame);
      frame.names.forEach((name, column) => {
        if (!names.has(name)) return;
        const bytes = this.#read(frame.start + (offsets[column] ?? 0), frame.start + (offsets[column + 1] ?? 0));
        const values = ensureColumn(columns, name, span.to - span.from);
        layRunsOver(bytes, values, frame.from - span.from);
      });
    }
    return { from: span.from, to: span.to, columns };
  }

  #pack({ from, to, columns }: Frame): PackedFrame {
    const names = [...columns.keys()];
    // The thousands of parts of a long file share one list.
    const isAsBefore = names.length === this.#lastNames.length && names.every((it, i) => it === this.#lastNames[i]);
    if (!isAsBefore) this.#lastNames = names;

    const start = this.#log.size;
    const offsets = [0];
    for (const values of columns.values()) {
      this.#log.append(this.#packer.pack(values));
      offsets.push(this.#log.size - start);
    }
    const tableStart = this.#log.size;
    this.#log.append(new Uint8Array(Uint32Array.from(offsets).buffer));
    return { from, to, index: this.#parts.length, names: this.#lastNames, start, tableStart };
  }

  /** One frame from some that follow each other and have the same columns. */
  #unpack(frames: readonly PackedFrame[]): Frame | undefined {
    const [first] = frames;
    if (!first) return undefined;
    const { from, names } = first;
    const to = frames.at(-1)?.to ?? first.to;
    const columns = new Map(names.map((name) => [name, unknowns(to - from)]));
    for (const frame of frames) {
      const offsets = this.#offsetsOf(frame);
      const bytes = this.#read(frame.start, frame.tableStart);
      [...columns.values()].forEach((values, column) => {
        layRunsOver(bytes.subarray(offsets[column]), values, frame.from - from);
      });
    }
    return { from, to, columns };
  }

  /** Where each of a frame's columns starts within it, and then where the last ends. */
  #offsetsOf({ names, tableStart }: PackedFrame): number[] {
    const { buffer } = this.#read(tableStart, tableStart + (names.length + 1) * Uint32Array.BYTES_PER_ELEMENT);
    return [...new Uint32Array(buffer, 0, names.length + 1)];
  }

  /** Some of the log. The bytes hold until the next read. */
  #read(start: number, end: number): Uint8Array {
    const bytes = this.#packer.room(end - start);
    this.#log.read(start, bytes);
    return bytes;
  }

  [Symbol.dispose](): void {
    this.#log[Symbol.dispose]();
  }
}

/** Whether the next part only carries on the frames of a run. Each write has a cost of its own, so those go as one. */
function carriesOn(run: readonly PackedFrame[], last: HeldPart, next: HeldPart): boolean {
  const [first] = run;
  if (!first || !next.frame || last.totals || next.totals) return false;
  const isAlike = next.frame.names === first.names && next.standsIn === last.standsIn;
  return isAlike && next.frame.from === last.frame?.to && next.frame.to - first.from <= DAY_MINUTES;
}

function daysOf({ from, to }: Span): number[] {
  const first = Math.floor(from / DAY_MINUTES);
  return Array.from({ length: Math.ceil(to / DAY_MINUTES) - first }, (_, i) => first + i);
}
