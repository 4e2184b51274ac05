import { SECOND } from "../../energy/time.ts";
import { DeviceError } from "../driver.ts";
import { type HttpReply, HungUp, request } from "../http.ts";
import { endpointOf } from "../wire/endpoint.ts";
import { TlsConnection } from "../wire/tls/connection.ts";
import { addressOf, type Finding, type Place } from "./finding.ts";
import { FINGERPRINTS } from "./fingerprints.ts";
import type { Probe, Search } from "./search.ts";
import type { Site } from "./web_devices.ts";

/** How a web port is spoken to. */
export type Scheme = "http" | "https";

const LIMITS = { timeoutMs: 3 * SECOND, mostBytes: 1 << 16 };

/** A small device has room for few connections, so none is left open. */
const HEADERS = { connection: "close" };

/** Nothing secret is sent, so any certificate will do. */
const ANY_CERTIFICATE = { trust: () => Promise.resolve(), advice: "" };

/** Tries each fingerprint at a place, one request at a time. */
export async function identifyWeb(place: Place, scheme: Scheme, search: Search): Promise<Finding | undefined> {
  const site = { ...place, url: new URL(`${scheme}://${addressOf(place)}`).origin };
  if (scheme === "http") {
    const get = (path: string): Promise<HttpReply> =>
      request(site.url + path, { headers: HEADERS }, search.clock, "its address", LIMITS);
    return await tryFingerprints(site, get, search);
  }
  const { servername } = endpointOf(place.host, place.port);
  // A Powerwall drops a handshake that names it in any other way.
  const names = servername ? [servername, "powerwall"] : [undefined];
  return await search.firstOf(names.map((name) => () => trySecurely(site, name, search)));
}

async function trySecurely(site: Site, servername: string | undefined, search: Search): Promise<Finding | undefined> {
  const connection = new TlsConnection({ host: site.host, port: site.port, servername }, search.clock);
  const get = (path: string): Promise<HttpReply> =>
    connection.call({ path, headers: {}, timeoutMs: LIMITS.timeoutMs }, ANY_CERTIFICATE);
  return await tryFingerprints(site, get, search).finally(() => connection.close());
}

async function tryFingerprints(
  site: Site,
  get: (path: string) => Promise<HttpReply>,
  search: Search,
): Promise<Finding | undefined> {
  const replies: { path: string; status: number }[] = [];
  const probes = FINGERPRINTS.map(([path, ...recognisers]): Probe => async () => {
    // A server may count each refusal under /api as a failed login, and ban the hub after a few.
    if (isApi(path) && replies.some((it) => isApi(it.path) && it.status === 401)) return undefined;
    const reply = await get(path).catch((error) => {
      // Some hang up on a path that they do not have.
      if (!(error instanceof HungUp && replies.length > 0)) throw error;
    });
    if (!reply) return undefined;
    replies.push({ path, status: reply.status });
    const identity = recognisers.map((recognise) => recognise(reply, site)).find((it) => it);
    return identity && { host: site.host, port: site.port, ...identity };
  });
  // A port that is closed, silent or not of this scheme ends the list at once.
  const finding = await search.firstOf(probes).catch((error) => {
    if (!(error instanceof DeviceError)) throw error;
    return undefined;
  });
  if (!finding && replies.some((it) => it.status === 401)) {
    search.notes.add(`${site.url} wants a login before it says what it is. A search never logs in, so add it by hand.`);
  }
  return finding;
}

function isApi(path: string): boolean {
  return path.startsWith("/api");
}
