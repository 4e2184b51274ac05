import { encodingOf } from "../../../energy/text/text.ts";
import { BadFile } from "../../import.ts";
import { DELIMITERS } from "./cells.ts";

const CHUNK_BYTES = 1 << 16;
const LONGEST_LINE = 250_000;

/** The hub's own export at its widest has under 1,900. */
const MOST_COLUMNS = 2000;

/** A file's first lines are tried in many ways, so no more than about this much of them is taken. */
const SAMPLE_CHARACTERS = 500_000;

const MARKUP = /^\s*<(\?xml|!doctype|!--|html|(\w+:)?(feed|entry)\b)/i;

/** Reads a text file in pieces, in whichever encoding it was saved. */
export async function* readText(path: string, onBytes?: (done: number) => void): AsyncGenerator<string> {
  using file = await Deno.open(path);
  const readChunk = async (): Promise<Uint8Array> => {
    const buffer = new Uint8Array(CHUNK_BYTES);
    return buffer.subarray(0, await file.read(buffer) ?? 0);
  };
  // The next chunk is on its way while this one is worked on. It must have arrived before the file is closed.
  let next = readChunk();
  await using _pending = { [Symbol.asyncDispose]: () => next.then(() => {}, () => {}) };
  let decoder: TextDecoder | undefined;
  let done = 0;
  for (let bytes = await next; bytes.length > 0; bytes = await next) {
    next = readChunk();
    decoder ??= decoderFor(bytes);
    const text = decoder.decode(bytes, { stream: true });
    if (done === 0 && /\0[^\0]/.test(text)) throw new BadFile("It is not a text file. Save it as CSV");
    done += bytes.length;
    onBytes?.(done);
    yield text;
  }
  const last = decoder?.decode();
  if (last) yield last;
}

function decoderFor(firstChunk: Uint8Array): TextDecoder {
  // A character that the chunk cuts in two must not pass for another encoding.
  const isWholeFile = firstChunk.length < CHUNK_BYTES;
  const end = isWholeFile ? firstChunk.length : firstChunk.findLastIndex((it) => it < 128) + 1;
  return new TextDecoder(encodingOf(firstChunk.subarray(0, end)));
}

/** Reads a text file in batches of lines, with whichever line ends it was saved. */
export async function* readLines(path: string, onBytes?: (done: number) => void): AsyncGenerator<string[]> {
  let rest = "";
  for await (const piece of readText(path, onBytes)) {
    const text = rest + piece;
    // A carriage return at the end may be half of a pair.
    const held = /\r*$/.exec(text.slice(-2))?.[0] ?? "";
    const whole = text.slice(0, text.length - held.length);
    const lines = whole.includes("\r") ? whole.split(/\r{1,2}\n|\r|\n/) : whole.split("\n");
    rest = (lines.pop() ?? "") + held;
    // Only the first line and the last can be longer than a chunk.
    checkLengths([lines[0] ?? "", rest]);
    yield lines;
  }
  // A Ctrl-Z is how DOS programs end a file.
  const last = rest.replaceAll("\x1a", "").trimEnd();
  if (last) yield [last];
}

/** Whether the start of a file is that of XML or a web page. */
export function isMarkup(start: string): boolean {
  return MARKUP.test(start);
}

/** A file's first lines, or a `BadFile` if they are too wide. XML can be one long line, so its start stands for them. */
export async function firstLines(path: string, count: number): Promise<string[]> {
  for await (const start of readText(path)) {
    if (isMarkup(start)) return [start];
    break;
  }
  const first: string[] = [];
  let characters = 0;
  for await (const lines of readLines(path)) {
    for (const line of lines) {
      first.push(line);
      if (DELIMITERS.some((it) => line.split(it, MOST_COLUMNS + 1).length > MOST_COLUMNS)) {
        throw new BadFile(`It has too many columns. A file can have ${MOST_COLUMNS}`, first.length);
      }
      characters += line.length;
      if (first.length >= count || characters > SAMPLE_CHARACTERS) return first;
    }
  }
  return first;
}

/** Throws a `BadFile` if a line is too long to be a row. */
export function checkLengths(lines: readonly string[]): void {
  if (lines.every((line) => line.length <= LONGEST_LINE)) return;
  throw new BadFile(`It has a line of over ${LONGEST_LINE} characters. It has too many columns, or is not a CSV file`);
}
