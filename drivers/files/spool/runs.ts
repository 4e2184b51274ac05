// Packs a column of minutes without loss, as runs of equal values. Half hours are mostly unknown minutes, and a slow
// power stands for many, so either would take far more room than its file did.
//
// A packed column is the count of runs, the bytes in a value, each run's value, and each run's length in one byte.

const HEAD_BYTES = 8;
const LONGEST_RUN = 255;

/** Packs and unpacks columns, through one buffer that it reuses. */
export class RunPacker {
  #buffer = new ArrayBuffer(0);
  #runValues = new Float64Array(0);
  #runLengths = new Uint8Array(0);

  /** Room for some bytes. It holds until the next call of this or of `pack`. */
  room(size: number): Uint8Array {
    if (size > this.#buffer.byteLength) this.#buffer = new ArrayBuffer(2 * size);
    return new Uint8Array(this.#buffer, 0, size);
  }

  /** A column's bytes. Their number is a multiple of 8, so that columns which are read together stay aligned. */
  pack(values: Float64Array): Uint8Array {
    if (values.length > this.#runValues.length) {
      this.#runValues = new Float64Array(values.length);
      this.#runLengths = new Uint8Array(values.length);
    }
    const runValues = this.#runValues;
    const runLengths = this.#runLengths;
    let runs = 0;
    let valueBytes = 4;
    for (let start = 0, end = 0; start < values.length; start = end) {
      const value = values[start] ?? NaN;
      const limit = Math.min(start + LONGEST_RUN, values.length);
      for (end = start + 1; end < limit && isSame(values[end] ?? NaN, value);) end++;
      if (!isSame(Math.fround(value), value)) valueBytes = 8;
      runValues[runs] = value;
      runLengths[runs++] = end - start;
    }

    const bytes = this.room(HEAD_BYTES + Math.ceil(runs * (valueBytes + 1) / 8) * 8);
    new Uint32Array(bytes.buffer, 0, 2).set([runs, valueBytes]);
    const packed = viewsOf(bytes);
    packed.values.set(runValues.subarray(0, runs));
    packed.lengths.set(runLengths.subarray(0, runs));
    return bytes;
  }
}

function isSame(a: number, b: number): boolean {
  return a === b || (Number.isNaN(a) && Number.isNaN(b));
}

function viewsOf({ buffer, byteOffset }: Uint8Array): { values: Float32Array | Float64Array; lengths: Uint8Array } {
  const [runs = 0, valueBytes = 0] = new Uint32Array(buffer, byteOffset, 2);
  const start = byteOffset + HEAD_BYTES;
  return {
    values: valueBytes === 4 ? new Float32Array(buffer, start, runs) : new Float64Array(buffer, start, runs),
    lengths: new Uint8Array(buffer, start + runs * valueBytes, runs),
  };
}

/** Lays a packed column over `target`, from an index that may lie outside it. An unknown value changes nothing. */
export function layRunsOver(bytes: Uint8Array, target: Float64Array, startIndex: number): void {
  const { values, lengths } = viewsOf(bytes);
  let start = startIndex;
  for (let run = 0; run < lengths.length; run++) {
    const value = values[run] ?? NaN;
    const end = start + (lengths[run] ?? 0);
    if (!Number.isNaN(value)) {
      for (let i = Math.max(start, 0); i < end && i < target.length; i++) target[i] = value;
    }
    start = end;
  }
}
