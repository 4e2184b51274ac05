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
  async get(uri: string, setting: string, limits?: Limits): Promise<HttpReply> {
    const address = this.url + uri;
    const sendWithLogin = (): Promise<HttpReply> =>
      request(address, { headers: this.#headers(uri) }, this.clock, setting, limits);
    // An ABB logger is asked for a fresh challenge each time. Other nonces are used until they are refused, since a
    // Shelly has only 32 to give.
    const first = this.#isAbb ? await request(address, {}, this.clock, setting) : await sendWithLogin();
    if (first.status !== 401 || !this.credentials) return first;

    const challenge = parseChallenge(first.headers.get("www-authenticate") ?? "");
    this.#method = challenge ?? "basic";
    this.#nonceUses = 0;
    return await sendWithLogin();
  }

  get #isAbb(): boolean {
    return this.scheme?.toLowerCase() === "x-digest";
  }

  #headers(uri: string): HeadersInit {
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
