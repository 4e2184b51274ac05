// The temporary files of an import.
import { join } from "node:path";
import { messageOf } from "../../energy/text/errors.ts";

const PREFIX = "wattshed-import-";

/** The temporary files that are in use. They are removed even if the process exits in the middle of an import. */
const inUse = new Set<string>();

function removeAll(): void {
  for (const path of inUse) remove(path);
}

function remove(path: string): void {
  inUse.delete(path);
  try {
    Deno.removeSync(path);
  } catch { /* It is gone already, or the next import will take it as a leftover. */ }
}

/** A temporary file cannot be written, as on a full disk. It is no fault of the file that is being imported. */
export class ScratchFault extends Error {}

/** A file that only its owner can read, and that is removed when it is disposed of. */
export class ScratchFile implements Disposable {
  readonly path: string;
  readonly file: Deno.FsFile;

  /** Without a folder it goes in the system's. */
  constructor(readonly folder: string | undefined) {
    this.path = this.#onDisk(() => Deno.makeTempFileSync({ dir: folder, prefix: PREFIX, suffix: ".tmp" }));
    inUse.add(this.path);
    addEventListener("unload", removeAll);
    this.file = this.#onDisk(() => Deno.openSync(this.path, { read: true, write: true }));
  }

  /** Writes all the bytes at the file's present position. */
  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) done += this.#onDisk(() => this.file.writeSync(bytes.subarray(done)));
  }

  #onDisk<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      const place = this.folder ?? "the system's temporary folder";
      throw new ScratchFault(`The import needs room in ${place}, and cannot write there: ${messageOf(error)}`);
    }
  }

  /** Takes the file's name away and keeps it open, so that not even a killed process leaves it behind. */
  hide(): void {
    remove(this.path);
  }

  [Symbol.dispose](): void {
    this.file.close();
    remove(this.path);
  }
}

/** Removes what a killed import left in a folder that this process has to itself. */
export function removeLeftovers(folder: string): void {
  for (const { name } of Deno.readDirSync(folder)) {
    const path = join(folder, name);
    if (name.startsWith(PREFIX) && !inUse.has(path)) remove(path);
  }
}
