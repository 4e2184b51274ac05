// The electrical side of a simulated charger. It needs no hub.
import { LEAST_AMPS } from "../../../../energy/diverter/levels.ts";
import { type Clock, type Instant, iso, SECOND } from "../../../../energy/time.ts";
import type { Payload, Status } from "../calls.ts";
import { SimulatedCar } from "./car.ts";
import { ProfileStore, VOLTS } from "./profiles.ts";
import type { Quirks } from "./quirks.ts";

/** What it offers when no profile applies. */
export const RATED_AMPS = 32;
const REGISTER_AT_START_WH = 100_000;
/** A long stride of the clock is followed in no more steps than this. */
const MOST_STEPS = 600;

/** A charge under way. Its id is unknown until the hub has answered. */
export interface Charge {
  id: number | undefined;
  /** By the charger's clock. */
  start: Instant;
  takenAtStartWh: number;
}

/** A socket, its stored profiles, its meter and the car. */
export class Unit {
  readonly car = new SimulatedCar();
  readonly profiles = new ProfileStore();
  isPluggedIn = false;
  charge: Charge | undefined;
  #at: Instant;

  constructor(readonly clock: Clock, readonly quirks: Quirks) {
    this.#at = clock.now();
  }

  /** The time by its own clock. */
  get now(): Instant {
    return this.clock.now() + (this.quirks.clockAheadMs ?? 0);
  }

  get status(): Status {
    if (!this.isPluggedIn) return "Available";
    if (!this.charge) return "Preparing";
    if (this.car.amps > 0) return "Charging";
    return this.offeredAt(this.now) === 0 ? "SuspendedEVSE" : "SuspendedEV";
  }

  get registerWh(): number {
    const { takenWh } = this.car;
    if (!this.quirks.perChargeRegister) return Math.round(REGISTER_AT_START_WH + takenWh);
    return Math.round(takenWh - (this.charge?.takenAtStartWh ?? takenWh));
  }

  /** What its profiles allow at a time by its own clock. */
  scheduledAt(time: Instant): number {
    return Math.min(this.profiles.ampsAt(time, this.charge?.start ?? this.now), RATED_AMPS);
  }

  /** What it really offers then. */
  offeredAt(time: Instant): number {
    const { ignores = [] } = this.quirks;
    const amps = ignores.includes("limits") ? RATED_AMPS : this.scheduledAt(time);
    if (amps >= LEAST_AMPS) return amps;
    return ignores.includes("pauses") ? LEAST_AMPS : 0;
  }

  /** Lives through the time since it last did. Call it before and after any change. */
  catchUp(): void {
    const end = this.clock.now();
    const stepMs = Math.max(SECOND, (end - this.#at) / MOST_STEPS);
    do {
      const next = Math.min(this.#at + stepMs, end);
      this.car.charge(Math.max(next - this.#at, 0));
      this.#at = next;
      this.car.follow(this.charge ? this.offeredAt(this.now - (end - next)) : 0, next);
    } while (this.#at < end);
  }

  /** The payload of a MeterValues. */
  meterValues(context: string): Payload {
    const sample = (measurand: string, value: number, unit: string, more: Payload = {}): Payload => {
      return { measurand, value: String(Number(value.toFixed(3))), unit, context, ...more };
    };
    const register = "Energy.Active.Import.Register";
    const sampledValue = [sample(register, this.registerWh, "Wh")];
    for (const phase of [1, 2, 3]) {
      const amps = phase <= this.car.phases ? this.car.amps : 0;
      sampledValue.push(sample("Current.Import", amps, "A", { phase: `L${phase}` }));
      if (!this.quirks.oddMeterValues) continue;
      sampledValue.push(sample("Power.Active.Import", amps * VOLTS / 1000, "kW", { phase: `L${phase}-N` }));
    }
    if (this.quirks.oddMeterValues) {
      const startWh = this.registerWh - (this.car.takenWh - (this.charge?.takenAtStartWh ?? 0));
      sampledValue.push(sample(register, startWh, "Wh", { context: "Transaction.Begin" }));
    } else sampledValue.push(sample("Power.Active.Import", this.car.watts, "W"));
    const transaction = this.charge?.id === undefined ? {} : { transactionId: this.charge.id };
    return { connectorId: 1, ...transaction, meterValue: [{ timestamp: iso(this.now), sampledValue }] };
  }
}
