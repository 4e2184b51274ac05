// Opens zip, gzip and xlsx files. What they hold is unpacked one file at a time, and removed when that has been read.
import { posix } from "node:path";
import { quote } from "../../../energy/text/text.ts";
import { BadFile, type FileOptions, type Source } from "../../import.ts";
import { ScratchFile } from "../scratch.ts";
import { Allowance, PastLimit } from "./allowance.ts";
import { type Content, labelled } from "./contents.ts";
import { mayHoldHistory, otherSpreadsheet, packingOf } from "./kinds.ts";
import { SheetCsv } from "./sheet_csv.ts";
import { readSheetRows } from "./sheet_rows.ts";
import { isWorkbook, readWorkbook, type Sheet, type Workbook } from "./workbook.ts";
import { openZip, readGzip, type ZipEntry } from "./zip.ts";

/** As deep as an xlsx in a zip in a zip. */
const MOST_DEPTH = 3;
const LONGEST_NAME = 200;

/** Where the unpacking has got to. */
interface Place {
  label: string;
  depth: number;
  allowance: Allowance;
  scratchFolder: string | undefined;
  decimal: FileOptions["decimal"];
}

/** Gives the text files that a packed file holds. It throws a `BadFile` if the file as a whole cannot be taken. */
export function unpack(
  source: Source,
  { decimal }: FileOptions,
  scratchFolder: string | undefined,
): AsyncGenerator<Content> {
  return contentsOf(source, { label: "", depth: 0, allowance: new Allowance(), scratchFolder, decimal });
}

async function* contentsOf(source: Source, place: Place): AsyncGenerator<Content> {
  const packing = await packingOf(source);
  if (packing === "none") {
    yield { kind: "text", label: place.label, source, decimal: place.decimal, isOneOfSheets: false };
    return;
  }
  if (place.depth >= MOST_DEPTH) throw new PastLimit(`It is packed over ${MOST_DEPTH} deep. Unpack it yourself`);
  const inside = { ...place, depth: place.depth + 1 };
  if (packing === "gzip") {
    yield* unpacked(readGzip(source.path, place.allowance), source.name.replace(/\.gz$/i, ""), inside);
    return;
  }
  using zip = await openZip(source.path, place.allowance);
  if (isWorkbook(zip.entries)) yield* sheetsOf(await readWorkbook(zip.entries), source.name, inside);
  else yield* filesOf(zip.entries, inside);
}

async function* unpacked(bytes: AsyncIterable<Uint8Array>, name: string, place: Place): AsyncGenerator<Content> {
  using scratch = new ScratchFile(place.scratchFolder);
  for await (const chunk of bytes) scratch.write(chunk);
  yield* contentsOf({ path: scratch.path, name }, place);
}

/** An archive is taken as a folder is: by name, and one bad file does not stop the others. */
async function* filesOf(entries: readonly ZipEntry[], place: Place): AsyncGenerator<Content> {
  if (entries.some(({ name }) => name === "mimetype" || name === "[Content_Types].xml")) throw otherSpreadsheet();
  const nameOf = (entry: ZipEntry): string => posix.basename(entry.name).slice(-LONGEST_NAME);
  const visible = entries.filter((it) => !nameOf(it).startsWith("."));
  const wanted = visible.filter((it) => mayHoldHistory(nameOf(it))).sort((a, b) => a.name < b.name ? -1 : 1);
  if (wanted.length === 0) throw new BadFile("It holds no CSV, XML or xlsx file");
  place.allowance.expectBytes(wanted.reduce((sum, it) => sum + it.declaredBytes, 0));

  for (const entry of wanted) {
    const label = labelled(place.label, quote(nameOf(entry)));
    yield* unlessBad(unpacked(entry.read(), nameOf(entry), { ...place, label }), label);
  }
  const other = visible.find((it) => !mayHoldHistory(nameOf(it)));
  if (!other) return;
  const note = `Passed over ${visible.length - wanted.length} of other kinds, such as ${quote(nameOf(other))}`;
  yield { kind: "note", note: labelled(place.label, note) };
}

async function* sheetsOf(workbook: Workbook, name: string, place: Place): AsyncGenerator<Content> {
  const visible = workbook.sheets.filter((it) => !it.isHidden);
  place.allowance.expectBytes(visible.reduce((sum, it) => sum + it.part.declaredBytes, 0));
  const isOneOfSheets = visible.length > 1;
  for (const sheet of workbook.sheets) {
    const sheetLabel = labelled(place.label, `Sheet ${quote(sheet.name)}`);
    const label = isOneOfSheets ? sheetLabel : place.label;
    if (sheet.isHidden) yield { kind: "note", note: `${sheetLabel} is hidden, and is passed over` };
    else yield* unlessBad(sheetAsCsv(sheet, workbook, { name, isOneOfSheets }, { ...place, label }), label);
  }
}

async function* sheetAsCsv(
  sheet: Sheet,
  workbook: Workbook,
  { name, isOneOfSheets }: { name: string; isOneOfSheets: boolean },
  { label, allowance, scratchFolder, decimal }: Place,
): AsyncGenerator<Content> {
  using scratch = new ScratchFile(scratchFolder);
  const encoder = new TextEncoder();
  // Without the mark, text that is plain ASCII at first could be taken for another encoding.
  scratch.write(encoder.encode("\ufeff"));
  const csv = new SheetCsv(decimal, (text) => {
    // A few bytes of a sheet can stand for a long shared string, or for many empty cells.
    const bytes = encoder.encode(text);
    allowance.takeBytes(bytes.length);
    scratch.write(bytes);
  });
  await readSheetRows(sheet, workbook, (row) => csv.add(row));
  if (!csv.hasValues && isOneOfSheets) return;

  const mark = csv.end();
  if (csv.hasUncalculated) {
    const note = "Some formulas have no stored result, and are left unknown. Open it in a spreadsheet, and save it";
    yield { kind: "note", note: labelled(label, note) };
  }
  const source = { path: scratch.path, name: name.replace(/\.xls[xm]?$/i, ".csv") };
  yield { kind: "text", label, source, decimal: mark, isOneOfSheets };
}

/** Turns the failure of one file or sheet into a content. Only a limit stops the rest. */
async function* unlessBad(contents: AsyncGenerator<Content>, label: string): AsyncGenerator<Content> {
  try {
    yield* contents;
  } catch (error) {
    if (error instanceof PastLimit) throw error;
    yield { kind: "refused", label, error };
  }
}
