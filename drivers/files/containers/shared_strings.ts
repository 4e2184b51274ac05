import { Buffer } from "node:buffer";

/** A workbook's texts by number. They are kept as bytes, since ten years of times as strings take several times more. */
export class SharedStrings {
  readonly #bytes: Buffer;
  /** Where each text ends. */
  readonly #ends: number[] = [];

  /** The texts are never longer than the XML that they come from. */
  constructor(xmlBytes: number) {
    this.#bytes = Buffer.alloc(xmlBytes);
  }

  /** Takes the next text. */
  add(text: string): void {
    const start = this.#ends.at(-1) ?? 0;
    this.#ends.push(start + this.#bytes.write(text, start));
  }

  /** The text that has a number, if any has. */
  at(index: number): string | undefined {
    const end = this.#ends[index];
    return end === undefined ? undefined : this.#bytes.toString("utf8", this.#ends[index - 1] ?? 0, end);
  }
}
