// Tells what a file is by its first bytes.
import { Buffer } from "node:buffer";
import { decodeText } from "../../../energy/text/text.ts";
import { BadFile, type Source } from "../../import.ts";

const HEAD_BYTES = 4096;

const SIGNATURES = {
  zip: Buffer.from("PK\x03\x04", "latin1"),
  emptyZip: Buffer.from("PK\x05\x06", "latin1"),
  gzip: Buffer.from("1f8b08", "hex"),
  /** Old Office files, and new ones that have a password. */
  compound: Buffer.from("d0cf11e0a1b11ae1", "hex"),
};

const ENCRYPTED_STREAM = Buffer.from("EncryptedPackage", "utf16le");

const HOW_TO_SAVE = "Open it in a spreadsheet, and save it as xlsx or CSV";

/** The names that are looked at in a folder or an archive. */
const HISTORY_NAME = /\.(csv|tsv|txt|xml|xls[xm]?|zip|gz|suo)$/i;

/** Whether a file in a folder or an archive may hold history. The hub keeps PVOutput's weather.csv beside its days. */
export function mayHoldHistory(name: string): boolean {
  const isOfficeLock = name.startsWith("~$");
  return HISTORY_NAME.test(name) && name !== "weather.csv" && !isOfficeLock;
}

/** How a file is packed. It throws a `BadFile` for a spreadsheet that cannot be read. */
export async function packingOf({ path, name }: Source): Promise<"zip" | "gzip" | "none"> {
  const head = await headOf(path);
  const startsWith = (signature: Buffer): boolean => signature.equals(head.subarray(0, signature.length));
  if (startsWith(SIGNATURES.zip) || startsWith(SIGNATURES.emptyZip)) return "zip";
  if (startsWith(SIGNATURES.gzip)) return "gzip";

  const isCompound = startsWith(SIGNATURES.compound);
  if (isCompound && (head.includes(ENCRYPTED_STREAM) || /\.xlsx$/i.test(name))) {
    throw new BadFile(`It is protected by a password, or is an old xls file. ${HOW_TO_SAVE}, with no password`);
  }
  if (isCompound || (/\.xls$/i.test(name) && !mayBeCsv(head))) {
    throw new BadFile(`It is an old xls file, which the hub cannot read. ${HOW_TO_SAVE}`);
  }
  return "none";
}

/** The error for a spreadsheet that is a zip file, but no xlsx. */
export function otherSpreadsheet(): BadFile {
  return new BadFile(`It is a document of a kind that the hub cannot read, such as ods or xlsb. ${HOW_TO_SAVE}`);
}

async function headOf(path: string): Promise<Buffer> {
  using file = await Deno.open(path);
  const head = Buffer.alloc(HEAD_BYTES);
  return head.subarray(0, await file.read(head) ?? 0);
}

/** Portals give the name .xls to CSV files, but also to web pages. */
function mayBeCsv(head: Uint8Array): boolean {
  const text = decodeText(head);
  return !text.includes("\0") && !text.trimStart().startsWith("<");
}
