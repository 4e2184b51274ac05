// Whether any browser has been let in. It is a file and not a row, so that restoring history does not change it.
import { existsSync } from "node:fs";
import { join } from "node:path";

const PAIRED_FILE = "paired";

/** Until one has, each start prints a pairing link. */
export function hasLetBrowserIn(dataFolder: string): boolean {
  return existsSync(join(dataFolder, PAIRED_FILE));
}

/** Records that one has. */
export function noteBrowserLetIn(dataFolder: string): void {
  try {
    Deno.writeTextFileSync(join(dataFolder, PAIRED_FILE), "");
  } catch { /* On a full disk, the next start prints a link that nobody needs. */ }
}
