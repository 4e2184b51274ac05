// Turns what is found in the stream into readings, and knows why there are none.
import { quote } from "../../../energy/text/text.ts";
import { type Instant, SECOND } from "../../../energy/time.ts";
import type { Host } from "../../driver.ts";
import { Newest } from "../../wire/newest.ts";
import { CrcGuard } from "./crc_guard.ts";
import type { Found, Telegram } from "./finder.ts";
import { Liveness } from "./liveness.ts";
import { NO_POWER, valuesOf } from "./values.ts";

/** The slowest meters send every 10 s, and one telegram may be lost. */
export const FRESH_MS = 30 * SECOND;

/** What to do about an encrypted stream. */
export const ENCRYPTED = "the meter encrypts its telegrams, as in Luxembourg and much of Austria, and the hub cannot " +
  "read those. Ask the grid company for the key, and use a bridge that decrypts.";

/** No meter sends twice in this time, so telegrams that do come so close together are a backlog. */
const BURST_MS = 300;

const NOT_LIVE = {
  frozen: "the same telegram keeps coming, so it is not stored. Restart the bridge.",
  late: "the telegrams come late by the meter's own clock, so they are not stored. If this lasts, restart the bridge.",
};

/** How the stream stands. `refused` is a meter that the hub cannot use, so that waiting is no cure. */
export type Standing =
  | { kind: "clear" }
  | { kind: "troubled" | "refused"; problem: string }
  | { kind: "encrypted" };

/** Takes in all that one meter sends, over any number of connections. */
export class Intake {
  /** The last telegram that gave a reading. */
  lastRead: { header: string; at: Instant } | undefined;
  readonly #host: Host;
  readonly #guard = new CrcGuard();
  readonly #liveness = new Liveness();
  readonly #burst: Newest<Telegram>;
  #standing: Standing = { kind: "clear" };
  #standingAt: Instant;

  constructor(host: Host) {
    this.#host = host;
    this.#standingAt = host.clock.now();
    this.#burst = new Newest(host.clock, (telegram) => this.#read(telegram));
  }

  /** What was last wrong, if that is recent. Encryption is final. */
  get standing(): Standing {
    const isRecent = Math.abs(this.#host.clock.now() - this.#standingAt) <= FRESH_MS;
    return isRecent || this.#standing.kind === "encrypted" ? this.#standing : { kind: "clear" };
  }

  take(unvetted: Found): void {
    if (this.#standing.kind === "encrypted") return;
    const found = this.#guard.vet(unvetted);
    if (found.kind === "telegram") return this.#burst.offer(found.telegram, BURST_MS);
    if (found.kind === "damaged") {
      this.#host.count("bad_telegrams");
      const problem = "the telegrams come damaged. Check the cable and its plugs, or try a shorter one.";
      return this.#stand({ kind: "troubled", problem });
    }
    // From a meter that has been read, this can only be noise.
    if (!this.lastRead) this.#stand({ kind: "encrypted" });
  }

  /** Reads the telegram that is held back, since no newer one can follow it. */
  flush(): void {
    this.#burst.flush();
  }

  #read(telegram: Telegram): void {
    const now = this.#host.clock.now();
    const age = this.#liveness.judge(telegram, now);
    const values = valuesOf(telegram);
    if (values.grid_w === undefined) {
      const problem = `the telegrams of ${quote(telegram.header)} have ${NO_POWER}. ` +
        "It may be a heat or gas meter: plug the cable into the electricity meter.";
      return this.#stand({ kind: "refused", problem });
    }
    if (age !== "live") {
      this.#host.count(`${age}_telegrams`);
      return this.#stand({ kind: "troubled", problem: NOT_LIVE[age] });
    }
    this.#host.emit(values);
    this.lastRead = { header: telegram.header, at: now };
    this.#stand({ kind: "clear" });
  }

  #stand(standing: Standing): void {
    this.#standing = standing;
    this.#standingAt = this.#host.clock.now();
  }
}
