// What the simulators of HTTP chargers share: the car, and the meter that counts what it takes.
import { type Clock, HOUR, type Instant } from "../../../energy/time.ts";
import { SimulatedHttp } from "../http/simulator.ts";

/** A charger with a car beside it. Change its public properties to make either misbehave. */
export abstract class SimulatedCharger extends SimulatedHttp {
  isPluggedIn = false;
  carPhases = 1;
  /** The most that the car takes. 0 is a full battery. */
  carAmps = 32;
  /** While it offers anything, the car gets this whatever the limit. */
  stuckAtAmps: number | undefined;
  volts = 230;
  /** Every order that it was sent, as it came. */
  orders: string[] = [];
  #totalWh = 50_000;
  #countedAt: Instant;

  protected constructor(readonly clock: Clock) {
    super();
    this.#countedAt = clock.now();
  }

  /** The limit in force. 0 is a pause. */
  abstract get offeredA(): number;

  /** On each phase that the car uses. */
  get drawnA(): number {
    if (!this.isPluggedIn || this.offeredA === 0) return 0;
    return Math.min(this.stuckAtAmps ?? this.offeredA, this.carAmps);
  }

  /** What the car really takes now. */
  get drawnW(): number {
    return this.drawnA * this.volts * this.carPhases;
  }

  plugIn(): void {
    this.countWh();
    this.isPluggedIn = true;
  }

  unplug(): void {
    this.countWh();
    this.isPluggedIn = false;
  }

  /** Brings the lifetime counter up to now, and gives it. Call it before the power changes. */
  protected countWh(): number {
    const now = this.clock.now();
    this.#totalWh += this.drawnW * (now - this.#countedAt) / HOUR;
    this.#countedAt = now;
    return this.#totalWh;
  }
}
