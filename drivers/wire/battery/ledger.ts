// What the hub has changed on an inverter. It is on disk before the change is made.
import { isDeepStrictEqual } from "node:util";
import { DAY, type Instant } from "../../../energy/time.ts";
import { CONTROL_MEMORY, type Register } from "../../battery_control.ts";
import type { BaseHost } from "../../driver.ts";

/** A register that the hub has taken over. */
export interface Held {
  register: Register;
  /** What NORMAL puts back. */
  owners: readonly number[];
  ours: readonly number[];
  /** Whether `ours` was read back. Until then, whatever the register holds may be the hub's doing. */
  isConfirmed: boolean;
  /** It enables the command, so the limits and the timeout must stay until it has been put back. */
  isSwitch: boolean;
}

/** The record of one inverter. */
export interface Page {
  /** In the order of writing. */
  held: readonly Held[];
  /** When stored registers were written in the last day. */
  writes: readonly { address: number; time: Instant }[];
  /** When the last export had surely ended. */
  exportEnds: Instant | "not yet";
  /** When the last command had stopped lingering. */
  lingersUntil: Instant;
  /** How long the command lasts unless it is renewed. Null if it stays. */
  expiresMs: number | null;
  savedAt: Instant;
}

const BLANK: Page = { held: [], writes: [], exportEnds: 0, lingersUntil: 0, expiresMs: null, savedAt: 0 };

/** A page for each inverter that a device has been, by its identity. */
export class Ledger {
  readonly #host: BaseHost;
  #pages: Readonly<Record<string, Page>>;

  constructor(host: BaseHost) {
    this.#host = host;
    this.#pages = host.recall<Record<string, Page>>(CONTROL_MEMORY) ?? {};
  }

  page(identity: string): Page {
    return this.#pages[identity] ?? BLANK;
  }

  /** The identities of the inverters on which something is still set. */
  get unfinished(): string[] {
    return Object.keys(this.#pages).filter((identity) => this.page(identity).held.length > 0);
  }

  /** The identities of all that it has a page for. */
  get identities(): string[] {
    return Object.keys(this.#pages);
  }

  /** Changes a page. If that cannot be stored, it throws and nothing has changed. */
  async save(identity: string, change: Partial<Page>): Promise<void> {
    const page = this.page(identity);
    if (isDeepStrictEqual({ ...page, ...change }, page)) return;
    const pages = this.#with(identity, change);
    await this.#host.remember(CONTROL_MEMORY, pages);
    this.#pages = pages;
  }

  /** Changes a page even if the disk is failing, which must not bar the way back to normal. */
  async saveIfPossible(identity: string, change: Partial<Page>): Promise<void> {
    await this.save(identity, change).catch(() => this.#pages = this.#with(identity, change));
  }

  /** The last day's writes, and one more now to each of these addresses. */
  writesWith(identity: string, addresses: readonly number[]): Page["writes"] {
    const now = this.#host.clock.now();
    const recent = this.page(identity).writes.filter(({ time }) => Math.abs(now - time) < DAY);
    return [...recent, ...addresses.map((address) => ({ address, time: now }))];
  }

  /** The last day's writes to the register that has had most. */
  mostWrites(identity: string): number {
    const byAddress = Map.groupBy(this.writesWith(identity, []), ({ address }) => address);
    return Math.max(0, ...byAddress.values().map((writes) => writes.length));
  }

  #with(identity: string, change: Partial<Page>): Record<string, Page> {
    return { ...this.#pages, [identity]: { ...this.page(identity), ...change, savedAt: this.#host.clock.now() } };
  }
}

/** Lists what is set, and what it should be, for an owner who must put it back by hand. */
export function describeHeld(held: readonly Held[]): string {
  return held.map(({ register, owners }) => {
    const before = register.kind === "write-only" ? "" : `, which was ${owners.join(" ")}`;
    return `${register.name} (register ${register.address}${before})`;
  }).join(", ");
}
