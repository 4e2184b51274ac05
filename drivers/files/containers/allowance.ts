import { BadFile } from "../../import.ts";

/** Ten years of Sunny Beam files are under 4,000. */
const MOST_ENTRIES = 5000;

/** A full sheet of a million rows takes about half of this. */
const MOST_MEBIBYTES = 512;

/** A file is past a limit, so none of it is imported. */
export class PastLimit extends BadFile {}

/** How much one file may still unpack to. Everything inside it draws on the same allowance. */
export class Allowance {
  #entries = MOST_ENTRIES;
  #bytes = MOST_MEBIBYTES * 2 ** 20;

  /** Counts an archive's entries. */
  takeEntries(count: number): void {
    this.#entries -= count;
    if (this.#entries < 0) throw new PastLimit(`It holds over ${MOST_ENTRIES} files. Unpack it, and import the folder`);
  }

  /** Refuses at once what says that it is too large. What is really unpacked still has to be counted. */
  expectBytes(count: number): void {
    if (count <= this.#bytes) return;
    throw new PastLimit(`It unpacks to over ${MOST_MEBIBYTES} MiB. Unpack it yourself, or save it as CSV`);
  }

  /** Counts bytes as they come out. */
  takeBytes(count: number): void {
    this.expectBytes(count);
    this.#bytes -= count;
  }
}
