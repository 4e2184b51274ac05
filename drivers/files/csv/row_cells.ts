import { quote } from "../../../energy/text/text.ts";
import type { Findings } from "../../import.ts";
import { splitCells } from "./cells.ts";
import type { Layout } from "./layout.ts";
import { readNumber } from "./numbers.ts";
import { LineScanner, NOT_PLAIN } from "./scanner.ts";
import { type Stamp, stampReader } from "./times.ts";

/** How a line under the rows starts, that sums them up. */
const FOOTER =
  /^((grand |sub-?)?total(s|e|en|es)?|totaal|sum|summe|summary|som|gesamt(summe)?|average|avg|mean|min|max|m(in|ax)imum)\b/i;

/** The cells of one record after another. A record with no quotes is read without making a string for each cell. */
export class RowCells {
  readonly #scanner: LineScanner;
  readonly #stampOf: (text: string) => Stamp | undefined;
  #record = "";
  /** Set where the scanner could not take the record. */
  #cells: string[] | undefined;

  constructor(readonly layout: Layout, readonly findings: Findings) {
    this.#scanner = new LineScanner(layout.names.length, layout.delimiter, layout.mark);
    this.#stampOf = stampReader(layout.order);
  }

  /** Moves on to a record, and gives its time if it is a row. One that should be a row and is not goes to `findings`. */
  read(record: string, line: number): Stamp | undefined {
    const { delimiter, timeCells, names } = this.layout;
    this.#record = record;
    this.#cells = this.#scanner.scan(record) ? undefined : splitCells(record, delimiter);

    const date = this.text(timeCells[0] ?? 0);
    const written = timeCells.length === 1 ? date : `${date} ${this.text(timeCells[1] ?? 0)}`.trim();
    const stamp = this.#stampOf(written);
    if (!stamp) {
      if (!this.#isBesideTheRows(written)) this.findings.problem(line, `${quote(written)} is not a time`);
      return undefined;
    }
    if (!this.#cells) return stamp;
    if (this.#cells.slice(names.length).some((cell) => cell !== "")) {
      this.findings.problem(line, `It has ${this.#cells.length} cells, but the header has ${names.length}`);
      return undefined;
    }
    if (this.#cells.length < names.length) {
      this.findings.notes.add("Some rows have fewer cells than the header. Their last fields are left unknown");
    }
    return stamp;
  }

  /** A cell of the present record, trimmed. */
  text(cell: number): string {
    if (this.#cells) return this.#cells[cell] ?? "";
    const { starts } = this.#scanner;
    return this.#record.slice(starts[cell], (starts[cell + 1] ?? 0) - 1).trim();
  }

  /** A cell's number: NaN if it is blank, and undefined if it is no number. */
  number(cell: number): number | undefined {
    const scanned = this.#cells ? NOT_PLAIN : this.#scanner.numbers[cell];
    return scanned === NOT_PLAIN ? readNumber(this.text(cell), this.layout.mark) : scanned;
  }

  /** Whether the record is empty, a comment, the header again, or a footer. */
  #isBesideTheRows(written: string): boolean {
    const { names, timeCells } = this.layout;
    const texts = names.map((_, cell) => this.text(cell));
    const firstText = texts.find((text) => text !== "");
    if (firstText === undefined || this.#record.startsWith("#")) return true;

    const timeName = names[timeCells[0] ?? 0]?.toLowerCase();
    const isHeader = timeName ? written.toLowerCase().startsWith(timeName) : texts.join() === names.join();
    return isHeader || FOOTER.test(written) || FOOTER.test(firstText);
  }
}
