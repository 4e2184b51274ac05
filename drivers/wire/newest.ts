import type { Clock } from "../../energy/time.ts";

/** Of values that come close together, passes on only the last. */
export class Newest<T> {
  readonly #clock: Clock;
  readonly #take: (value: T) => void;
  #held: { value: T; cancel(): void } | undefined;

  constructor(clock: Clock, take: (value: T) => void) {
    this.#clock = clock;
    this.#take = take;
  }

  /** Holds a value for `waitMs`. If one is held already, this takes its place and waits only for the rest of its time. */
  offer(value: T, waitMs: number): void {
    const cancel = this.#held?.cancel ?? this.#clock.after(waitMs, () => this.flush());
    this.#held = { value, cancel };
  }

  /** Passes on what is held, now. */
  flush(): void {
    const held = this.#held;
    this.drop();
    if (held) this.#take(held.value);
  }

  /** Forgets what is held. */
  drop(): void {
    this.#held?.cancel();
    this.#held = undefined;
  }
}
