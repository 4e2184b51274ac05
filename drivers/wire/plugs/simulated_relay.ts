import { type Clock, HOUR, type Instant, SECOND } from "../../../energy/time.ts";

/** A simulated relay with a flip-back timer, and the load on it. Change its public properties to make it misbehave. */
export class SimulatedRelay {
  energyWh = 0;
  /** The load draws whatever the relay reports. */
  welded = false;
  /** It takes orders and does nothing. */
  jammed = false;
  /** Whether an order that changes nothing still restarts a running timer. */
  restartsTimer = true;
  /** It opens by itself this long after each closing, as on overheating, and still takes the next on. */
  tripsAfterMs: number | undefined;
  /** How often it has been switched from off to on. */
  closings = 0;
  #on = false;
  #closedAt: Instant | undefined;
  #timer: { startedAt: Instant; lengthS: number } | undefined;

  constructor(public loadW: number, readonly clock: Clock) {}

  get on(): boolean {
    if (this.#hasTripped) return false;
    return this.#timer && this.leftS === 0 ? !this.#on : this.#on;
  }

  get #hasTripped(): boolean {
    if (this.tripsAfterMs === undefined || this.#closedAt === undefined) return false;
    return this.clock.now() - this.#closedAt >= this.tripsAfterMs;
  }

  /** What the load draws now. */
  get drawW(): number {
    return this.on || this.welded ? this.loadW : 0;
  }

  /** The timer, while it runs. */
  get timer(): { startedAt: Instant; lengthS: number } | undefined {
    return this.leftS > 0 ? this.#timer : undefined;
  }

  get leftS(): number {
    return this.#timer ? Math.max(this.#timer.lengthS - (this.clock.now() - this.#timer.startedAt) / SECOND, 0) : 0;
  }

  /** Switches it. With a time, it flips back after that, whichever way it was switched. */
  set(on: boolean, flipAfterS = 0): void {
    if (this.jammed || (!this.restartsTimer && this.timer && on === this.on)) return;
    if (on && !this.on) {
      this.closings += 1;
      this.#closedAt = this.clock.now();
    }
    this.#on = on;
    this.#timer = flipAfterS > 0 ? { startedAt: this.clock.now(), lengthS: flipAfterS } : undefined;
  }

  /** Adds to the counter what the load uses in this long. */
  run(ms: number): void {
    this.energyWh += this.drawW * ms / HOUR;
  }
}
