import { type BatteryOrder, NORMAL } from "../../../energy/planner/battery.ts";
import { type Clock, SECOND } from "../../../energy/time.ts";
import { BatterySimulator, orderOfPower } from "../../wire/modbus/engine/battery_simulator.ts";
import { foxess } from "./definition.ts";

/** A FoxESS hybrid with remote control, which sets its AC power and takes no notice of the highest charge level. */
export class FoxessSimulator extends BatterySimulator {
  protected readonly holdTakesSurplus = false;
  /** The timeout and the power follow it. */
  readonly #enableAt: number;
  readonly #isWide: boolean;

  constructor(clock: Pick<Clock, "now">, familyName = "h1") {
    super(foxess, familyName, clock);
    this.#enableAt = familyName === "h3-pro" ? 46001 : 44000;
    this.#isWide = familyName.startsWith("h3");
    this.define(this.#enableAt, ...new Array(this.#isWide ? 4 : 3).fill(0));
  }

  protected orderInRegisters(): BatteryOrder {
    if (this.word(this.#enableAt) !== 1) return NORMAL;
    const high = this.word(this.#enableAt + 2) << 16;
    return orderOfPower(this.#isWide ? high | this.word(this.#enableAt + 3) : high >> 16);
  }

  protected take(address: number, words: readonly number[]): boolean {
    const isPower = address === this.#enableAt + 2;
    if (words.length !== (isPower && this.#isWide ? 2 : 1)) return false;
    if (isPower || address === this.#enableAt) this.startTimer(this.word(this.#enableAt + 1) * SECOND);
    return this.keep(address, words);
  }

  protected expire(): void {
    this.define(this.#enableAt, 0);
  }

  protected override wantedW(order: BatteryOrder, solarW: number, loadW: number): number {
    const acOutputW = super.wantedW(order, solarW, loadW);
    return order.mode === "normal" ? acOutputW : acOutputW - solarW;
  }
}
