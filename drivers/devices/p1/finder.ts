// Finds the telegrams in a stream of bytes from a P1 port.
import { Buffer } from "node:buffer";
import { crc16 } from "../../wire/crc16.ts";

/** A whole telegram, whose CRC is right if it has one. */
export interface Telegram {
  /** The first line, which names the make and the model. It is untrusted text. */
  header: string;
  /** The lines between that and the `!`, less the empty ones. */
  lines: string[];
  hasCrc: boolean;
}

/** What a stretch of the stream turned out to be. */
export type Found =
  | { kind: "telegram"; telegram: Telegram }
  | { kind: "damaged"; why: string }
  | { kind: "encrypted" };

/** The longest real telegrams are about 3 kB, with a text message. */
const MOST_BYTES = 8192;

/** It may follow noise or a cut line. A `/` in a data line or a web page is followed by a bracket. */
const HEADER = /\/[^/()>]*$/;
const LAST_LINE = /^!([0-9a-f]{3,4})?\r?\n$/i;

/** DB, a title of 8 bytes, a length and a security byte. DB alone could be noise. */
// deno-lint-ignore no-control-regex
const ENCRYPTED_FRAME = /\xdb\x08.{8}(\x82..|\x81.)[\x20\x21\x30\x31]/s;
const ENCRYPTED_FRAME_BYTES = 14;

/** CRC-16/ARC of text that holds a byte in each character. */
export function crcOf(text: string): number {
  // It is the Modbus CRC started from 0, and two FF bytes bring that one to 0.
  return crc16(Buffer.from(`\xff\xff${text}`, "latin1"));
}

/** Takes the bytes of one connection, in any pieces. What comes before the first header is passed over. */
export class TelegramFinder {
  #unfinishedLine = "";
  /** From the header on. Empty between telegrams. */
  #telegram = "";
  #lastBytes = "";

  /** What these bytes complete. */
  push(bytes: Uint8Array): Found[] {
    const text = Buffer.from(bytes).toString("latin1");
    const recent = this.#lastBytes + text;
    this.#lastBytes = recent.slice(1 - ENCRYPTED_FRAME_BYTES);
    const found = text.split(/(?<=\n)/).flatMap((piece) => this.#takePiece(piece) ?? []);
    return ENCRYPTED_FRAME.test(recent) ? [...found, { kind: "encrypted" }] : found;
  }

  #takePiece(piece: string): Found | undefined {
    const line = (this.#unfinishedLine + piece).slice(-MOST_BYTES);
    const isFinished = line.endsWith("\n");
    this.#unfinishedLine = isFinished ? "" : line;
    return isFinished ? this.#takeLine(line) : undefined;
  }

  #takeLine(line: string): Found | undefined {
    const before = this.#telegram;
    const header = HEADER.exec(line)?.[0];
    this.#telegram = header ?? "";
    if (before === "") return undefined;
    if (header) return { kind: "damaged", why: "it is cut short" };
    if (line.startsWith("!")) return finish(before, line);
    if (before.length + line.length > MOST_BYTES) return { kind: "damaged", why: "it has no end" };
    this.#telegram = before + line;
    return undefined;
  }
}

function finish(body: string, lastLine: string): Found {
  const ending = LAST_LINE.exec(lastLine);
  if (!ending) return { kind: "damaged", why: "its last line is garbled" };
  const [, crc] = ending;
  const hasCrc = crc !== undefined;
  if (hasCrc && parseInt(crc, 16) !== crcOf(`${body}!`)) return { kind: "damaged", why: "its CRC is wrong" };
  const [header = "", ...lines] = body.split(/\r?\n/).filter((line) => line !== "");
  return { kind: "telegram", telegram: { header, lines, hasCrc } };
}
