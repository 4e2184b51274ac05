import { type BatteryOrder, NORMAL } from "../../../energy/planner/battery.ts";
import { type Clock, SECOND } from "../../../energy/time.ts";
import { BatterySimulator } from "../../wire/modbus/engine/battery_simulator.ts";
import { sungrow } from "./definition.ts";

/** A Sungrow SH. It obeys its command in modes 2 and 3, and only mode 3 ends with the heartbeat. */
export class SungrowSimulator extends BatterySimulator {
  protected readonly holdTakesSurplus = false;

  constructor(clock: Pick<Clock, "now">, familyName = "sh") {
    super(sungrow, familyName, clock);
    this.define(13049, 0, 0xcc, 0);
    this.define(13079, 0);
  }

  protected orderInRegisters(): BatteryOrder {
    if (![2, 3].includes(this.word(13049))) return NORMAL;
    if (this.word(13050) === 0xcc) return { mode: "hold", watts: 0 };
    return { mode: this.word(13050) === 0xaa ? "charge" : "export", watts: this.word(13051) };
  }

  protected take(address: number, words: readonly number[]): boolean {
    const [word = 0] = words;
    if (address === 13050 && ![0xaa, 0xbb, 0xcc].includes(word)) return false;
    if (address === 13079) this.startTimer(word * SECOND);
    return this.keep(address, words);
  }

  protected expire(): void {
    if (this.word(13049) === 3) this.define(13049, 0);
  }
}
