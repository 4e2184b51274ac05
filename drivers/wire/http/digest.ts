// HTTP digest login (RFC 7616), also under the scheme name that ABB gives it.
import { createHash } from "node:crypto";

const HASHES: ReadonlyMap<string, string> = new Map([["MD5", "md5"], ["SHA-256", "sha256"]]);

/** What a 401 asks for. */
export interface Challenge {
  /** `Digest` or `X-Digest`, as the device spells it. */
  scheme: string;
  params: ReadonlyMap<string, string>;
}

/** Who is asking. */
export interface Credentials {
  username: string;
  password: string;
}

/** One use of a nonce. `uri` is the path with its query, and `count` counts the uses from 1. */
export interface Use {
  uri: string;
  count: number;
  cnonce: string;
}

/** Reads a `WWW-Authenticate` header. Anything but a digest challenge that can be answered gives undefined. */
export function parseChallenge(header: string): Challenge | undefined {
  const [, scheme, rest = ""] = /((?:x-)?digest)\s+(.*)/i.exec(header) ?? [];
  const pairs = rest.matchAll(/([\w-]+)\s*=\s*(?:"([^"]*)"|([^\s,]+))/g);
  const params = new Map([...pairs].map(([, name, quoted, bare]) => [name!.toLowerCase(), quoted ?? bare!]));
  return scheme && params.has("nonce") && hashOf(params) ? { scheme, params } : undefined;
}

function hashOf(params: Challenge["params"]): string | undefined {
  return HASHES.get(params.get("algorithm")?.toUpperCase() ?? "MD5");
}

/** The `Authorization` header that answers a challenge, for a GET. */
export function answer({ scheme, params }: Challenge, login: Credentials, { uri, count, cnonce }: Use): string {
  const hash = (...parts: string[]): string => createHash(hashOf(params)!).update(parts.join(":")).digest("hex");
  const [realm, nonce] = [params.get("realm") ?? "", params.get("nonce")!];
  const nc = count.toString(16).padStart(8, "0");
  const counted = params.has("qop") ? [nc, cnonce, "auth"] : [];
  const response = hash(hash(login.username, realm, login.password), nonce, ...counted, hash("GET", uri));
  const parts = [
    `username="${login.username}", realm="${realm}", nonce="${nonce}", uri="${uri}"`,
    params.has("algorithm") && `algorithm=${params.get("algorithm")}`,
    params.has("qop") && `qop=auth, nc=${nc}, cnonce="${cnonce}"`,
    `response="${response}"`,
    params.has("opaque") && `opaque="${params.get("opaque")}"`,
  ];
  return `${scheme} ${parts.filter(Boolean).join(", ")}`;
}
