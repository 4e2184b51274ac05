// Calls to the hub. Paths are relative, so that the page also works under a proxy's sub-path.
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

/** Asks the person for the token. The token dialog fills this in. */
export const tokenPrompt = { ask: (_wasRefused: boolean): Promise<string | undefined> => Promise.resolve(undefined) };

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
    if (!await askForToken(token !== null)) throw new Locked();
  }
}

async function askForToken(wasRefused: boolean): Promise<boolean> {
  asking ??= tokenPrompt.ask(wasRefused).finally(() => asking = undefined);
  const typed = await asking;
  if (typed) localStorage.setItem(TOKEN_KEY, typed);
  return !!typed;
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
  if (localStorage.getItem(TOKEN_KEY) === null && !await askForToken(false)) {
    throw new Locked();
  }
}
