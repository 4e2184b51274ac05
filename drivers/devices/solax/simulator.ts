import { type BatteryOrder, NORMAL } from "../../../energy/planner/battery.ts";
import { type Clock, SECOND } from "../../../energy/time.ts";
import { BatterySimulator, orderOfPower } from "../../wire/modbus/engine/battery_simulator.ts";
import { solax } from "./definition.ts";

/** A SolaX hybrid with remote control. What is written at 0x7C cannot be read there. */
export class SolaxSimulator extends BatterySimulator {
  protected readonly holdTakesSurplus = false;
  #batteryW = 0;

  constructor(clock: Pick<Clock, "now">, familyName = "x1-g4") {
    super(solax, familyName, clock);
    this.inputs.set(0x100, 0);
  }

  protected orderInRegisters(): BatteryOrder {
    return this.inputs.get(0x100) === 4 ? orderOfPower(this.#batteryW) : NORMAL;
  }

  protected take(address: number, words: readonly number[]): boolean {
    const at = (register: number): number => words[register - 0x7c] ?? 0;
    if (address !== 0x7c || words.length !== 15 || at(0x7d) !== 1) return false;
    this.inputs.set(0x100, at(0x7c));
    this.#batteryW = at(0x8a) << 16 | at(0x89);
    this.startTimer(at(0x88) * SECOND);
    return true;
  }

  protected expire(): void {
    this.inputs.set(0x100, 0);
  }
}
