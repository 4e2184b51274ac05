// One odd reading may be a kettle. So a meter under suspicion is tried: the loads are paused, and it must show that.
// If it moves the wrong way they are started and paused again, until it has been wrong too often for chance.
import { type Instant, MINUTE, SECOND } from "../../time.ts";
import type { MeterCheck } from "../situation.ts";
import type { Scene, WatchedLoad } from "./scene.ts";
import type { Step } from "./steps.ts";

/** How a trial is to be run. */
export interface TrialPlan {
  /** The meter gets minutes to show each switch, not seconds. */
  isSlow: boolean;
  /** The wrong answers that it has given already. */
  wrongSteps: readonly Step[];
  /** It has been right before, and the sun could be making the surplus that it shows. */
  isLikelySound: boolean;
}

/** How a trial ends. */
export type Finding =
  | { kind: "sound" | "reversed" }
  // The meter gave the very same reading with the loads off.
  | { kind: "still"; step: Step }
  // The meter is alive, but did not move.
  | { kind: "no-answer"; isMeasured: boolean }
  // `wrongSteps` is empty unless they speak against the meter.
  | { kind: "inconclusive"; wrongSteps: readonly Step[] };

type Phase =
  | { kind: "pausing"; since: Instant }
  | { kind: "resting"; until: Instant }
  | { kind: "retrying"; since: Instant };

/** A reversed meter must be wrong at this many starts and as many stops, by amounts that are alike. */
const WRONG_EACH_WAY = { usually: 2, ifLikelySound: 3 };
const ALIKE = 0.2;

/** A trial gives up after this many steps that were neither right nor wrong. */
const MOST_MISSES = 2;
const MOST_PAUSES = 4;

// A late meter shows each switch during a later one, which can look wrong. Rests of differing lengths keep such echoes
// from lining up with more than one start.
const SHORTEST_REST_MS = 45 * SECOND;
const LONGER_EACH_REST_MS = 25 * SECOND;

/** If no switch has followed an order by now, something else has taken over the loads. */
const NO_SWITCH_MS = 10 * SECOND;

/** A trial whose meter has gone quiet for this long is given up. */
const NO_READING_MS = 20 * MINUTE;

/** One trial of a meter. */
export class Trial {
  readonly #plugs: string[];
  readonly #restMs: number;
  readonly #wrongSteps: Step[];
  #phase: Phase;
  #pauses = 1;
  readonly #misses: Step[] = [];

  constructor(loads: readonly WatchedLoad[], readonly plan: TrialPlan, now: Instant) {
    this.#plugs = loads.map(({ rule }) => rule.plug);
    // A compressor needs its `min_off` whatever it was stopped for.
    this.#restMs = Math.max(SHORTEST_REST_MS, ...loads.map(({ rule }) => rule.minOffMs));
    this.#wrongSteps = [...plan.wrongSteps];
    this.#phase = { kind: "pausing", since: now };
  }

  /** What the loads are to do now. */
  get check(): MeterCheck {
    return this.#phase.kind === "retrying" ? { kind: "retry", plugs: this.#plugs } : { kind: "pause" };
  }

  /** Takes each moment in turn, and gives the finding once there is one. */
  watch({ now }: Scene, step: Step | undefined, isWaitingForStep: boolean): Finding | undefined {
    const phase = this.#phase;
    if (phase.kind === "resting") {
      if (now >= phase.until) this.#phase = { kind: "retrying", since: now };
      return undefined;
    }
    if (step) return this.#weigh(step) ?? this.#goOn(step, now);
    const limitMs = isWaitingForStep ? NO_READING_MS : NO_SWITCH_MS;
    return now - phase.since > limitMs ? this.#giveUp() : undefined;
  }

  #weigh(step: Step): Finding | undefined {
    if (step.answer === "right" || step.answer === "absorbed") return { kind: "sound" };
    if (step.answer === "still" && step.direction === "stop") return { kind: "still", step };
    if (step.answer === "wrong") {
      this.#wrongSteps.push(step);
      const times = this.plan.isLikelySound ? WRONG_EACH_WAY.ifLikelySound : WRONG_EACH_WAY.usually;
      return this.#wasWrongEachWay(times) ? { kind: "reversed" } : undefined;
    }
    this.#misses.push(step);
    const isWorthGoingOn = this.#wrongSteps.length > 0 && this.#misses.length <= MOST_MISSES;
    return isWorthGoingOn ? undefined : this.#giveUp();
  }

  #goOn(step: Step, now: Instant): Finding | undefined {
    if (this.#phase.kind === "pausing") {
      const restMs = this.#restMs + LONGER_EACH_REST_MS * (this.#pauses - 1);
      this.#phase = { kind: "resting", until: step.switchedAt + restMs };
      return undefined;
    }
    if (this.#pauses >= MOST_PAUSES) return this.#giveUp();
    this.#pauses++;
    this.#phase = { kind: "pausing", since: now };
    return undefined;
  }

  /** A reversed meter that a kettle has masked now and then still moves. One that mostly does not is late or limited. */
  #giveUp(): Finding {
    const unmoved = this.#misses.filter(({ answer }) => answer === "none");
    const isMeasured = unmoved.some((step) => step.isMeasured);
    if (unmoved.length > this.#misses.length / 2) return { kind: "no-answer", isMeasured };
    const areNew = this.#wrongSteps.length > this.plan.wrongSteps.length;
    return { kind: "inconclusive", wrongSteps: areNew && this.#wasWrongEachWay(1) ? this.#wrongSteps : [] };
  }

  #wasWrongEachWay(times: number): boolean {
    return this.#wrongSteps.some(({ movedW }) => {
      const alike = this.#wrongSteps.filter((step) => Math.abs(step.movedW - movedW) <= ALIKE * movedW);
      const starts = alike.filter((step) => step.direction === "start").length;
      const stops = alike.length - starts;
      return starts >= times && stops >= times;
    });
  }
}
