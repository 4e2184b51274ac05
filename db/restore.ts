// Puts a copy in the database's place.
import { existsSync } from "node:fs";
import { type Instant, iso } from "../energy/time.ts";

/** SQLite keeps a database's newest writes in files beside it. */
const SUFFIXES = ["", "-wal", "-shm", "-journal"];

/** The name that a database is kept under once it has been replaced. */
export function asidePath(path: string, now: Instant): string {
  const stamped = `${path}.before-${iso(now).replace(/[-:]/g, "")}`;
  let aside = stamped;
  for (let number = 2; existsSync(aside); number++) aside = `${stamped}.${number}`;
  return aside;
}

/** Renames a database that nothing has open. Returns whether there was one. */
export function moveDatabase(from: string, to: string): boolean {
  const present = SUFFIXES.filter((suffix) => existsSync(from + suffix));
  for (const suffix of present) Deno.renameSync(from + suffix, to + suffix);
  return present.length > 0;
}
