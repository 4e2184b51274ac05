// What the commands that read users' files have in common.
import { join } from "node:path";
import { check, SettingError } from "../config/check.ts";
import { mayHoldHistory } from "../drivers/files/containers/kinds.ts";
import { completeOptions, type FileOptions, fileOptions, type FileReport } from "../drivers/import.ts";
import type { Invocation } from "./command.ts";

/** The flags that say how to read a file. */
export const FILE_FLAGS = Object.keys(fileOptions.shape) as (keyof typeof fileOptions.shape)[];

/** Those flags, checked. */
export function fileOptionsOf({ flags }: Invocation, timeZone: string): FileOptions {
  try {
    const chosen = check(fileOptions, Object.fromEntries(FILE_FLAGS.map((flag) => [flag, flags[flag]])), []);
    return completeOptions(chosen, timeZone, Date.now());
  } catch (error) {
    throw error instanceof SettingError ? new Error(`--${error.message}`) : error;
  }
}

/** The files that some paths name. A folder gives the `wanted` ones in it and in its folders, by name. */
export function filesIn(paths: readonly string[], wanted = mayHoldHistory): { files: string[]; others: string[] } {
  const files: string[] = [];
  const others: string[] = [];

  function walk(folder: string): void {
    const entries = [...Deno.readDirSync(folder)].filter(({ name }) => !name.startsWith("."));
    for (const { name, isDirectory } of entries.sort((a, b) => a.name < b.name ? -1 : 1)) {
      const path = join(folder, name);
      if (isDirectory) walk(path);
      else if (wanted(name)) files.push(path);
      else others.push(path);
    }
  }

  for (const path of paths) {
    if (isFolder(path)) walk(path);
    else files.push(path);
  }
  return { files, others };
}

function isFolder(path: string): boolean {
  try {
    return Deno.statSync(path).isDirectory;
  } catch {
    return false;
  }
}

/** The text files among them, for a command that unpacks nothing. */
export function textFilesIn(paths: readonly string[]): string[] {
  return filesIn(paths, (name) => mayHoldHistory(name) && !/\.(xml|zip|gz)$/i.test(name)).files;
}

/** A problem as one line that names the file and the line. */
export function problemLine(file: string, { line, cause }: FileReport["problems"][number]): string {
  return `${file}${line === null ? "" : `:${line}`}: ${cause}.`;
}
