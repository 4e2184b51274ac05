import { parseNumber } from "../../../energy/text/text.ts";

/** The mark between a number's whole part and its fraction. */
export type DecimalMark = "." | ",";

const BLANK = /^(|-+|null|nan|n\/?a|#n\/a|none|unknown|unavailable)$/i;
const STATES: Readonly<Record<string, number>> = { true: 1, on: 1, false: 0, off: 0 };

/** A cell's number: NaN if it is blank or says that it has none, and undefined if it is no number. */
export function readNumber(cell: string, mark: DecimalMark): number | undefined {
  if (BLANK.test(cell)) return NaN;
  if (Object.hasOwn(STATES, cell.toLowerCase())) return STATES[cell.toLowerCase()];
  let text = cell.replace(/^'/, "").replace("−", "-");
  const grouped = mark === "."
    ? /^[+-]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?$/
    : /^[+-]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?$/;
  if (grouped.test(text)) text = text.replace(mark === "." ? /[,'’\s]/g : /[.'’\s]/g, "");
  else if (text.includes(mark === "." ? "," : ".")) return undefined;
  return parseNumber(text.replace(",", "."));
}

/** The decimal mark that a cell proves. `1,234` and `1.234` prove nothing. */
export function markOf(cell: string): DecimalMark | undefined {
  if (!/[.,]/.test(cell)) return undefined;
  const fits = ([".", ","] as const).filter((mark) => Number.isFinite(readNumber(cell, mark)));
  return fits.length === 1 ? fits[0] : undefined;
}

/** Whether a cell is neither a number nor a blank, whichever the decimal mark. */
export function isWord(cell: string): boolean {
  return readNumber(cell, ".") === undefined && readNumber(cell, ",") === undefined;
}
