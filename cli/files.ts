// What the commands that read users' files have in common.
import { join } from "node:path";
import { check, SettingError } from "../config/check.ts";
import { type FileOptions, fileOptions, type FileReport } from "../drivers/import.ts";
import type { Invocation } from "./command.ts";

/** The flags that say how to read a file. */
export const FILE_FLAGS = Object.keys(fileOptions.shape) as (keyof typeof fileOptions.shape)[];

/** Those flags, checked. */
export function fileOptionsOf({ flags }: Invocation, timeZone: string): FileOptions {
  try {
    const chosen = check(fileOptions, Object.fromEntries(FILE_FLAGS.map((flag) => [flag, flags[flag]])), []);
    return { ...chosen, timezone: chosen.timezone ?? timeZone, homeZone: timeZone, latest: Date.now() };
  } catch (error) {
    throw error instanceof SettingError ? new Error(`--${error.message}`) : error;
  }
}

/** The files that some paths name. A folder gives its CSV files, and those of the folders in it, by name. */
export function filesIn(paths: readonly string[]): { files: string[]; others: string[] } {
  const found = { files: [] as string[], others: [] as string[] };
  const isFolder = (path: string): boolean => {
    try {
      return Deno.statSync(path).isDirectory;
    } catch {
      return false;
    }
  };
  const walk = (folder: string): void => {
    const entries = [...Deno.readDirSync(folder)].filter(({ name }) => !name.startsWith("."));
    for (const { name, isDirectory } of entries.sort((a, b) => a.name < b.name ? -1 : 1)) {
      if (isDirectory) walk(join(folder, name));
      // The archive keeps PVOutput's weather.csv beside its days.
      else {found[/\.(csv|tsv|txt|xlsx?|suo)$/i.test(name) && name !== "weather.csv" ? "files" : "others"].push(
          join(folder, name),
        );}
    }
  };
  for (const path of paths) isFolder(path) ? walk(path) : found.files.push(path);
  return found;
}

/** A problem as one line that names the file and the line. */
export function problemLine(file: string, { line, cause }: FileReport["problems"][number]): string {
  return `${file}${line === null ? "" : `:${line}`}: ${cause}.`;
}
