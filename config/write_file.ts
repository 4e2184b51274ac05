/** Replaces a file in one step, so that a power cut leaves the old text or the new. A link and the mode are kept. */
export function writeAtomically(path: string, text: string, newMode: number): void {
  let [target, mode] = [path, newMode];
  try {
    target = Deno.realPathSync(path);
    mode = Deno.statSync(target).mode ?? newMode;
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  const draft = `${target}.${Deno.pid}.tmp`;
  const file = Deno.openSync(draft, { write: true, create: true, truncate: true, mode: mode & 0o777 });
  try {
    for (let left = new TextEncoder().encode(text); left.length > 0;) left = left.subarray(file.writeSync(left));
    file.syncSync();
    Deno.renameSync(draft, target);
  } catch (error) {
    Deno.removeSync(draft);
    throw error;
  } finally {
    file.close();
  }
}
