// Zip and gzip files, read as streams. An entry's name is only ever a label, never a path.
import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { crc32, createGunzip } from "node:zlib";
// @ts-types="@types/yauzl"
import yauzl from "yauzl";
import { BadFile } from "../../import.ts";
import type { Allowance } from "./allowance.ts";

const DAMAGED = "It is not a text file, and as a zip or xlsx file it is cut short or damaged. Download it again";

/** One file in an archive. */
export interface ZipEntry {
  name: string;
  /** The size that it claims to have. */
  declaredBytes: number;
  read(): AsyncGenerator<Uint8Array>;
}

/** An open archive. */
export interface Zip extends Disposable {
  entries: ZipEntry[];
}

/** Opens an archive and lists its files. */
export async function openZip(path: string, allowance: Allowance): Promise<Zip> {
  // Names are decoded here, since the library would refuse a whole archive for one that is unsafe as a path.
  const archive = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false }).catch(asDamage);
  try {
    allowance.takeEntries(archive.entryCount);
    const entries: ZipEntry[] = [];
    for await (const entry of archive.eachEntry()) {
      const name = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
      if (name.endsWith("/")) continue;
      entries.push({ name, declaredBytes: entry.uncompressedSize, read: () => readEntry(archive, entry, allowance) });
    }
    return { entries, [Symbol.dispose]: () => archive.close() };
  } catch (error) {
    archive.close();
    return asDamage(error);
  }
}

async function* readEntry(
  archive: yauzl.ZipFile,
  entry: yauzl.Entry,
  allowance: Allowance,
): AsyncGenerator<Uint8Array> {
  if (entry.isEncrypted()) throw new BadFile("It is protected by a password. Unpack it, and import what it holds");
  if (!entry.canDecodeFileData()) {
    throw new BadFile("It is packed in a way that the hub cannot read. Unpack it, and import what it holds");
  }
  allowance.expectBytes(entry.uncompressedSize);
  let checksum = 0;
  try {
    for await (const chunk of await archive.openReadStreamPromise(entry)) {
      allowance.takeBytes(chunk.length);
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (error) {
    asDamage(error);
  }
  if (checksum !== entry.crc32) throw new BadFile(DAMAGED);
}

function asDamage(error: unknown): never {
  throw error instanceof BadFile ? error : new BadFile(DAMAGED);
}

/** The content of a gzip file. */
export async function* readGzip(path: string, allowance: Allowance): AsyncGenerator<Uint8Array> {
  try {
    // An error of either stream ends the loop, so the callback has nothing to do.
    for await (const chunk of pipeline(createReadStream(path), createGunzip(), () => {})) {
      allowance.takeBytes(chunk.length);
      yield chunk;
    }
  } catch (error) {
    throw error instanceof BadFile ? error : new BadFile("This gzip file is cut short or damaged. Download it again");
  }
}
