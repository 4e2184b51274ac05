// The copies that outlive the device's 90 days.
import { dirname, join } from "node:path";
import { decodeText } from "../../../energy/text/text.ts";
import { namedDate } from "../../files/sunny_beam/dates.ts";
import { readWhole } from "../../files/sunny_beam/format.ts";
import { OTHER_LOG_NAME } from "../../files/sunny_beam/header.ts";
import { readTable, type Row, type Table } from "../../files/sunny_beam/table.ts";
import { BadFile, type FileOptions, Findings } from "../../import.ts";
import { writeAtomically } from "../../wire/write_file.ts";

/** A CSV file. Its `stamp` changes when it is written. */
export interface Listed {
  path: string;
  stamp: string;
}

/** The archive's folders. */
export const SHELVES = ["daily", "monthly"] as const;

/** The CSV files in a folder and in `depth` levels of folders under it, by name. A missing folder has none. */
export async function listFiles(folder: string, depth: number): Promise<Listed[]> {
  const files: Listed[] = [];
  try {
    for (const { name, isDirectory } of await Array.fromAsync(Deno.readDir(folder))) {
      const path = join(folder, name);
      if (name.startsWith(".")) continue;
      // A drive can have folders of the system's, closed to everyone else.
      if (isDirectory) files.push(...depth > 0 ? await listFiles(path, depth - 1).catch(() => []) : []);
      else if (/\.csv$/i.test(name)) {
        const info = await Deno.stat(path).catch(() => undefined);
        files.push({ path, stamp: `${info?.size} ${info?.mtime?.getTime()}` });
      }
    }
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  return files.sort((a, b) => a.path < b.path ? -1 : 1);
}

/**
 * Puts a file's bytes in the archive, unless that has the same or a fuller one. Where each has values that the other
 * lacks, as after a reset, both are kept. So is a file that cannot be read, if it is named as a day or a month, because
 * the device will overwrite it. Anything else is `other`.
 */
export async function keep(
  archive: string,
  name: string,
  bytes: Uint8Array,
  options: FileOptions,
): Promise<"copied" | "same" | "poorer" | "other"> {
  const table = tableOf(bytes, name, options);
  const isMonth = table?.isMonth ?? (OTHER_LOG_NAME.test(name) ? undefined : namedDate(name)?.isMonth);
  if (isMonth === undefined) return "other";
  for (let n = 1;; n++) {
    const path = join(archive, SHELVES[Number(isMonth)]!, n > 1 ? name.replace(/\.\w+$/, `_${n}$&`) : name);
    const held = await readWhole(path).catch((error) => {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    });
    if (held) {
      if (held.length === bytes.length && held.every((byte, i) => byte === bytes[i])) return "same";
      const heldTable = tableOf(held, name, options);
      const [hasAll, hadAll] = [covers(table, heldTable), covers(heldTable, table)];
      if (hadAll && (!hasAll || bytes.length < held.length)) return "poorer";
      if (!hasAll) continue;
    }
    await Deno.mkdir(dirname(path), { recursive: true });
    writeAtomically(path, bytes, 0o666);
    return "copied";
  }
}

function tableOf(bytes: Uint8Array, name: string, options: FileOptions): Table | undefined {
  try {
    return readTable(decodeText(bytes), name, options, new Findings());
  } catch (error) {
    if (!(error instanceof BadFile)) throw error;
  }
}

/** Whether one table has every value of another. The size cannot tell, and a day's figures rise until it is over. */
function covers(table: Table | undefined, other: Table | undefined): boolean {
  if (!table || !other) return !other;
  const rowsOf = ({ rows, today = [] }: Table): Pick<Row, "wall" | "values">[] => [...rows, { wall: 0, values: today }];
  const byTime = Map.groupBy(rowsOf(table), ({ wall }) => wall);
  return rowsOf(other).every(({ wall, values }) =>
    values.every((value, cell) => Number.isNaN(value) || byTime.get(wall)?.some((row) => row.values[cell]! >= value))
  );
}
