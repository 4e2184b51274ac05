// The one file that touches the CSV library.
import { parse } from "csv-parse/sync";

/** What people's files put between cells. */
export const DELIMITERS = ["\t", ";", ",", "|"] as const;

/** A cell that is wholly in quotes, or is text in a spreadsheet's `="…"`, with no quote or line end inside. */
const SIMPLY_QUOTED = /^=?"[^"\n]*"$/;

/** One record's cells, trimmed. Only quotes around a delimiter or a quote need the library, which is much the slower. */
export function splitCells(record: string, delimiter: string): string[] {
  const pieces = record.split(delimiter).map((piece) => piece.trim());
  if (!record.includes('"')) return pieces;
  const isSimple = pieces.every((piece) => !piece.includes('"') || SIMPLY_QUOTED.test(piece));
  if (isSimple) return pieces.map((piece) => piece.startsWith('"') ? piece.slice(1, -1).trim() : piece);
  try {
    const [cells = []] = parse(record, { delimiter, relax_quotes: true, trim: delimiter !== "\t" });
    return cells.map((cell) => cell.trim());
  } catch {
    // With a stray quote, the plain split is the best reading.
    return pieces;
  }
}

/** A small file's rows. The delimiter is the one that most lines have, and empty rows are left out. */
export function parseCsv(text: string): string[][] {
  const lines = text.split(/\r\n|\r|\n/);
  const uses = (delimiter: string): number => lines.filter((line) => line.includes(delimiter)).length;
  const delimiter = DELIMITERS.reduce((best, it) => uses(it) > uses(best) ? it : best);
  return lines.map((line) => splitCells(line, delimiter)).filter((cells) => cells.some((cell) => cell !== ""));
}
