// The entries of a Green Button feed, as its XML has them. The one file here that touches the XML library.
import { BadFile, type Findings } from "../../import.ts";
import { checkValueCount, Series } from "../channels/series.ts";
import { readText } from "../csv/lines.ts";

/** One of a feed's entries. */
export interface Entry {
  /** What it holds, such as `ReadingType` or `IntervalBlock`. */
  kind: string | undefined;
  /** Its own address, the one above it, and those that it points to. */
  self: string;
  up: string;
  related: string[];
  /** The text of its elements, by name, less those of its readings. */
  facts: Map<string, string>;
  /** Starts and lengths are in milliseconds, and values as they are written. */
  readings: Series;
}

/** As much of the library's parser as is used. The library has no types of its own. */
interface Parser {
  line: number;
  onopentag(tag: { name: string; attributes: Record<string, string> }): void;
  onclosetag(name: string): void;
  ontext(text: string): void;
  ondoctype(): void;
  onerror(error: Error): void;
  write(text: string): void;
  close(): void;
}

const KINDS = new Set(["UsagePoint", "MeterReading", "ReadingType", "IntervalBlock"]);
const MOST_ENTRIES = 200_000;
const MOST_FACTS = 50;
const MOST_DEPTH = 40;

/** Reads a feed a piece at a time. A DOCTYPE is refused, since its entities could be made to unpack without end. */
export async function readFeed(path: string, findings: Findings): Promise<Entry[]> {
  const { default: sax } = await import("sax");
  const parser: Parser = sax.parser(true, { strictEntities: true });
  const feed = new FeedBuilder(findings);
  parser.ondoctype = () => {
    throw new BadFile("It has a DOCTYPE, which Green Button files do not have", parser.line + 1);
  };
  parser.onerror = ({ message }) => {
    throw new BadFile(`Its XML is broken or cut short: ${message.replace(/\n[^]*/, "")}`, parser.line + 1);
  };
  parser.onopentag = ({ name, attributes }) => feed.open(localName(name), attributes);
  parser.ontext = (text) => feed.text = text;
  parser.onclosetag = (name) => feed.close(localName(name), parser.line + 1);

  for await (const text of readText(path, (bytes) => findings.bytes = bytes)) parser.write(text);
  parser.close();
  return feed.entries;
}

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/** Collects entries as their elements open and close. */
class FeedBuilder {
  readonly entries: Entry[] = [];
  /** The text since the last tag. */
  text = "";
  #entry: Entry | undefined;
  #reading: Map<string, string> | undefined;
  #depth = 0;
  #count = 0;

  constructor(readonly findings: Findings) {}

  open(name: string, { rel, href = "" }: Record<string, string>): void {
    this.text = "";
    if (++this.#depth > MOST_DEPTH) throw new BadFile(`Its XML is nested over ${MOST_DEPTH} deep`);
    if (name === "entry") {
      this.#entry = { kind: undefined, self: "", up: "", related: [], facts: new Map(), readings: new Series() };
    }
    const entry = this.#entry;
    if (!entry) return;
    if (KINDS.has(name)) entry.kind ??= name;
    if (name === "IntervalReading") this.#reading = new Map();
    if (name !== "link") return;
    if (rel === "self" || rel === "up") entry[rel] = href;
    else if (entry.related.length < MOST_FACTS) entry.related.push(href);
  }

  close(name: string, line: number): void {
    this.#depth--;
    const text = this.text.trim();
    this.text = "";
    const entry = this.#entry;
    if (!entry) return;
    const facts = this.#reading ?? entry.facts;
    if (name === "entry") this.#endEntry(entry);
    else if (name === "IntervalReading") this.#endReading(entry, facts, line);
    else if (text !== "" && !facts.has(name) && facts.size < MOST_FACTS) facts.set(name, text);
  }

  #endEntry(entry: Entry): void {
    this.#entry = undefined;
    if (entry.kind && this.entries.push(entry) > MOST_ENTRIES) {
      throw new BadFile(`It has over ${MOST_ENTRIES} entries. Split it into shorter periods`);
    }
  }

  #endReading(entry: Entry, facts: ReadonlyMap<string, string>, line: number): void {
    this.#reading = undefined;
    const startS = Number(facts.get("start"));
    const value = Number(facts.get("value"));
    if (!Number.isFinite(startS + value)) return this.findings.problem(line, "A reading lacks its start or its value");
    entry.readings.push(startS * 1000, value, Number(facts.get("duration")) * 1000, line);
    checkValueCount(++this.#count);
  }
}
