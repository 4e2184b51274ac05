import { type Clock, HOUR, type Instant, SECOND } from "../../../energy/time.ts";
import { SimulatedHttp } from "../http/simulator.ts";
import { SimulatedRelay } from "./simulated_relay.ts";

/** A simulated plug with a relay for each load. It has been running for an hour when it is made. */
export abstract class SimulatedPlug extends SimulatedHttp {
  readonly relays: SimulatedRelay[];
  /** Without one, it is firmware that gives none. */
  mac: string | undefined = "02:00:00:00:00:01";
  #startedAt: Instant;

  constructor(readonly clock: Clock, loadsW: readonly number[]) {
    super();
    this.relays = loadsW.map((loadW) => new SimulatedRelay(loadW, clock));
    this.#startedAt = clock.now() - HOUR;
  }

  get uptimeS(): number {
    return Math.floor((this.clock.now() - this.#startedAt) / SECOND);
  }

  /** Restarts it, with every relay off. */
  powerCut(): void {
    this.#startedAt = this.clock.now();
    for (const relay of this.relays) relay.set(false);
  }
}
