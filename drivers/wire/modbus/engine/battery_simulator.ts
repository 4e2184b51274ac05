import { type BatteryOrder, NORMAL } from "../../../../energy/planner/battery.ts";
import { type Clock, HOUR, type Instant } from "../../../../energy/time.ts";
import { EXCEPTION, type Reply, type Request } from "../messages.ts";
import type { Maker } from "./maker.ts";
import { InverterSimulator } from "./simulator.ts";

/**
 * A hybrid with a battery that takes commands. Each maker's model is written from its protocol, and shares nothing with
 * its control table. Change the public properties to make it misbehave.
 */
export abstract class BatterySimulator<Options = unknown> extends InverterSimulator<Options> {
  /** `ignored` takes writes and does not act on them, and `forgotten` confirms them and keeps nothing. */
  commands: "obeyed" | "ignored" | "forgotten" | "refused" = "obeyed";
  capacityWh = 10_000;
  maxPowerW = 3600;
  /** The share that is kept, each way. */
  efficiency = 0.95;
  storedWh = 5000;
  /** How often each address has been the start of a write. */
  readonly writeCounts = new Map<number, number>();
  protected abstract readonly holdTakesSurplus: boolean;
  readonly #clock: Pick<Clock, "now">;
  #expiresAt: Instant = Infinity;

  constructor(driver: { maker: Maker<Options>; usualOptions: Options }, familyName: string, clock: Pick<Clock, "now">) {
    super(driver, familyName);
    this.#clock = clock;
  }

  /** The mode and power that its registers amount to now. */
  get order(): BatteryOrder {
    this.#expireIfDue();
    return this.orderInRegisters();
  }

  /** Runs the battery for a while, shows the result in the registers, and gives it. */
  step(ms: number, { solarW, loadW }: { solarW: number; loadW: number }): { batteryW: number; gridW: number } {
    const hours = Math.max(ms, 1) / HOUR;
    const mostGivenW = Math.min(this.maxPowerW, this.storedWh * this.efficiency / hours);
    const mostTakenW = Math.min(this.maxPowerW, (this.capacityWh - this.storedWh) / this.efficiency / hours);
    const wantedW = this.wantedW(this.commands === "ignored" ? NORMAL : this.order, solarW, loadW);
    const batteryW = Math.trunc(Math.min(Math.max(wantedW, -mostTakenW), mostGivenW)) || 0;
    this.storedWh -= hours * (batteryW > 0 ? batteryW / this.efficiency : batteryW * this.efficiency);
    const gridW = loadW - solarW - batteryW;
    const batteryPct = 100 * this.storedWh / this.capacityWh;
    this.show({ solar_w: solarW, load_w: loadW, grid_w: gridW, battery_w: batteryW, battery_pct: batteryPct });
    return { batteryW, gridW };
  }

  protected abstract orderInRegisters(): BatteryOrder;

  /** Takes a write. Returns false to refuse it. */
  protected abstract take(address: number, words: readonly number[]): boolean;

  /** What it does when its timer runs out. */
  protected abstract expire(): void;

  /** What the battery would give if it had no limits. A forced power takes no notice of the house. */
  protected wantedW({ mode, watts }: BatteryOrder, solarW: number, loadW: number): number {
    if (mode === "normal") return loadW - solarW;
    if (mode === "hold") return this.holdTakesSurplus ? Math.min(loadW - solarW, 0) : 0;
    return mode === "charge" ? -watts : watts;
  }

  /** A time of 0 switches the timer off. */
  protected startTimer(ms: number): void {
    this.#expiresAt = ms > 0 ? this.#clock.now() + ms : Infinity;
  }

  protected word(address: number): number {
    return this.holdings.get(address) ?? 0;
  }

  /** Sets holding registers. Returns false, and sets none, if it lacks one of them. */
  protected keep(address: number, words: readonly number[]): boolean {
    if (!words.every((_, offset) => this.holdings.has(address + offset))) return false;
    this.define(address, ...words);
    return true;
  }

  protected define(address: number, ...words: number[]): void {
    words.forEach((word, offset) => this.holdings.set(address + offset, word));
  }

  protected override answer(request: Request): Reply {
    const { address, values } = request;
    this.#expireIfDue();
    if (!values) return super.answer(request);
    this.writeCounts.set(address, (this.writeCounts.get(address) ?? 0) + 1);
    const isTaken = this.commands === "forgotten" || (this.commands !== "refused" && this.take(address, values));
    return isTaken ? { values: [] } : { exception: EXCEPTION.value };
  }

  #expireIfDue(): void {
    if (this.#clock.now() < this.#expiresAt) return;
    this.#expiresAt = Infinity;
    this.expire();
  }
}

/** The order that a forced power amounts to. Discharge is positive. */
export function orderOfPower(watts: number): BatteryOrder {
  if (watts === 0) return { mode: "hold", watts: 0 };
  return { mode: watts < 0 ? "charge" : "export", watts: Math.abs(watts) };
}
