import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { Context } from "hono";
import type { Device } from "../config/devices.ts";
import type { Config } from "../config/settings.ts";
import { inRanges, isLoopback, isPrivate } from "../drivers/wire/addresses.ts";
import { quote } from "../energy/text/text.ts";
import { isLocalName } from "./addresses.ts";
import type { Env } from "./env.ts";
import { Problem } from "./problem.ts";

type Request = Context<Env>;

/** The sender may post, but not without the device's key. */
export class WrongKey extends Problem {}

/** Who may do what. Each method returns the reason to refuse a request, or undefined to let it through. */
export class Access {
  /** What a paired browser holds. It allows all that the token does, and ends when the token is changed. */
  readonly browserKey: string;
  readonly #allowFrom = new WeakMap<Device, (address: string | undefined) => boolean>();
  readonly #hub: { config: Config };
  /** A test of addresses remembers its answers, so it is made anew only when the settings are edited. */
  readonly #proxies = new WeakMap<Config["http"], ReturnType<typeof inRanges>>();
  readonly #token: string;
  #reachableFromOutside = false;

  constructor(hub: { config: Config; token: string }) {
    this.#hub = hub;
    this.#token = hub.token;
    this.browserKey = createHmac("sha256", hub.token).update("paired browser").digest("hex");
  }

