import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { type Clock, SECOND } from "../../energy/time.ts";
import { endpointOf } from "../wire/endpoint.ts";
import { type Finding, isSameService, type Place } from "./finding.ts";

/** A device in the config, with its keys as its driver has them. */
export interface Configured {
  name: string;
  driver: { name: string };
  options: Readonly<Record<string, unknown>>;
}

/** One try at a place. */
export type Probe = () => Promise<Finding | undefined>;

/** No probe starts after this long. */
const SEARCH_MS = 60 * SECOND;

const LOOKUP_MS = 5 * SECOND;

/** What the steps of one search share: the time that is left, and what the hub already reads. */
export class Search {
  /** What the owner should know beside the findings. */
  readonly notes = new Set<string>();
  readonly #addresses = new Map<string, Promise<string[]>>();
  readonly #cancel: () => void;
  #isLate = false;

  constructor(readonly clock: Clock, readonly devices: readonly Configured[]) {
    this.#cancel = clock.after(SEARCH_MS, () => this.#isLate = true);
  }

  /** Whether the time is up. */
  get isLate(): boolean {
    return this.#isLate;
  }

  /** Runs probes one at a time, until one finds something or the time is up. */
  async firstOf(probes: readonly Probe[]): Promise<Finding | undefined> {
    for (const probe of probes) {
      if (this.#isLate) {
        this.notes.add(`The search stopped after ${SEARCH_MS / SECOND} s, with more to try. Give an address and port.`);
        return undefined;
      }
      const finding = await probe();
      if (finding) return finding;
    }
    return undefined;
  }

  /** The IP addresses of a host, which is none if its name is not known. */
  addressesOf(host: string): Promise<string[]> {
    return this.#addresses.getOrInsertComputed(host, () => resolve(host, this.clock));
  }

  /** The configured devices at a place, whether they have it by its name or by its IP address. */
  async devicesAt({ host, port }: Place): Promise<Configured[]> {
    const addresses = await this.addressesOf(host);
    const matches = await Promise.all(this.devices.map(async (device) => {
      const place = placeOf(device);
      if (!place || !isSameService(place.port, port)) return false;
      return (await this.addressesOf(place.host)).some((it) => addresses.includes(it));
    }));
    return this.devices.filter((_, index) => matches[index]);
  }

  /** Whether the hub keeps a connection to a place. Many such devices take one client, and drop it for the next. */
  async isHeld(place: Place): Promise<boolean> {
    return (await this.devicesAt(place)).some(({ options }) => options.port === place.port);
  }

  [Symbol.dispose](): void {
    this.#cancel();
  }
}

function placeOf({ options: { url, host, port } }: Configured): Place | undefined {
  if (typeof host === "string" && typeof port === "number") return { host, port };
  const parsed = typeof url === "string" ? URL.parse(url) : null;
  if (!parsed) return undefined;
  return endpointOf(parsed.hostname, Number(parsed.port || (parsed.protocol === "https:" ? 443 : 80)));
}

function resolve(host: string, clock: Clock): Promise<string[]> {
  if (isIP(host)) return Promise.resolve([host]);
  const late = Promise.withResolvers<string[]>();
  const cancel = clock.after(LOOKUP_MS, () => late.resolve([]));
  const found = lookup(host, { all: true }).then((all) => all.map((it) => it.address), () => []);
  return Promise.race([found, late.promise]).finally(cancel);
}
