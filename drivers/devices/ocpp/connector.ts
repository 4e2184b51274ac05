// What is known now of the socket that the car is on.
import type { Instant } from "../../../energy/time.ts";
import type { BaseHost, Values } from "../../driver.ts";
import { OverLimitWatch } from "../../wire/chargers/over_limit.ts";
import { PhasesInUse } from "../../wire/chargers/phases.ts";
import { CAR_CONNECTED, type Status } from "./calls.ts";
import { EnergyTotal } from "./energy_total.ts";
import type { Measurement } from "./meter_values.ts";
import type { OcppOptions } from "./options.ts";

const OVER_LIMIT_ADVICE = "Turn on smart charging or external control in its app, and turn off its own schedules " +
  "and solar mode. Until then the hub cannot steer it.";

const IN_CHARGE: readonly Status[] = ["Charging", "SuspendedEV", "SuspendedEVSE"];

/** Takes live statuses and measurements, and gives the fields that follow from them. */
export class Connector {
  readonly phases: PhasesInUse;
  readonly energy: EnergyTotal;
  readonly #host: BaseHost;
  readonly #volts: number;
  readonly #overLimit: OverLimitWatch;
  #status: { is: Status; since: Instant } | undefined;
  #measured: { is: Measurement; at: Instant } | undefined;
  /** It stands in for the status of a charger that reconnects and does not say. */
  #hasShownCharge = false;

  constructor(host: BaseHost, options: OcppOptions) {
    this.#host = host;
    this.#volts = options.volts;
    this.phases = new PhasesInUse(host, options.phases);
    this.energy = new EnergyTotal(host);
    this.#overLimit = new OverLimitWatch(host, OVER_LIMIT_ADVICE);
  }

  get status(): { is: Status; since: Instant } | undefined {
    return this.#status;
  }

  /** Whether a charge is under way, paused or not. */
  get isInCharge(): boolean {
    return this.#status ? IN_CHARGE.includes(this.#status.is) : this.#hasShownCharge;
  }

  /** Whether it is known not to be charging. */
  get isIdle(): boolean {
    return this.#status !== undefined && this.#status.is !== "Charging";
  }

  /** How old the power is. Infinite if there is none. */
  get powerAgeMs(): number {
    return this.#measured ? Math.abs(this.#host.clock.now() - this.#measured.at) : Infinity;
  }

  /** For a new connection: anything may have happened since the last. */
  loseSight(): void {
    this.#status = undefined;
    this.#hasShownCharge = false;
    this.energy.loseSight();
    this.forgetPower();
  }

  /** For a change of limit: what was measured before it must not pass for its effect. */
  forgetPower(): void {
    this.#measured = undefined;
  }

  sawStatus(status: Status): void {
    if (status === this.#status?.is) return;
    if (this.#status) this.forgetPower();
    this.#status = { is: status, since: this.#host.clock.now() };
    if (CAR_CONNECTED[status] === 0) this.phases.carLeft();
    if (this.isIdle) this.#overLimit.saw(0, undefined);
  }

  sawMeasurement(measurement: Measurement, isOfCharge: boolean, limitA: number | undefined): void {
    this.#hasShownCharge ||= isOfCharge;
    if (measurement.registerWh !== undefined) this.energy.saw(measurement.registerWh);
    if (measurement.isByPhase) this.phases.saw(measurement.currentsA);
    const drawnA = this.#busiestPhaseA(measurement);
    if (drawnA === undefined) return;
    this.#measured = { is: measurement, at: this.#host.clock.now() };
    // An unknown limit, as just after a reconnect, is no sign that the fault is over.
    if (limitA !== undefined) this.#overLimit.saw(drawnA, limitA);
  }

  /** Its fields. A measurement older than `staleMs` is unknown. */
  values(staleMs: number): Values {
    const measurement = this.powerAgeMs <= staleMs ? this.#measured?.is : undefined;
    const [l1_a, l2_a, l3_a] = this.isIdle ? [0, 0, 0] : measurement?.currentsA ?? [];
    const inferredCar = this.#hasShownCharge ? 1 : undefined;
    return {
      car_connected: this.#status ? CAR_CONNECTED[this.#status.is] : inferredCar,
      power_w: this.isIdle ? 0 : measurement?.powerW,
      energy_total_wh: this.energy.totalWh,
      phases: this.phases.count,
      l1_a,
      l2_a,
      l3_a,
    };
  }

  /** A current with no phase may be the sum of three. In doubt, this is the least that it can be. */
  #busiestPhaseA({ isByPhase, currentsA, powerW }: Measurement): number | undefined {
    if (isByPhase) return Math.max(...currentsA.map((amps) => amps ?? 0));
    const totalA = powerW === undefined ? currentsA[0] : powerW / this.#volts;
    const phases = this.phases.isKnown ? this.phases.count : 3;
    return totalA === undefined ? undefined : totalA / phases;
  }
}
