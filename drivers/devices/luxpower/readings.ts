import { type Instant, SECOND } from "../../../energy/time.ts";
import type { Host, Values } from "../../driver.ts";
import type { Registers } from "../../wire/registers.ts";
import { acSolarW, IDLE_W, toFields, type Wiring } from "./fields.ts";
import type { Model } from "./models.ts";
import type { Schedule } from "./schedule.ts";

/** From here up, registers only complete a reading of the first block: AC-coupled solar, and phases S and T. */
const FIRST_EXTRA = 120;
const EXTRAS_STAND_MS = 10 * SECOND;

/** How long the totals count as live. They are read once a minute, or at every poll if that is slower. */
export function totalsFreshMs(pollMs: number): number {
  return Math.max(3 * pollMs, 150 * SECOND);
}

/** Turns blocks of input registers into readings. */
export class Readings {
  /** The newest reading of power. */
  power: Values = {};
  /** Whether the unit has ever shown AC-coupled solar. */
  hasAcSolar: boolean;
  readonly #extras = new Map<number, { word: number; time: Instant }>();

  constructor(readonly host: Host, readonly options: Wiring & { pollMs: number }, readonly schedule: Schedule) {
    this.hasAcSolar = host.recall("has_ac_solar") ?? false;
  }

  take(inputs: Registers, model: Model): void {
    const { host, options } = this;
    const { family } = model;
    const now = host.clock.now();
    for (const [address, word] of inputs) if (address >= FIRST_EXTRA) this.#extras.set(address, { word, time: now });
    const registers = new Map(inputs);
    for (const [address, { word, time }] of this.#extras) {
      if (Math.abs(now - time) <= EXTRAS_STAND_MS) registers.set(address, word);
    }
    if (!this.hasAcSolar && (acSolarW(registers, family) ?? 0) >= IDLE_W) this.#foundAcSolar();
    const acSolarOn = this.hasAcSolar && measuresAcSolar(model) ? family : undefined;
    const { power, totals } = toFields(registers, { ...options, acSolarOn });
    if (power.battery_w !== undefined) this.power = power;
    host.emit({ ...power, forced_discharge: this.schedule.forcedDischarge(power.battery_w) });
    host.emit(totals, totalsFreshMs(options.pollMs));
  }

  #foundAcSolar(): void {
    const { host } = this;
    this.hasAcSolar = true;
    // If this cannot be stored, it is found again after a restart.
    host.remember("has_ac_solar", true).catch(() => {});
    if (!this.options.countsAcSolar) return;
    host.note(
      "AC-coupled solar now counts as this inverter's. If the hub reads that solar as another device too, " +
        `set devices.${host.name}.count_ac_solar to false.`,
    );
  }
}

/** Whether a model has registers for AC-coupled solar. */
export function measuresAcSolar({ family }: Model): boolean {
  return family === "12k" || family === "off-grid";
}
