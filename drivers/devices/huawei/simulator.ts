import { type BatteryOrder, NORMAL } from "../../../energy/planner/battery.ts";
import { type Clock, MINUTE } from "../../../energy/time.ts";
import { BatterySimulator } from "../../wire/modbus/engine/battery_simulator.ts";
import { huawei } from "./definition.ts";

/** A SUN2000 with a LUNA2000 that is rated at 5 kW each way. */
export class HuaweiSimulator extends BatterySimulator {
  protected readonly holdTakesSurplus = true;

  constructor(clock: Pick<Clock, "now">, familyName = "sun2000") {
    super(huawei, familyName, clock);
    this.define(37046, 0, 5000, 0, 5000);
    this.define(47077, 0, 5000);
    for (const address of [47083, 47087, 47100]) this.define(address, 0);
    this.define(47246, 0, 0, 0, 0, 0);
  }

  protected orderInRegisters(): BatteryOrder {
    const limitW = this.#u32(47077);
    if (this.word(47100) === 1) return { mode: "charge", watts: this.word(47087) === 1 ? this.#u32(47247) : 0 };
    if (this.word(47100) === 2) return { mode: "export", watts: Math.min(this.#u32(47249), limitW) };
    return limitW === 0 ? { mode: "hold", watts: 0 } : NORMAL;
  }

  protected take(address: number, words: readonly number[]): boolean {
    const [high = 0, low = 0] = words;
    const isPower = address === 47247 || address === 47249;
    if (isPower && (high << 16 | low) > this.#u32(address === 47247 ? 37046 : 37048)) return false;
    // With 47246 at 1 it ends at a charge level, not at a time.
    if (address === 47100) this.startTimer(this.word(47246) === 0 ? this.word(47083) * MINUTE : 0);
    return this.keep(address, words);
  }

  protected expire(): void {
    this.define(47100, 0);
  }

  #u32(address: number): number {
    return this.word(address) << 16 | this.word(address + 1);
  }
}
