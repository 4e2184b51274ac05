import type { Instant } from "../../../energy/time.ts";
import { SimulatedRelay } from "./simulated_relay.ts";

const SLICES = 1000;

/** A simulated dimmer, and a heater of `loadW` behind a power controller. `drawW` is what the heater really takes. */
export class SimulatedDimmer extends SimulatedRelay {
  controller: "linear" | "phase-cut" = "linear";
  /** The controller gives nothing up to the first of these levels, and everything from the second. */
  workingPct: [number, number] = [0, 100];
  /** It takes any level, but goes to the nearest in this range and shows that, as in night mode. */
  rangePct: [number, number] = [0, 100];
  /** It answers each level with an error, as one that is not calibrated does. */
  refusesLevels = false;
  /** Its output is the level to this power, as with a lamp's gamma correction. */
  gamma = 1;
  /** The level that it is set to, which it keeps while off. */
  levelPct = 100;
  #fade: { fromPct: number; startedAt: Instant; lengthMs: number } | undefined;

  /** The change of level that is under way. */
  get fade(): { fromPct: number; startedAt: Instant; lengthMs: number } | undefined {
    const fade = this.#fade;
    return fade && this.clock.now() - fade.startedAt < fade.lengthMs ? fade : undefined;
  }

  /** The level that it has reached. */
  get reachedPct(): number {
    const { fade } = this;
    if (!fade) return this.levelPct;
    return fade.fromPct + (this.levelPct - fade.fromPct) * (this.clock.now() - fade.startedAt) / fade.lengthMs;
  }

  override get drawW(): number {
    const [firstPct, lastPct] = this.workingPct;
    const outputPct = 100 * (this.reachedPct / 100) ** this.gamma;
    const drive = Math.min(Math.max((outputPct - firstPct) / (lastPct - firstPct), 0), 1);
    return Math.round(super.drawW * (this.controller === "linear" ? drive : powerOfCutWave(drive)));
  }

  /** Goes to a level over some time. Call it before the `set` that switches it on. */
  dim(percent: number, lengthMs: number): void {
    if (this.jammed) return;
    const [leastPct, mostPct] = this.rangePct;
    this.#fade = { fromPct: this.on ? this.reachedPct : 0, startedAt: this.clock.now(), lengthMs };
    this.levelPct = Math.min(Math.max(percent, leastPct), mostPct);
  }
}

/** Adds up the power in a share of a half wave slice by slice, so as not to lean on the driver's formula. */
function powerOfCutWave(share: number): number {
  let sum = 0;
  for (let slice = 0; slice < SLICES; slice++) sum += Math.sin(Math.PI * share * (slice + 0.5) / SLICES) ** 2;
  return 2 * share * sum / SLICES;
}
