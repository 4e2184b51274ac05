import type { Findings } from "../../import.ts";
import { readLines } from "./lines.ts";

/** A quoted cell can hold line ends. One that stays open for longer than this has a stray quote. */
const MOST_LINES_IN_CELL = 20;

/** Hands `take` each record below a file's header, with its first line. It pauses after each piece of the file. */
export async function* readRecords(
  path: string,
  { delimiter, skip }: { delimiter: string; skip: number },
  findings: Findings,
  take: (record: string, line: number) => void,
): AsyncGenerator<void> {
  let line = 0;
  let open: string[] = [];

  function takeOpenLinesApart(): void {
    const firstLine = line - open.length + 1;
    open.forEach((text, index) => take(text, firstLine + index));
    open = [];
  }

  function takeQuoted(text: string): void {
    open.push(text);
    if (open.length > MOST_LINES_IN_CELL) return takeOpenLinesApart();
    const record = open.join("\n");
    if (endsInQuotes(record, delimiter)) return;
    take(record, line - open.length + 1);
    open = [];
  }

  for await (const lines of readLines(path, (bytes) => findings.bytes = bytes)) {
    for (const text of lines) {
      line++;
      if (line <= skip) continue;
      if (open.length === 0 && !text.includes('"')) take(text, line);
      else takeQuoted(text);
    }
    yield;
  }
  takeOpenLinesApart();
}

/** A quote opens a cell only at its start. Elsewhere it is a plain character, as in 6" pipe. */
function endsInQuotes(record: string, delimiter: string): boolean {
  const withoutQuoted = record.replace(/"(?:[^"]|"")*"(?!")/g, "x");
  return withoutQuoted.split(delimiter).some((cell) => cell.trimStart().startsWith('"'));
}
