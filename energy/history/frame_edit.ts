import { type Columns, ensureColumn, ERASE, type Frame } from "./frame.ts";

/** Changes a frame in place, and notes what differs, so that only that has to be saved. */
export class FrameEdit {
  /** The columns in which some value has changed. */
  readonly changedColumns: Columns = new Map();
  /** 1 for a minute in which some value has changed. */
  readonly changedMinutes: Uint8Array;

  constructor(readonly frame: Frame) {
    this.changedMinutes = new Uint8Array(frame.to - frame.from);
  }

  /** Lays a frame that lies within this one over it. NaN leaves a value alone, and `ERASE` makes it unknown. */
  layOver(overlay: Frame): void {
    const offset = overlay.from - this.frame.from;
    for (const [name, values] of overlay.columns) {
      const stored = this.#column(name);
      let differs = false;
      for (let i = 0; i < values.length; i++) {
        const value = values[i] ?? NaN;
        if (Number.isNaN(value)) continue;
        if (this.#set(stored, offset + i, value === ERASE ? NaN : value)) differs = true;
      }
      if (differs) this.changedColumns.set(name, stored);
    }
  }

  /** Replaces a whole column, also where the new values are unknown. */
  replace(name: string, values: Float64Array): void {
    const stored = this.#column(name);
    let differs = false;
    for (let i = 0; i < values.length; i++) {
      if (this.#set(stored, i, values[i] ?? NaN)) differs = true;
    }
    if (differs) this.changedColumns.set(name, stored);
  }

  #column(name: string): Float64Array {
    return ensureColumn(this.frame.columns, name, this.changedMinutes.length);
  }

  /** Returns whether the value is new. */
  #set(stored: Float64Array, index: number, value: number): boolean {
    const old = stored[index];
    const isSame = old === value || (Number.isNaN(old) && Number.isNaN(value));
    if (isSame) return false;
    stored[index] = value;
    this.changedMinutes[index] = 1;
    return true;
  }
}
