import { existsSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import { messageOf } from "../energy/text/errors.ts";
import { copyClosedDatabase, HOW_TO_RESTORE, isDamage } from "./backup.ts";
import { checkFormat, migrate, MIGRATIONS } from "./migrations.ts";
import { moveDatabase } from "./restore.ts";
import { Connection } from "./sqlite.ts";

/** A data folder that this process holds alone. */
export interface DataFolder {
  db: Connection;
  /** Moves the database `aside`, and opens `incoming` in its place. `db` is a new connection even if that fails. */
  replaceDatabase(incoming: string, aside: string): void;
  close(): void;
}

/** Another process holds the data folder. */
export class FolderInUse extends Error {}

/** Where a data folder keeps its database. */
export function databasePath(folder: string): string {
  return join(folder, "wattshed.db");
}

/** Where a data folder keeps its backups, unless the config names another place. */
export function backupsIn(folder: string): string {
  return join(folder, "backups");
}

/** Locks the data folder, making it if need be, and opens its database at the current format. */
export function openDataFolder(folder: string): DataFolder {
  const lock = lockFolder(folder);
  let db: Connection;
  try {
    db = openDatabase(folder);
  } catch (error) {
    lock.close();
    throw error;
  }
  return {
    get db(): Connection {
      return db;
    },
    replaceDatabase(incoming, aside): void {
      const path = databasePath(folder);
      db.close();
      try {
        moveDatabase(path, aside);
        moveDatabase(incoming, path);
        db = openDatabase(folder);
      } catch (error) {
        if (existsSync(aside)) {
          moveDatabase(path, incoming);
          moveDatabase(aside, path);
        }
        db = openDatabase(folder);
        throw error;
      }
    },
    close(): void {
      db.close();
      lock.close();
    },
  };
}

function openDatabase(folder: string): Connection {
  const path = databasePath(folder);
  let db: Connection | undefined;
  try {
    const format = formatOf(path);
    if (format > 0 && format < MIGRATIONS.length) {
      copyClosedDatabase(path, join(backupsIn(folder), `format-${format}.db`));
    }
    db = new Connection(path);
    db.all(sql`pragma busy_timeout = 2000`);
    migrate(db);
    db.all(sql`pragma journal_mode = wal`);
    // Reading the small tables now finds a file that is cut short or overwritten, before anything is added to it.
    db.all(
      sql`select (select count(*) from columns), (select count(*) from state), (select max(minute) from readings)`,
    );
    // Writing the log back holds everything up, so it is done in steps of 2 MB.
    db.all(sql`pragma wal_autocheckpoint = 500`);
    // A commit is an acknowledgement to a meter, so it must outlive a power cut.
    db.all(sql`pragma synchronous = full`);
    return db;
  } catch (error) {
    db?.close();
    throw new Error(
      `Cannot open ${path}: ${messageOf(error)}. ${isDamage(error) ? HOW_TO_RESTORE : "The file was left as it is"}.`,
    );
  }
}

/** A database's format. One that is due for a migration has its log written back, so that its file alone is whole. */
function formatOf(path: string): number {
  using db = new Connection(path);
  db.all(sql`pragma busy_timeout = 2000`);
  const format = checkFormat(db);
  if (format < MIGRATIONS.length) db.all(sql`pragma wal_checkpoint(truncate)`);
  return format;
}

/** Locks a data folder. The system drops this lock when the process dies, so a crash leaves nothing to clean up. */
export function lockFolder(folder: string): Deno.FsFile {
  let lock: Deno.FsFile;
  try {
    Deno.mkdirSync(folder, { recursive: true });
    lock = Deno.openSync(join(folder, "lock"), { create: true, write: true });
  } catch (error) {
    throw new Error(`Cannot use ${folder} as the data folder: ${messageOf(error)}`);
  }
  if (lock.tryLockSync(true)) return lock;
  lock.close();
  throw new FolderInUse(`Another hub is already running on ${folder}. Stop it, or choose another folder with --data.`);
}

/** Opens a data folder's database for reading, beside a hub that may be running. Undefined if there is none yet. */
export function openForReading(folder: string): Connection | undefined {
  const path = databasePath(folder);
  if (!existsSync(path)) return undefined;
  let db: Connection | undefined;
  try {
    db = new Connection(path, { readOnly: true });
    db.all(sql`pragma busy_timeout = 2000`);
    checkFormat(db);
    return db;
  } catch (error) {
    db?.close();
    throw new Error(`Cannot read ${path}: ${messageOf(error)}.`);
  }
}

/** Whether another process holds a data folder. */
export function isInUse(folder: string): boolean {
  if (!existsSync(join(folder, "lock"))) return false;
  using lock = Deno.openSync(join(folder, "lock"));
  return !lock.tryLockSync(false);
}
