import { type Instant, MINUTE } from "../../time.ts";
import type { MeterFault } from "../faults.ts";
import type { Memory } from "../plug_memory.ts";
import type { Rule } from "../rules.ts";
import type { MeterFindings, Situation } from "../situation.ts";
import { sceneOf } from "./scene.ts";
import { type KeptMeter, MeterWatch } from "./watch.ts";

/** A longer time between two checks is a jump of the clock, or a pause of the whole hub. */
const LONGEST_GAP_MS = 2 * MINUTE;

/** The checks on every meter that the house has been read from. One that is not in use keeps its trust and its fault. */
export class Meters {
  readonly #watches = new Map<string, MeterWatch>();
  #last: { meter: string; time: Instant } | undefined;

  constructor(kept: Readonly<Record<string, KeptMeter>> = {}) {
    for (const [name, meter] of Object.entries(kept)) this.#watches.set(name, new MeterWatch(name, meter));
  }

  get kept(): Record<string, KeptMeter> {
    return Object.fromEntries([...this.#watches].map(([name, watch]) => [name, watch.kept]));
  }

  get faults(): MeterFault[] {
    return [...this.#watches.values()].flatMap((watch) => watch.fault ?? []);
  }

  /** Forgets all that is known for and against a meter. It will be tried afresh. */
  forget(name: string): void {
    this.#watches.delete(name);
  }

  /** Call this before each `decide`, with the memory that the last one left, and add what it gives to the situation. */
  check(rules: readonly Rule[], house: Situation, memory: Memory, now: Instant): MeterFindings {
    const scene = sceneOf(rules, house, memory, now);
    if (!scene) return {};
    const watch = this.#watchOf(scene.meter.name, now);
    watch.watch(scene);
    return { meterFault: watch.fault, meterCheck: watch.check, heating: watch.heating(scene) };
  }

  /** A check cannot go on across a change of meter, or a jump of the clock. */
  #watchOf(name: string, now: Instant): MeterWatch {
    const known = this.#watches.get(name);
    const goesOn = this.#last?.meter === name && now >= this.#last.time && now - this.#last.time <= LONGEST_GAP_MS;
    const watch = known && goesOn ? known : new MeterWatch(name, known?.kept);
    this.#watches.set(name, watch);
    this.#last = { meter: name, time: now };
    return watch;
  }
}
