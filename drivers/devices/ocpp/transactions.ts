import { SECOND } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import { tryToRemember } from "./memory.ts";

interface Stored {
  lastId: number;
  /** The latest starts, each with what tells it from any other. */
  starts: { fingerprint: string; id: number }[];
  /** The charge under way on the hub's connector. */
  openId?: number | undefined;
}

const MEMORY_KEY = "transactions";
const MOST_STARTS = 16;
/** Ids count seconds from here, so they stay unique if the database is lost, and fit in 31 bits. */
const EPOCH = Date.UTC(2020, 0);

/** Gives each charge its id, and knows the one under way, in this or an earlier run. */
export class Transactions {
  readonly #host: BaseHost;
  readonly #stored: Stored;

  constructor(host: BaseHost) {
    this.#host = host;
    this.#stored = host.recall<Stored>(MEMORY_KEY) ?? { lastId: 0, starts: [] };
  }

  get openId(): number | undefined {
    return this.#stored.openId;
  }

  /** The id that a start was given, if it has come before. */
  idOf(fingerprint: string): number | undefined {
    return this.#stored.starts.find((start) => start.fingerprint === fingerprint)?.id;
  }

  /** Gives a new id, once it is on disk. `isOurs` is whether the charge is on the hub's connector. */
  async start(fingerprint: string, isOurs: boolean): Promise<number> {
    const stored = this.#stored;
    const id = Math.max(stored.lastId + 1, Math.floor((this.#host.clock.now() - EPOCH) / SECOND));
    stored.lastId = id;
    stored.starts = [...stored.starts, { fingerprint, id }].slice(-MOST_STARTS);
    if (isOurs) stored.openId = id;
    await tryToRemember(this.#host, MEMORY_KEY, stored);
    return id;
  }

  /** Takes the charger's word for which charge is under way. An earlier server may have started it. */
  setOpen(id: number | undefined): void {
    if (id === this.#stored.openId) return;
    this.#stored.openId = id;
    void tryToRemember(this.#host, MEMORY_KEY, this.#stored);
  }
}
