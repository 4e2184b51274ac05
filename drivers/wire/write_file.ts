import { basename, dirname, join } from "node:path";

/**
 * Replaces a file in one step, so that a power cut leaves the old content or the new. A link and the mode are kept.
 * `newMode` is for a file that is not there yet.
 */
export function writeAtomically(path: string, content: string | Uint8Array, newMode: number): void {
  const { target, mode } = existing(path) ?? { target: path, mode: null };
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  // Hidden, and with an ending of its own, so that a draft left by a power cut is never listed as the real thing.
  const draft = join(dirname(target), `.${basename(target)}.${Deno.pid}.tmp`);
  const file = Deno.openSync(draft, { write: true, create: true, truncate: true, mode: (mode ?? newMode) & 0o777 });
  try {
    writeAndClose(file, bytes);
    Deno.renameSync(draft, target);
  } catch (error) {
    Deno.removeSync(draft);
    throw error;
  }
}

/** The file that a path leads to, through any links. */
function existing(path: string): { target: string; mode: number | null } | undefined {
  try {
    const target = Deno.realPathSync(path);
    return { target, mode: Deno.statSync(target).mode };
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

function writeAndClose(file: Deno.FsFile, bytes: Uint8Array): void {
  try {
    let written = 0;
    while (written < bytes.length) written += file.writeSync(bytes.subarray(written));
    file.syncSync();
  } finally {
    file.close();
  }
}
