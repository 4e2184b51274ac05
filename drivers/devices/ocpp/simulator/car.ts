import { LEAST_AMPS } from "../../../../energy/diverter/levels.ts";
import { HOUR, type Instant, SECOND } from "../../../../energy/time.ts";
import { VOLTS } from "./profiles.ts";

/** A car. Its public fields can be changed at any time. */
export class SimulatedCar {
  phases = 1;
  /** The most that its own charger takes on a phase. */
  mostAmps = 32;
  /** How long it takes to follow a change. */
  delayMs = 3 * SECOND;
  /** What its battery still takes. At 0 it is full. */
  roomWh = Infinity;
  /** What it has taken in all. */
  takenWh = 0;
  #amps = 0;
  #changingSince: Instant | undefined;

  /** What it draws on each phase that it uses. */
  get amps(): number {
    return this.#amps;
  }

  get watts(): number {
    return this.#amps * this.phases * VOLTS;
  }

  /** Draws its present current for a while. */
  charge(forMs: number): void {
    const wh = Math.min(this.watts * forMs / HOUR, this.roomWh);
    this.takenWh += wh;
    this.roomWh -= wh;
  }

  /** Takes note of what is on offer at a time. */
  follow(offeredA: number, time: Instant): void {
    const wantedA = offeredA >= LEAST_AMPS && this.roomWh > 0 ? Math.min(offeredA, this.mostAmps) : 0;
    this.#changingSince ??= time;
    if (time - this.#changingSince >= this.delayMs) this.#amps = wantedA;
    if (wantedA === this.#amps) this.#changingSince = undefined;
  }

  unplug(): void {
    this.#amps = 0;
    this.#changingSince = undefined;
  }
}
