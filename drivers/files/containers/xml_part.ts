// Reads one XML part of a workbook as a stream, in bounded memory.
import sax from "sax";
import { BadFile } from "../../import.ts";
import type { ZipEntry } from "./zip.ts";

/** The parser holds a whole text or tag, and every element that is open. A real workbook is far below both. */
const MOST_CHARACTERS_BETWEEN_TAGS = 1_000_000;
const MOST_DEPTH = 64;

/** An element's attributes. */
export type Attributes = Readonly<Record<string, string | undefined>>;

/** Hears of a part's elements, by their names without a prefix. */
export interface XmlListener {
  open?(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** As much of the library's parser as is used. The library has no types of its own. */
interface Parser {
  onopentag(tag: { name: string; attributes: Attributes }): void;
  onclosetag(name: string): void;
  ontext(text: string): void;
  oncdata(text: string): void;
  onerror(): void;
  write(text: string): void;
  close(): void;
}

/** The error for a workbook whose content makes no sense. */
export function damagedWorkbook(): BadFile {
  return new BadFile("This xlsx file is damaged. Open it in a spreadsheet, and save it again or as CSV");
}

/** A name without its namespace's prefix, which each writer chooses for itself. */
export function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/** Tells a listener of all that a part holds. */
export async function readXmlPart(part: ZipEntry, listener: XmlListener): Promise<void> {
  const parser: Parser = sax.parser(true, { strictEntities: true, position: false });
  let depth = 0;
  let charactersSinceTag = 0;
  parser.onopentag = ({ name, attributes }) => {
    if (++depth > MOST_DEPTH) throw damagedWorkbook();
    charactersSinceTag = 0;
    listener.open?.(localName(name), attributes);
  };
  parser.onclosetag = (name) => {
    depth--;
    listener.close?.(localName(name));
  };
  parser.ontext = (text) => listener.text?.(text);
  parser.oncdata = parser.ontext;
  parser.onerror = () => {
    throw damagedWorkbook();
  };

  const decoder = new TextDecoder();
  for await (const chunk of part.read()) {
    charactersSinceTag += chunk.length;
    if (charactersSinceTag > MOST_CHARACTERS_BETWEEN_TAGS) throw damagedWorkbook();
    parser.write(decoder.decode(chunk, { stream: true }));
  }
  parser.close();
}
