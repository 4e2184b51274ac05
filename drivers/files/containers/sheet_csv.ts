// Writes a sheet's rows as CSV, for the readers of text files.
import { DAY } from "../../../energy/time.ts";
import { BadFile, type FileOptions } from "../../import.ts";
import type { SheetRow, SheetValue } from "./sheet_rows.ts";

/** So many rows are looked at before the first is written, to learn which columns have times of day. */
const ROWS_AHEAD = 100;
const CHARACTERS_PER_WRITE = 1 << 16;

/** A spreadsheet shows 15 digits. A sum's noise, as in 0.30000000000000004, lies beyond them. */
const DIGITS = 15;

const NUMBER_WITH_COMMA = /^\s*[-+]?[\d.]+,[\d.,]+\s*$/;

type Decimal = FileOptions["decimal"];

/** Takes a sheet's rows, and gives them as comma-separated text with ISO dates. */
export class SheetCsv {
  /** Whether a formula had no stored result. */
  hasUncalculated = false;
  /** Whether any cell has a value. */
  hasValues = false;
  #ahead: SheetRow[] = [];
  #text = "";
  #width = 0;
  /** In these columns a midnight is a time. In the others it is a date, which stands for its whole day. */
  readonly #timedColumns = new Set<number>();
  #hasFractions = false;
  #hasCommasInText = false;

  /** `decimal` is the owner's word on numbers that are stored as text. Real numbers are then written the same way. */
  constructor(readonly decimal: Decimal, readonly write: (text: string) => void) {}

  /** Takes the next row. */
  add(row: SheetRow): void {
    this.#width = Math.max(this.#width, row.length);
    this.hasValues ||= row.length > 0;
    row.forEach((value, column) => {
      if (value?.kind === "moment" && value.wallMs % DAY !== 0) this.#timedColumns.add(column);
    });
    if (this.#ahead.push(row) >= ROWS_AHEAD) this.#writeRows();
  }

  /** Writes the rest. Gives the decimal mark to read it with, unless only the reader can tell. */
  end(): Decimal {
    this.#writeRows();
    this.write(this.#text);
    if (this.decimal || !this.#hasCommasInText) return this.decimal ?? "point";
    if (!this.#hasFractions) return undefined;
    throw new BadFile("Some of its numbers are stored as text, with commas. Add --decimal comma or --decimal point");
  }

  #writeRows(): void {
    for (const row of this.#ahead) {
      const width = row.length > 0 ? this.#width : 0;
      for (let column = 0; column < width; column++) {
        const value = row[column];
        if (column > 0) this.#text += ",";
        if (value) this.#text += quoted(this.#spell(value, column));
      }
      this.#text += "\n";
      if (this.#text.length < CHARACTERS_PER_WRITE) continue;
      this.write(this.#text);
      this.#text = "";
    }
    this.#ahead = [];
  }

  #spell(value: SheetValue, column: number): string {
    switch (value.kind) {
      case "text":
        this.#hasCommasInText ||= NUMBER_WITH_COMMA.test(value.text);
        return value.text.replace(/[\r\n]+/g, " ");
      case "number": {
        const text = String(Number(value.value.toPrecision(DIGITS)));
        this.#hasFractions ||= text.includes(".");
        return this.decimal === "comma" ? text.replace(".", ",") : text;
      }
      case "moment": {
        const text = new Date(value.wallMs).toISOString();
        return this.#timedColumns.has(column) ? text.slice(0, 19).replace("T", " ") : text.slice(0, 10);
      }
      case "clock":
        return value.ms === DAY ? "24:00:00" : new Date(value.ms).toISOString().slice(11, 19);
      case "uncalculated":
        this.hasUncalculated = true;
        return "";
    }
  }
}

function quoted(text: string): string {
  return /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
