import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import type { Clock } from "../../../energy/time.ts";
import { type HttpReply, type Limits, request } from "../../http.ts";
import { answer, type Challenge, type Credentials, parseChallenge, type Use } from "./digest.ts";

/** What an ABB logger's own page sends with every fresh challenge. Nothing else is known to work with X-Digest. */
const ABB_USE = { count: 2, cnonce: "ddf4bfcaf87acba9" };

/** The `Authorization` header of a Basic login. */
export function basicAuthorization({ username, password }: Credentials): string {
  const encoded = Buffer.from(`${username}:${password}`).toString("base64");
  return `Basic ${encoded}`;
}

/** Makes one request with these headers. */
export type Send = (headers: Record<string, string>) => Promise<HttpReply>;

/** GET requests to a device that asks for no login, Basic or digest. Its own 401 says which. */
export class HttpLogin {
  #method: "basic" | Challenge | undefined;
  #nonceUses = 0;

  /** Without credentials, a 401 is simply handed back. */
  constructor(readonly url: string, readonly credentials: Credentials | undefined, readonly clock: Clock) {}

  /** The kind of login that the device asked for, if any. */
  get scheme(): string | undefined {
    return this.#method === "basic" ? "Basic" : this.#method?.scheme;
  }

  /** Asks, and once more if challenged. A 401 that comes back means a refused login. `setting` is the key to check. */
  get(uri: string, setting: string, limits?: Limits): Promise<HttpReply> {
    return this.getThrough(uri, (headers) => {
      // The limits are for the page. An ABB logger's challenge comes at once.
      const isForChallenge = this.#isAbb && !headers.authorization;
      return request(this.url + uri, { headers }, this.clock, setting, isForChallenge ? {} : limits);
    });
  }

  /** Like `get`, for a device that is reached in a way of its own. */
  async getThrough(uri: string, send: Send): Promise<HttpReply> {
    const reply = await this.#answerChallenge(uri, send);
    // A Shelly answers a nonce that it has dropped with 429 for ever. Only a request with no login gets a new one.
    if (reply.status === 429) this.#method = undefined;
    return reply;
  }

  async #answerChallenge(uri: string, send: Send): Promise<HttpReply> {
    // An ABB logger is asked for a fresh challenge each time. Other nonces are used until they are refused, since a
    // Shelly has only 32 to give.
    const first = await send(this.#isAbb ? {} : this.#headers(uri));
    if (first.status !== 401 || !this.credentials) return first;

    const challenge = parseChallenge(first.headers.get("www-authenticate") ?? "");
    this.#method = challenge ?? "basic";
    this.#nonceUses = 0;
    return await send(this.#headers(uri));
  }

  get #isAbb(): boolean {
    return this.scheme?.toLowerCase() === "x-digest";
  }

  #headers(uri: string): Record<string, string> {
    if (!this.#method || !this.credentials) return {};
    if (this.#method === "basic") return { authorization: basicAuthorization(this.credentials) };
    return { authorization: answer(this.#method, this.credentials, this.#nextUse(uri)) };
  }

  #nextUse(uri: string): Use {
    if (this.#isAbb) return { uri, ...ABB_USE };
    this.#nonceUses += 1;
    return { uri, count: this.#nonceUses, cnonce: randomBytes(8).toString("hex") };
  }
}