  /** Read at each request, since it can be edited while the hub runs. */
  get #http(): Config["http"] {
    return this.#hub.config.http;
  }

  /** Switching and configuring. */
  write(c: Request): Problem | undefined {
    return this.#hasToken(c) ? undefined : needsToken("This needs");
  }

  /** Reading the API. */
  read(c: Request): Problem | undefined {
    if (this.#hasToken(c)) return undefined;
    return this.page(c) ?? this.#closed() ?? this.#otherSite(c);
  }

  /** The page's own files. They hold no data, and the tablet needs them in order to enter the token. */
  page(c: Request): Problem | undefined {
    if (this.#hasToken(c)) return undefined;
    return this.#outsider(c) ?? this.#otherName(c);
  }

  /** Trading a pairing code for the key. The browser has nothing else to show yet, even under `http.auth: all`. */
  pair(c: Request): Problem | undefined {
    return this.page(c) ?? this.#otherSite(c);
  }

  /** Whether a request is from a browser that has been let in. */
  isOwnersBrowser(c: Request): boolean {
    return isBrowser(c) && this.#hasToken(c);
  }

  /** Posting a reading. A sketch may send any `Host`; a browser gives itself away by its `Origin`. */
  post(c: Request, device: Device): Problem | undefined {
    if (this.#hasToken(c)) return undefined;
    const key = device.posted?.key;
    const refusal = this.#sender(c, device) ?? this.#otherSite(c) ?? (c.req.header("origin") && this.#otherName(c));
    if (refusal) return refusal;
    if (key === undefined || [bearer(c), c.req.query("key")].some((given) => same(given, key))) return undefined;
    return new WrongKey(401, `${device.name} needs its key, as "Authorization: Bearer <key>" or "?key=<key>".`);
  }

  /**
   * Posting by the emoncms API, which takes a GET. Over plain HTTP, an image on another site makes one with no `Origin`
   * and no `Sec-Fetch-Site`. So a browser's GET is taken only if it proves itself with the device's key.
   */
  emoncms(c: Request, device: Device, apiKey: string | undefined): Problem | undefined {
    const [refusal, key] = [this.post(c, device), device.posted?.key];
    if (refusal instanceof WrongKey) {
      return same(apiKey, key!) ? undefined : new WrongKey(401, `Its API key is not devices.${device.name}.key.`);
    }
    if (refusal || key !== undefined || c.req.method === "POST" || this.#hasToken(c) || !isBrowser(c)) return refusal;
    return new Problem(403, `A browser can post by GET only with a key. Set devices.${device.name}.key.`);
  }

  /** The LCD's text. Its sketch may send any `Host` too, but none of the headers that a browser cannot leave out. */
  display(c: Request, device: Device): Problem | undefined {
    if (this.#hasToken(c)) return undefined;
    const browser = ["accept-encoding", "origin", "referer"].some((name) => c.req.header(name) !== undefined);
    return this.#sender(c, device) ?? (device.posted?.allowFrom ? undefined : this.#closed()) ??
      (browser ? this.#otherName(c) ?? this.#otherSite(c) : undefined);
  }

  #hasToken(c: Request): boolean {
    const given = bearer(c);
    return same(given, this.#token) || same(given, this.browserKey);
  }

  #closed(): Problem | undefined {
    return this.#http.auth === "all" ? needsToken("With http.auth set to all, reading needs") : undefined;
  }

  #outsider(c: Request): Problem | undefined {
    return isPrivate(this.#client(c)) ? undefined : needsToken("From outside the home network, everything needs");
  }

  #sender(c: Request, device: Device): Problem | undefined {
    const { name, posted } = device;
    if (!posted?.allowFrom) return this.#outsider(c);
    const allowed = this.#allowFrom.get(device) ?? inRanges(posted.allowFrom);
    this.#allowFrom.set(device, allowed);
    if (c.env.peer !== undefined && allowed(this.#client(c))) return undefined;
    return new Problem(403, `This address is not in devices.${name}.allow_from.`);
  }

  /** The client's address: the peer's, or the last one in `X-Forwarded-For` that a trusted proxy vouches for. */
  #client(c: Request): string | undefined {
    const { peer, local } = c.env;
    const forwarded = c.req.header("x-forwarded-for")?.split(",").map((it) => it.trim()) ?? [];
    if (peer !== undefined && !isPrivate(peer)) this.#reachableFromOutside = true;
    // With no peer to go by, the address that it reached stands in: that is proof on loopback, and on a home network
    // it is good enough until an outsider has shown that the port is open to the internet.
    if (peer === undefined && !isLoopback(local) && (this.#reachableFromOutside || forwarded.length > 0)) {
      return undefined;
    }
    let client = peer ?? local;
    while (forwarded.length > 0 && this.#isProxy(client)) client = forwarded.pop();
    return client;
  }

  #isProxy(address: string | undefined): boolean {
    const http = this.#http;
    const isProxy = this.#proxies.get(http) ?? inRanges(http.trusted_proxies ?? []);
    this.#proxies.set(http, isProxy);
    return isProxy(address);
  }

  #otherName(c: Request): Problem | undefined {
    const { hostname } = new URL(c.req.url);
    if (isLocalName(hostname) || this.#http.hosts?.some((it) => it.toLowerCase() === hostname)) return undefined;
    return new Problem(
      403,
      `The hub does not know itself as ${quote(hostname)}. If that name is yours, add it to http.hosts.`,
    );
  }

  #otherSite(c: Request): Problem | undefined {
    const [origin, site] = [c.req.header("origin"), c.req.header("sec-fetch-site")];
    const foreign = origin === undefined
      ? site !== undefined && site !== "same-origin" && site !== "none"
      : URL.parse(origin)?.host !== new URL(c.req.url).host;
    return foreign ? new Problem(403, "A page on another site cannot use the hub.") : undefined;
  }
}

function needsToken(what: string): Problem {
  return new Problem(401, `${what} the hub's token, as "Authorization: Bearer <token>".`);
}

/** A page cannot take `Mozilla/` out of a request. HTTP libraries send `Accept-Encoding`, and some `Accept-Language: *`. */
function isBrowser(c: Request): boolean {
  const { "user-agent": agent = "", "accept-language": language = "*", referer } = c.req.header();
  return agent.startsWith("Mozilla/") || language !== "*" || referer !== undefined;
}

function bearer(c: Request): string | undefined {
  return /^Bearer +(.+)$/i.exec(c.req.header("authorization") ?? "")?.[1];
}

/** Compares in constant time. */
export function same(given: string | undefined, secret: string): boolean {
  const digest = (text: string): Uint8Array => createHash("sha256").update(text).digest();
  return given !== undefined && timingSafeEqual(digest(given), digest(secret));
}
