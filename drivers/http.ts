import { Buffer } from "node:buffer";
import { type Clock, SECOND } from "../energy/time.ts";
import { DeviceError } from "./driver.ts";

/** The device did not answer at all, as opposed to answering badly. */
export class Unreachable extends DeviceError {}

const TIMEOUT_MS = 3 * SECOND;
const MOST_REPLY_BYTES = 1 << 20;

/** One request to a device, bounded in time and size. Redirects are not followed. `setting` is the key to check. */
export async function request(
  url: string,
  init: RequestInit,
  clock: Clock,
  setting: string,
): Promise<{ status: number; body: string }> {
  const abort = new AbortController();
  const cancel = clock.after(TIMEOUT_MS, () => abort.abort());
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    const response = await fetch(url, { ...init, redirect: "manual", signal: abort.signal });
    for await (const chunk of response.body ?? []) {
      if ((size += chunk.length) > MOST_REPLY_BYTES) break;
      chunks.push(chunk);
    }
    return { status: response.status, body: Buffer.concat(chunks).toString() };
  } catch {
    // The error's own text is left out: it repeats the URL, which on some devices holds a password.
    const what = abort.signal.aborted ? `did not answer within ${TIMEOUT_MS / SECOND} s` : "cannot be reached";
    throw new Unreachable(`${new URL(url).host} ${what}. Check its power and Wi-Fi, and ${setting}.`);
  } finally {
    cancel();
  }
}
