// The one file that touches the CSV library.
import { parse } from "csv-parse/sync";

/** What people's files put between cells. */
export const DELIMITERS = ["\t", ";", ",", "|"] as const;

/** One record's cells, trimmed. Only one with quotes needs the library, which is much the slower. */
export function splitCells(record: string, delimiter: string): string[] {
  let cells = record.split(delimiter);
  try {
    if (record.includes('"')) {
      cells = parse(record, { delimiter, relax_quotes: true, trim: delimiter !== "\t" })[0] ?? [];
    }
  } catch { /* With a stray quote, the plain split is the best reading. */ }
  return cells.map((cell) => cell.trim());
}

/** A small file's rows. The delimiter is the one that most lines have, and empty rows are left out. */
export function parseCsv(text: string): string[][] {
  const lines = text.split(/\r\n|\r|\n/);
  const uses = (delimiter: string): number => lines.filter((line) => line.includes(delimiter)).length;
  const delimiter = DELIMITERS.reduce((best, it) => uses(it) > uses(best) ? it : best);
  return lines.map((line) => splitCells(line, delimiter)).filter((cells) => cells.some((cell) => cell !== ""));
}
