// Calls to the hub. Paths are relative, so that the page also works under a proxy's sub-path.
import type { Paired } from "../routes/schemas/pair.ts";
import type { ProblemDetails } from "../routes/schemas/problem.ts";

const TOKEN_KEY = "wattshed.token";
const TIMEOUT_MS = 30_000;

/** The hub refused, in its own words, or did not answer. `problem` is the whole of its answer. */
export class ApiError extends Error {
  constructor(message?: string, readonly problem: Partial<ProblemDetails> = {}) {
    super(message);
  }
}

/** The token was needed, and the person did not give it. */
export class Locked extends ApiError {
  override message = "That needs the hub's token.";
}

/** Asks the person for the token, and says what has gone wrong so far. The token dialog fills this in. */
export const tokenPrompt = { ask: (_trouble?: string): Promise<string | undefined> => Promise.resolve(undefined) };

/** All calls that need the token wait on one question. */
let asking: Promise<string | undefined> | undefined;

/** Sends a request. If the hub wants the token, it is asked for once and kept on this tablet. */
export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  for (;;) {
    const token = localStorage.getItem(TOKEN_KEY);
    const headers: HeadersInit = token ? { authorization: `Bearer ${encodeURI(token).replaceAll("%25", "%")}` } : {};
    const response = await fetch(`api/${path}`, { ...init, headers }).catch(() => {
      throw new ApiError("The hub does not answer.");
    });
    if (response.ok) return response;
    const problem: Partial<ProblemDetails> = await response.json().catch(() => ({}));
    const { detail = `The hub answered with error ${response.status}.` } = problem;
    if (response.status !== 401) throw new ApiError(detail, problem);
    if (token !== localStorage.getItem(TOKEN_KEY)) continue;
    const trouble = token === null ? undefined : "The hub did not accept the last token.";
    if (!await obtainToken(() => tokenPrompt.ask(trouble))) throw new Locked();
  }
}

async function obtainToken(ask: () => Promise<string | undefined>): Promise<boolean> {
  asking ??= ask().finally(() => asking = undefined);
  const token = await asking;
  if (token) localStorage.setItem(TOKEN_KEY, token);
  return !!token;
}

/** If the page was opened by a pairing link, trades its code for a key, which then serves as the token. */
export function followPairingLink(): void {
  const codeInAddress = (): string | undefined => /^#pair=(.*)/.exec(location.hash)?.[1];
  // A link that is pasted over the open page does not load it again.
  addEventListener("hashchange", () => codeInAddress() !== undefined && location.reload());
  const code = codeInAddress();
  if (code === undefined) return;
  history.replaceState(null, "", location.pathname);
  obtainToken(() => redeem(code));
}

async function redeem(code: string): Promise<string | undefined> {
  try {
    return (await send<Paired>("POST", "pair", { code })).key;
  } catch (error) {
    // A browser that opens its own link for a second time is in already.
    if (localStorage.getItem(TOKEN_KEY) !== null) return undefined;
    return await tokenPrompt.ask(error instanceof ApiError ? error.message : "The link did not work.");
  }
}

/** Reads JSON. A request that a sleeping tablet left hanging is given up. */
export async function get<T>(path: string): Promise<T> {
  const abort = new AbortController();
  const timer = setTimeout(() => asking || abort.abort(), TIMEOUT_MS);
  try {
    return await (await request(path, { signal: abort.signal })).json();
  } finally {
    clearTimeout(timer);
  }
}

/** Sends JSON, and reads the reply. */
export async function send<T>(method: "PUT" | "POST" | "DELETE", path: string, body?: unknown): Promise<T> {
  return await (await request(path, { method, body: JSON.stringify(body) })).json();
}

/** Makes sure of the token before a change, so that its first use is a question and not a refusal. */
export async function needToken(): Promise<void> {
  if (localStorage.getItem(TOKEN_KEY) === null && !await obtainToken(() => tokenPrompt.ask())) {
    throw new Locked();
  }
}
