import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import type { Clock } from "../../../energy/time.ts";
import { type HttpReply, type Limits, request } from "../../http.ts";
import { answer, type Challenge, type Credentials, parseChallenge } from "./digest.ts";

/** What an ABB logger's own page sends with every fresh challenge. Nothing else is known to work with X-Digest. */
const ABB_USE = { count: 2, cnonce: "ddf4bfcaf87acba9" };

/** GET requests to a device that asks for no login, Basic or digest. Its own 401 says which. */
export class HttpLogin {
  #method: "basic" | Challenge | undefined;
  #uses = 0;

  /** Without credentials, a 401 is simply handed back. */
  constructor(readonly url: string, readonly credentials: Credentials | undefined, readonly clock: Clock) {}

  /** The kind of login that the device asked for, if any. */
  get scheme(): string | undefined {
    return this.#method === "basic" ? "Basic" : this.#method?.scheme;
  }

  /** Asks, and once more if challenged. A 401 that comes back means a refused login. `setting` is the key to check. */
  async get(uri: string, setting: string, limits?: Limits): Promise<HttpReply> {
    const send = (headers: HeadersInit, limits?: Limits): Promise<HttpReply> =>
      request(this.url + uri, { headers }, this.clock, setting, limits);
    // Other nonces are used until they are refused, since a Shelly has only 32 to give.
    const first = await (this.#isAbb ? send({}) : send(this.#headers(uri), limits));
    if (first.status !== 401 || !this.credentials) return first;
    this.#method = parseChallenge(first.headers.get("www-authenticate") ?? "") ?? "basic";
    this.#uses = 0;
    return await send(this.#headers(uri), limits);
  }

  get #isAbb(): boolean {
    return this.scheme?.toLowerCase() === "x-digest";
  }

  #headers(uri: string): HeadersInit {
    if (!this.#method || !this.credentials) return {};
    const { username, password } = this.credentials;
    if (this.#method === "basic") {
      return { authorization: `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}` };
    }
    const use = this.#isAbb ? ABB_USE : { count: ++this.#uses, cnonce: randomBytes(8).toString("hex") };
    return { authorization: answer(this.#method, this.credentials, { uri, ...use }) };
  }
}
