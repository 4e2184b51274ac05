import { randomBytes } from "node:crypto";
import { type Clock, type Instant, MINUTE } from "../energy/time.ts";
import { same } from "./access.ts";

/** How long a code works. */
export const CODE_LIFETIME_MS = 10 * MINUTE;

const CODE_BYTES = 12;
const NAME_CHARACTERS = 12;
const MOST_OPEN = 20;
const MOST_MISSES_A_MINUTE = 10;

/** What came of trying a code. */
export type Verdict = "accepted" | "refused" | "too many";

/**
 * The codes that are still open. They are kept in memory only.
 *
 * A code is a random name and then a random secret, and the first try that has the name spends it. So a secret gets
 * one guess, however fast the guesses come, and a flood of wrong codes never has to shut out the right one.
 * A limit for each address would: behind a proxy or a container's port, the owner and a stranger can have the same one.
 */
export class PairingCodes {
  readonly #clock: Clock;
  readonly #open = new Map<string, { code: string; issued: Instant }>();
  #misses: Instant[] = [];

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Makes a code. Earlier ones stay open. */
  issue(): string {
    const [oldest] = this.#open.keys();
    if (oldest && this.#open.size >= MOST_OPEN) this.#open.delete(oldest);
    const code = randomBytes(CODE_BYTES).toString("hex");
    this.#open.set(nameIn(code), { code, issued: this.#clock.now() });
    return code;
  }

  /** Tries a code, and spends it. */
  redeem(given: string): Verdict {
    const open = this.#open.get(nameIn(given));
    this.#open.delete(nameIn(given));
    if (open && this.#isWithin(CODE_LIFETIME_MS, open.issued) && same(given, open.code)) return "accepted";

    this.#misses = this.#misses.filter((time) => this.#isWithin(MINUTE, time));
    if (this.#misses.length >= MOST_MISSES_A_MINUTE) return "too many";
    this.#misses.push(this.#clock.now());
    return "refused";
  }

  /** Either way, so that setting the clock back does not keep a code open for days. */
  #isWithin(ms: number, time: Instant): boolean {
    return Math.abs(this.#clock.now() - time) < ms;
  }
}

function nameIn(code: string): string {
  return code.slice(0, NAME_CHARACTERS);
}
