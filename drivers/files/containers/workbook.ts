// What the sheets of an xlsx file have in common: their list, the shared strings, the styles and the date system.
import { posix } from "node:path";
import { PastLimit } from "./allowance.ts";
import { type NumberStyle, styleOf } from "./number_styles.ts";
import { SharedStrings } from "./shared_strings.ts";
import { type Attributes, damagedWorkbook, localName, readXmlPart } from "./xml_part.ts";
import type { ZipEntry } from "./zip.ts";

/** The parts beside the sheets are held in memory. */
const MOST_HELD_MEBIBYTES = 32;

const WORKBOOK_PART = "xl/workbook.xml";
const LINKS_PART = "xl/_rels/workbook.xml.rels";

/** One sheet of cells. */
export interface Sheet {
  name: string;
  isHidden: boolean;
  part: ZipEntry;
}

/** All that it takes to read a workbook's cells. */
export interface Workbook {
  sheets: Sheet[];
  strings: SharedStrings;
  /** By a cell's style number. */
  styles: NumberStyle[];
  countsFrom1904: boolean;
}

/** A part that the workbook refers to. `kind` is such as `worksheet` or `styles`. */
interface Link {
  id: string | undefined;
  kind: string;
  part: ZipEntry | undefined;
}

/** Whether an archive is an xlsx file. */
export function isWorkbook(entries: readonly ZipEntry[]): boolean {
  return partAt(entries, WORKBOOK_PART) !== undefined;
}

/** Reads everything but the sheets themselves. */
export async function readWorkbook(entries: readonly ZipEntry[]): Promise<Workbook> {
  const links = await readLinks(entries);
  const linksById = new Map(links.map((it) => [it.id, it]));
  const sheets: Sheet[] = [];
  let countsFrom1904 = false;
  await readXmlPart(held(partAt(entries, WORKBOOK_PART)), {
    open(name, attributes): void {
      if (name === "workbookPr") countsFrom1904 ||= ["1", "true"].includes(attributes.date1904 ?? "");
      if (name !== "sheet") return;
      const link = linksById.get(linkIdOf(attributes));
      // A chart can have a sheet to itself.
      if (link?.kind !== "worksheet") return;
      if (!link.part || sheets.some((it) => it.part === link.part)) throw damagedWorkbook();
      const isHidden = (attributes.state ?? "visible") !== "visible";
      sheets.push({ name: attributes.name ?? "", isHidden, part: link.part });
    },
  });

  const strings = links.find((it) => it.kind === "sharedStrings")?.part;
  const styles = links.find((it) => it.kind === "styles")?.part;
  return {
    sheets,
    strings: strings ? await readStrings(held(strings)) : new SharedStrings(0),
    styles: styles ? await readStyles(held(styles)) : [],
    countsFrom1904,
  };
}

function partAt(entries: readonly ZipEntry[], path: string): ZipEntry | undefined {
  return entries.find((it) => it.name.toLowerCase() === path.toLowerCase());
}

/** A part that is small enough to hold. The archive stops one that grows past the size that it declares. */
function held(part: ZipEntry | undefined): ZipEntry {
  if (!part) throw damagedWorkbook();
  if (part.declaredBytes <= MOST_HELD_MEBIBYTES * 2 ** 20) return part;
  throw new PastLimit(`It has over ${MOST_HELD_MEBIBYTES} MiB of text or styles. Save it as CSV`);
}

function linkIdOf(attributes: Attributes): string | undefined {
  return Object.entries(attributes).find(([name]) => localName(name) === "id")?.[1];
}

async function readLinks(entries: readonly ZipEntry[]): Promise<Link[]> {
  const links: Link[] = [];
  await readXmlPart(held(partAt(entries, LINKS_PART)), {
    open(name, { Id: id, Type: type = "", Target: target = "" }): void {
      if (name !== "Relationship") return;
      if (links.length > 2 * entries.length) throw damagedWorkbook();
      const path = target.startsWith("/") ? target.slice(1) : posix.join("xl", target);
      links.push({ id, kind: posix.basename(type), part: partAt(entries, path) });
    },
  });
  return links;
}

async function readStrings(part: ZipEntry): Promise<SharedStrings> {
  const strings = new SharedStrings(part.declaredBytes);
  let current = "";
  let isInText = false;
  // A phonetic run says how to pronounce the text, and is no part of it.
  let isPhonetic = false;
  await readXmlPart(part, {
    open(name): void {
      if (name === "si") current = "";
      if (name === "rPh") isPhonetic = true;
      isInText = name === "t" && !isPhonetic;
    },
    text(text): void {
      if (isInText) current += text;
    },
    close(name): void {
      isInText = false;
      if (name === "rPh") isPhonetic = false;
      if (name === "si") strings.add(current);
    },
  });
  return strings;
}

async function readStyles(part: ZipEntry): Promise<NumberStyle[]> {
  const codes = new Map<number, string>();
  const styles: NumberStyle[] = [];
  let isInCellStyles = false;
  await readXmlPart(part, {
    open(name, { numFmtId = "0", formatCode = "" }): void {
      const id = Number(numFmtId);
      if (name === "numFmt") codes.set(id, formatCode);
      if (name === "cellXfs") isInCellStyles = true;
      if (name === "xf" && isInCellStyles) styles.push(styleOf(id, codes.get(id)));
    },
    close(name): void {
      if (name === "cellXfs") isInCellStyles = false;
    },
  });
  return styles;
}
