// Copies of the database. Each is checked before it is given its name, so a file with a backup's name is always whole.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { sql } from "kysely";
import { messageOf } from "../energy/text/errors.ts";
import { checkFormat } from "./migrations.ts";
import { Connection } from "./sqlite.ts";

/** Whether an error says that the database's own pages are wrong. */
export function isDamage(error: unknown): boolean {
  return /malformed|not a database|corrupt/i.test(messageOf(error));
}

/** What to tell the owner of a damaged database. */
export const HOW_TO_RESTORE =
  'Stop the hub and run "wattshed restore FILE" with the newest copy in its backups folder. The damaged file is kept';

/** The fault of a running hub that has found damage. While it stands, nothing is written. */
export const DAMAGED = ["database", `it is damaged, so nothing more is stored. ${HOW_TO_RESTORE}.`] as const;

/** Opens a file for reading, and makes sure that it is a Wattshed database that this version can use. */
export function openCopy(path: string): Connection {
  if (!Deno.statSync(path).isFile) throw new Error("it is not a file");
  const db = new Connection(path, { readOnly: true });
  try {
    db.all(sql`pragma busy_timeout = 2000`);
    if (checkFormat(db) === 0) throw new Error("it is empty");
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Copies a database as it is at one moment, also while a hub writes to it. It blocks for about a second a year. */
export async function copyDatabase(source: string, target: string): Promise<void> {
  if (resolve(source) === resolve(target)) throw new Error("that is the database itself");
  using partial = startCopy(target);
  using original = openCopy(source);
  await original.copyTo(partial.path);
  partial.finish();
}

/** Copies a database that nothing has open, and whose log has been written back. */
export function copyClosedDatabase(source: string, target: string): void {
  using partial = startCopy(target);
  Deno.copyFileSync(source, partial.path);
  partial.finish();
}

function startCopy(target: string): Disposable & { path: string; finish(): void } {
  const path = `${target}.partial`;
  const clear = (): void =>
    ["", "-journal", "-wal", "-shm"].map((it) => path + it).filter(existsSync).forEach((it) => Deno.removeSync(it));
  Deno.mkdirSync(dirname(target), { recursive: true });
  clear();
  // It holds what devices remember, such as a gateway's login token.
  Deno.writeFileSync(path, new Uint8Array(), { mode: 0o600 });
  return {
    path,
    finish(): void {
      verify(path);
      flush(path);
      Deno.renameSync(path, target);
      if (Deno.build.os !== "windows") flush(dirname(target));
    },
    [Symbol.dispose]: clear,
  };
}

function verify(path: string): void {
  using copy = new Connection(path);
  // A copy is one file, which can be read from a disk that cannot be written.
  copy.all(sql`pragma journal_mode = delete`);
  const { integrity_check: verdict } = copy.get(sql<{ integrity_check: string }>`pragma integrity_check(1)`)!;
  if (verdict !== "ok") throw new Error(`it is corrupt: ${verdict}`);
}

function flush(path: string): void {
  using file = Deno.openSync(path);
  file.syncSync();
}
