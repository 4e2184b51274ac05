// A car may use fewer phases than its charger has, so they are counted from currents, never from voltages.
import { messageOf } from "../../../energy/text/errors.ts";
import type { BaseHost } from "../../driver.ts";

/** A phase that carries no more than this is not charging the car. */
export const IDLE_AMPS = 1;

const MEMORY_KEY = "phases";

/** How many of these currents, one for each phase, are charging a car. */
export function countPhases(currentsA: readonly (number | undefined)[]): number {
  return currentsA.filter((amps) => amps !== undefined && amps > IDLE_AMPS).length;
}

/** How many phases the car uses. Each charge starts from the `phases` key, or else from the last car's. */
export class PhasesInUse {
  readonly #host: BaseHost;
  readonly #configured: number | undefined;
  #seen: number | undefined;

  /** `configured` is the `phases` key. */
  constructor(host: BaseHost, configured: number | undefined) {
    this.#host = host;
    this.#configured = configured;
    this.#seen = configured === undefined ? host.recall<number>(MEMORY_KEY) : undefined;
  }

  /** The value of the `phases` field. */
  get count(): number {
    return this.#seen ?? this.#configured ?? 1;
  }

  /** Whether `count` was seen or configured, and is not a guess. */
  get isKnown(): boolean {
    return this.#seen !== undefined || this.#configured !== undefined;
  }

  /** The socket is empty. */
  carLeft(): void {
    if (this.#configured !== undefined) this.#seen = undefined;
  }

  /** Takes the current on each phase. A car that is not charging tells nothing. */
  saw(currentsA: readonly (number | undefined)[]): void {
    const count = countPhases(currentsA);
    if (count === 0 || count === this.#seen) return;
    this.#seen = count;
    this.#host.remember(MEMORY_KEY, count).catch((error) => {
      this.#host.note(`could not store how many phases the car uses: ${messageOf(error)}`);
    });
  }
}
