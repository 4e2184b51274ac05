// How a command finds a hub that is running on the same data folder, and works through it.
import { join } from "node:path";
import { loadToken } from "../config/token.ts";
import { isInUse } from "../db/open.ts";
import type { Invocation } from "./command.ts";

/** Calls the hub's API with its token. A refusal is thrown, with the hub's own words. */
export type HubApi = (path: string, init?: RequestInit) => Promise<Response>;

/** The hub answered with an error. `body` is the whole of its answer. */
export class Refused extends Error {
  constructor(readonly status: number, detail: string, readonly body: Record<string, unknown>) {
    super(detail);
  }
}

const ADDRESS_FILE = "address";

/** Leaves the hub's address in its data folder. Commands do without it if the disk is full. */
export function announce(dataFolder: string, host: string, port: number): void {
  const near = host.replace(/^0\.0\.0\.0$/, "127.0.0.1").replace(/^::$/, "::1");
  try {
    Deno.writeTextFileSync(join(dataFolder, ADDRESS_FILE), `http://${near.includes(":") ? `[${near}]` : near}:${port}`);
  } catch { /* The hub matters more. */ }
}

/** The API of the hub that holds the data folder, if one does. */
export function runningHub({ dataFolder, environment }: Invocation): HubApi | undefined {
  if (!isInUse(dataFolder)) return undefined;
  return async (path, init = {}) => {
    let response: Response;
    try {
      const url = Deno.readTextFileSync(join(dataFolder, ADDRESS_FILE)) + path;
      const authorization = `Bearer ${loadToken(dataFolder, environment).token}`;
      response = await fetch(url, { ...init, headers: { ...init.headers, authorization } });
    } catch {
      throw new Error(
        `Another process is using ${dataFolder}, and it does not answer as a hub. Try again when it ends.`,
      );
    }
    if (response.ok) return response;
    const body = await response.json().catch(() => ({}));
    const { detail = `The hub answered ${response.status}.` } = body;
    throw new Refused(
      response.status,
      response.status === 401 ? "The running hub has another token. Set WATTSHED_TOKEN to it." : detail,
      body,
    );
  };
}
