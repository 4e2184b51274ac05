import { type Clock, SECOND } from "../../../energy/time.ts";

/** The shortest power timeout that a unit's page offers, and the one assumed if it gives none. */
const SHORTEST_TIMEOUT_MS = 10 * SECOND;

/** The hub's order to one unit. From the first on, it is repeated on a timer of its own, or the heater would pulse. */
export class SetPoint {
  /** The unit's power timeout, if it has one. */
  timeoutMs: number | undefined;
  readonly #clock: Clock;
  readonly #command: (watts: number) => Promise<void>;
  #watts: number | undefined;
  #isDelivered = true;
  #commandsUnderWay = 0;
  #isClosed = false;
  #cancelRepeat = (): void => {};

  constructor(clock: Clock, command: (watts: number) => Promise<void>) {
    this.#clock = clock;
    this.#command = command;
  }

  /** Undefined until the hub has given an order. */
  get watts(): number | undefined {
    return this.#watts;
  }

  /** Whether the last command, if there was one, got through. */
  get isDelivered(): boolean {
    return this.#isDelivered;
  }

  /** A cut that fails is still repeated. A rise that fails is not, since the hub takes it not to have happened. */
  async set(watts: number): Promise<void> {
    const before = this.#watts ?? 0;
    this.#watts = watts;
    try {
      await this.repeat();
    } catch (error) {
      this.#watts = Math.min(before, watts);
      throw error;
    }
  }

  /** Sends the order now, if there is one. */
  async repeat(): Promise<void> {
    if (this.#watts === undefined || this.#isClosed) return;
    this.#repeatLater();
    this.#commandsUnderWay++;
    try {
      await this.#command(this.#watts);
      this.#isDelivered = true;
    } catch (error) {
      this.#isDelivered = false;
      throw error;
    } finally {
      this.#commandsUnderWay--;
    }
  }

  /** Stops for good, and leaves the rest to the unit's own timeout. */
  close(): void {
    this.#isClosed = true;
    this.#cancelRepeat();
  }

  /** A longer timeout gets the same pace, so that it can be shortened at any time. */
  #repeatLater(): void {
    const timeoutMs = Math.min(this.timeoutMs || SHORTEST_TIMEOUT_MS, SHORTEST_TIMEOUT_MS);
    this.#cancelRepeat();
    this.#cancelRepeat = this.#clock.after(Math.floor(timeoutMs / 3), () => {
      if (this.#commandsUnderWay > 0) return this.#repeatLater();
      // Nobody waits for this one. The next poll sees that it failed, tries again and reports why.
      this.repeat().catch(() => {});
    });
  }
}
