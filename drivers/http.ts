import { Buffer } from "node:buffer";
import { type Clock, SECOND } from "../energy/time.ts";
import { type BaseHost, DeviceError } from "./driver.ts";

/** The device did not answer at all, as opposed to answering badly. */
export class Unreachable extends DeviceError {}

/** The device took the connection, and closed it with no whole reply. */
export class HungUp extends Unreachable {}

/** Counts a reply that cannot be used, for /api/health, and gives the error to throw. */
export function badReply(host: BaseHost, message: string): DeviceError {
  host.count("bad_replies");
  return new DeviceError(message);
}

/** A whole reply. The body is read as UTF-8, with anything else in it replaced. */
export interface HttpReply {
  status: number;
  headers: Headers;
  body: string;
}

/** The bounds on one request. A longer body is cut off. */
export interface Limits {
  timeoutMs?: number;
  mostBytes?: number;
}

/** One request, bounded in time and size. Redirects are not followed. `setting` is the key to check. */
export async function request(
  url: string,
  init: RequestInit,
  clock: Clock,
  setting: string,
  { timeoutMs = 3 * SECOND, mostBytes = 1 << 20 }: Limits = {},
): Promise<HttpReply> {
  const abort = new AbortController();
  const cancel = clock.after(timeoutMs, () => abort.abort());
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    const response = await fetch(url, { ...init, redirect: "manual", signal: abort.signal });
    for await (const chunk of response.body ?? []) {
      if ((size += chunk.length) > mostBytes) break;
      chunks.push(chunk);
    }
    return { status: response.status, headers: response.headers, body: Buffer.concat(chunks).toString() };
  } catch (error) {
    // The error's own text is left out: it repeats the URL, which on some devices holds a password.
    const what = abort.signal.aborted ? `did not answer within ${timeoutMs / SECOND} s` : "cannot be reached";
    const message = `${new URL(url).host} ${what}. ${reachAdvice(setting)}`;
    throw abort.signal.aborted || failedToConnect(error) ? new Unreachable(message) : new HungUp(message);
  } finally {
    cancel();
  }
}

/** What to do about a device that does not answer. */
export function reachAdvice(setting: string): string {
  return `Check that it is on and on the network, and ${setting}.`;
}

/** `fetch` gives no code, only the stage in its text. */
function failedToConnect(error: unknown): boolean {
  return error instanceof Error && String(error.cause).includes("(Connect)");
}
