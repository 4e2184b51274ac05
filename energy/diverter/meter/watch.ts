// The checks on one grid meter. Start here; docs/inside/checks.md says the same in words.
import { type Instant, MINUTE } from "../../time.ts";
import type { MeterFault } from "../faults.ts";
import type { MeterCheck } from "../situation.ts";
import { couldBeHeldSteady, isNearZero, onSurplus, type Scene, SMALLEST_STEP_W } from "./scene.ts";
import { SLOWEST_METER_MS, type Step, Steps } from "./steps.ts";
import { Stillness } from "./stillness.ts";
import { Suspicions } from "./suspicion.ts";
import { Thermostats } from "./thermostats.ts";
import { type Finding, Trial } from "./trial.ts";
import { isBeyondDoubt, isPrompt, NO_TRUST, type Trust } from "./trust.ts";

/** What must outlive the process for each meter. It is stored as JSON. */
export interface KeptMeter {
  trust: Trust;
  fault?: MeterFault | undefined;
}

/** How the meter stands. */
type Standing =
  | { kind: "believed" }
  | { kind: "on-trial"; trial: Trial }
  // It did not move when the loads were paused. It may only be late, so they stay off and no fault is raised yet.
  | { kind: "stalled"; since: Instant; gridW: number; faultAfterMs: number }
  | { kind: "faulty"; fault: MeterFault };

/** A lone figure that ignores a plug with no meter proves little, since the thermostat may be open. */
const WEAK_EVIDENCE_MS = 30 * MINUTE;

/** Watches one meter, pauses the loads when it is in doubt, and finds it reversed or frozen. */
export class MeterWatch {
  readonly #steps = new Steps();
  readonly #stillness = new Stillness();
  readonly #thermostats = new Thermostats();
  readonly #suspicions: Suspicions;
  #standing: Standing;

  constructor(readonly name: string, { trust, fault }: KeptMeter = { trust: NO_TRUST }) {
    this.#suspicions = new Suspicions(trust, this.#stillness, this.#thermostats);
    this.#standing = fault ? { kind: "faulty", fault } : { kind: "believed" };
  }

  get fault(): MeterFault | undefined {
    return this.#standing.kind === "faulty" ? this.#standing.fault : undefined;
  }

  /** What the loads on surplus must do for a check that is under way. */
  get check(): MeterCheck | undefined {
    if (this.#standing.kind === "on-trial") return this.#standing.trial.check;
    return this.#standing.kind === "stalled" ? { kind: "pause" } : undefined;
  }

  get kept(): KeptMeter {
    return { trust: this.#suspicions.trust, fault: this.fault };
  }

  /** Whether each load with no meter is heating, where that can be told. */
  heating(scene: Scene): Map<string, boolean> {
    return this.#thermostats.heating(scene, this.#steps.isWaiting);
  }

  /** Takes each moment in turn. */
  watch(scene: Scene): void {
    const isSlowTrial = this.#standing.kind === "on-trial" && this.#standing.trial.plan.isSlow;
    // A meter that freezes in a slow trial is not waited for.
    const giveMinutes = isSlowTrial && !this.#stillness.hasLostRhythm(scene);
    const step = this.#steps.watch(scene, this.#stillness.measuredAt(scene), giveMinutes);
    this.#stillness.watch(scene, step);
    this.#suspicions.watch(scene, step);
    if (!this.#steps.isWaiting) this.#thermostats.watch(scene, step, isPrompt(this.#suspicions.trust));
    this.#standing = this.#next(this.#standing, scene, step);
  }

  #next(standing: Standing, scene: Scene, step: Step | undefined): Standing {
    switch (standing.kind) {
      case "believed":
        if (this.#stillness.isImpossible(scene)) return this.#frozen(scene);
        return this.#trialIfSuspect(scene) ?? standing;
      case "on-trial": {
        const finding = standing.trial.watch(scene, step, this.#steps.isWaiting);
        if (!finding) return standing;
        this.#suspicions.tried(standing.trial.plan, finding, scene);
        return this.#after(finding, scene);
      }
      case "stalled":
        if (scene.grid.gridW !== standing.gridW) {
          this.#stillness.excuse(scene.now - standing.since <= SLOWEST_METER_MS ? "late" : "steady");
          return { kind: "believed" };
        }
        if (couldBeHeldSteady(scene) && hasChangedSince(standing.since, scene)) {
          this.#stillness.excuse("steady");
          return { kind: "believed" };
        }
        return scene.grid.time - standing.since >= standing.faultAfterMs ? this.#frozen(scene) : standing;
      case "faulty":
        return this.#hasRecovered(standing.fault, scene) ? { kind: "believed" } : standing;
    }
  }

  #trialIfSuspect(scene: Scene): Standing | undefined {
    const plan = this.#steps.isWaiting ? undefined : this.#suspicions.find(scene);
    return plan && { kind: "on-trial", trial: new Trial(onSurplus(scene), plan, scene.now) };
  }

  #after(finding: Finding, scene: Scene): Standing {
    if (finding.kind === "reversed") {
      // Whatever it shows from now on is of a clamp that may have been turned round.
      this.#suspicions.trust = NO_TRUST;
      return { kind: "faulty", fault: { kind: "reversed", meter: this.name, since: scene.now } };
    }
    // A reading that shows no export can start nothing. With an unmetered load, it most likely means an open thermostat.
    const showsExport = scene.grid.gridW <= -SMALLEST_STEP_W;
    if (finding.kind === "still" && (finding.step.isMeasured || showsExport)) return this.#stalled(scene, finding.step);
    if (this.#stillness.hasLostRhythm(scene) || finding.kind === "still") this.#stillness.excuse("steady");
    return { kind: "believed" };
  }

  /** The fault comes at once if two things speak for it, after the slowest meter's delay if one does, and later if none. */
  #stalled(scene: Scene, step: Step): Standing {
    // With a battery holding the grid at zero, a slow meter's next reply can be the same by chance.
    const mayBeChance = isNearZero(scene) && this.#stillness.isRefreshedSeldom;
    const usedToChange = !mayBeChance && this.#stillness.hasLostRhythm(scene);
    const shouldHaveChanged = !mayBeChance && (step.isMeasured || scene.meter.givesMoreThanPower);
    if (usedToChange && shouldHaveChanged) return this.#frozen(scene);
    const faultAfterMs = usedToChange || shouldHaveChanged ? SLOWEST_METER_MS : WEAK_EVIDENCE_MS;
    return { kind: "stalled", since: step.switchedAt, gridW: scene.grid.gridW, faultAfterMs };
  }

  #frozen(scene: Scene): Standing {
    const { now, grid } = scene;
    const isWholeReply = !hasChangedSince(grid.time - MINUTE, scene);
    return { kind: "faulty", fault: { kind: "frozen", meter: this.name, since: now, gridW: grid.gridW, isWholeReply } };
  }

  #hasRecovered(fault: MeterFault, scene: Scene): boolean {
    if (fault.kind === "frozen") {
      return scene.grid.gridW !== fault.gridW || (fault.isWholeReply && hasChangedSince(fault.since, scene));
    }
    // Only switches by hand can show this, since the automatic loads stay off.
    return isBeyondDoubt(this.#suspicions.trust);
  }
}

function hasChangedSince(time: Instant, { meter }: Scene): boolean {
  return meter.changedAt !== undefined && meter.changedAt > time;
}
