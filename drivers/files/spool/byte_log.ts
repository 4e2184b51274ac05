import { ScratchFile } from "../scratch.ts";

/** Most files fit in this, and never touch the disk. */
const HELD_BYTES = 2 << 20;

/** Bytes that are written once and read back in any order. Only the newest are held in memory. */
export class ByteLog implements Disposable {
  readonly #held = new Uint8Array(HELD_BYTES);
  #heldBytes = 0;
  #scratch: ScratchFile | undefined;
  #bytesOnDisk = 0;

  constructor(readonly scratchFolder: string | undefined) {}

  /** The position that the next bytes will have. */
  get size(): number {
    return this.#bytesOnDisk + this.#heldBytes;
  }

  /** Adds bytes at the end. */
  append(bytes: Uint8Array): void {
    if (this.#heldBytes + bytes.length > HELD_BYTES) {
      this.#writeToDisk(this.#held.subarray(0, this.#heldBytes));
      this.#heldBytes = 0;
    }
    if (bytes.length > HELD_BYTES) return this.#writeToDisk(bytes);
    this.#held.set(bytes, this.#heldBytes);
    this.#heldBytes += bytes.length;
  }

  /** Fills `target` with the bytes from a position on. */
  read(position: number, target: Uint8Array): void {
    const fromDisk = target.subarray(0, Math.max(this.#bytesOnDisk - position, 0));
    if (fromDisk.length > 0) this.#readFromDisk(position, fromDisk);
    if (fromDisk.length === target.length) return;
    const start = position + fromDisk.length - this.#bytesOnDisk;
    target.set(this.#held.subarray(start, start + target.length - fromDisk.length), fromDisk.length);
  }

  #writeToDisk(bytes: Uint8Array): void {
    if (!this.#scratch) {
      this.#scratch = new ScratchFile(this.scratchFolder);
      this.#scratch.hide();
    }
    this.#scratch.file.seekSync(this.#bytesOnDisk, Deno.SeekMode.Start);
    this.#scratch.write(bytes);
    this.#bytesOnDisk += bytes.length;
  }

  #readFromDisk(position: number, target: Uint8Array): void {
    const file = this.#scratch?.file;
    file?.seekSync(position, Deno.SeekMode.Start);
    for (let done = 0; done < target.length;) {
      const count = file?.readSync(target.subarray(done));
      if (!count) throw new Error("The import's temporary file was cut short.");
      done += count;
    }
  }

  [Symbol.dispose](): void {
    this.#scratch?.[Symbol.dispose]();
  }
}
