import { type Instant, MINUTE } from "../../energy/time.ts";
import type { BaseHost } from "../driver.ts";

/** Junk that passes sooner than this is only counted. */
const LASTING_MS = MINUTE;
/** A sender can make up the names of units. */
const MOST_SUBJECTS = 64;

/** Shows junk from a device in /api/health once it has lasted. */
export class JunkWatch {
  readonly #since = new Map<string, Instant>();

  constructor(readonly host: BaseHost) {}

  /** Takes what is wrong with a subject's latest reading, or undefined if it was sound. */
  saw(subject: string, message: string | undefined): void {
    const now = this.host.clock.now();
    const since = this.#since.get(subject);
    if (message === undefined) {
      this.#since.delete(subject);
      this.host.alert(subject);
    } else if (since === undefined) {
      if (this.#since.size < MOST_SUBJECTS) this.#since.set(subject, now);
    } else if (Math.abs(now - since) >= LASTING_MS) this.host.alert(subject, message);
  }
}

/** The words for values that are dropped, if there are any. They hold no figure, so that the log has them once. */
export function describeJunk(who: string, names: readonly string[], advice: string): string | undefined {
  if (names.length === 0) return undefined;
  return `${who} keeps giving an impossible ${names.join(" and ")}, which is not stored. ${advice}`;
}
