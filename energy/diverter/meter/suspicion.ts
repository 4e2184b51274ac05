// When a meter is put on trial. A pause costs a minute of sun or more, so each reason here is used sparingly.
import { HOUR, type Instant, MINUTE, SECOND } from "../../time.ts";
import { isSurplusUnexplained, mayBeDrawing, onSurplus, type Scene, type WatchedLoad } from "./scene.ts";
import type { Step } from "./steps.ts";
import { SLOWEST_METER_MS } from "./steps.ts";
import type { Stillness } from "./stillness.ts";
import type { Thermostats } from "./thermostats.ts";
import type { Finding, TrialPlan } from "./trial.ts";
import { isBeyondDoubt, isPrompt, isProven, type Trust, trustAfter } from "./trust.ts";

// A trial that proves nothing is repeated ever more seldom. One that the meter did not answer at all waits longest,
// since that is what an honest house with an export limit does.
const FIRST_RETRIAL_MS = 2 * MINUTE;
const AFTER_NO_ANSWER_MS = HOUR;
const LONGEST_RETRIAL_MS = 12 * HOUR;

/** However many trials proved nothing, a start that was answered wrongly is looked into this soon after the last. */
const WRONG_START_MS = 10 * MINUTE;

/** A run on an unexplained surplus goes on this long before it is tried, which leaves time to stop it within three minutes. */
const UNEXPLAINED_MS = 90 * SECOND;

/** Such a surplus gets up to this many trials, and is then taken as real for this long. */
const INQUIRY_MS = 8 * HOUR;
const TRIALS_AN_INQUIRY = 4;

/** How often a load with no meter is paused to see its thermostat: while its guarantee depends on that, and otherwise. */
const THERMOSTAT_OWED_MS = 5 * MINUTE;
const THERMOSTAT_MS = 30 * MINUTE;

/** What is known for and against one meter. */
export class Suspicions {
  /** How the meter answered the start of the loads that are on. */
  #start: Step | undefined;
  #lastTrial: { endedAt: Instant; nextIsSlow: boolean; wrongSteps: readonly Step[] } | undefined;
  #retrialMs = FIRST_RETRIAL_MS;
  #unansweredTrials = 0;
  #unexplainedSince: Instant | undefined;
  /** How far an unexplained surplus has been looked into. */
  #inquiry: { since: Instant; trialsLeft: number } | undefined;

  constructor(public trust: Trust, readonly stillness: Stillness, readonly thermostats: Thermostats) {}

  /** Takes each moment in turn, with the step that was judged in it, if any. */
  watch(scene: Scene, step: Step | undefined): void {
    if (this.#inquiry && scene.now - this.#inquiry.since > INQUIRY_MS) this.#inquiry = undefined;
    const isRunningUnexplained = onSurplus(scene).length > 0 && isSurplusUnexplained(scene);
    this.#unexplainedSince = isRunningUnexplained ? this.#unexplainedSince ?? scene.now : undefined;
    if (step?.direction === "start") this.#start = step;
    if (!scene.loads.some(({ state }) => state.kind === "on")) this.#start = undefined;
    if (!step) return;
    this.trust = trustAfter(this.trust, step);
    if (step.answer !== "right") return;
    if (this.#lastTrial) this.#lastTrial.wrongSteps = [];
    if (!isBeyondDoubt(this.trust)) return;
    this.#retrialMs = FIRST_RETRIAL_MS;
    if (isSurplusUnexplained(scene)) this.#inquiry = { since: scene.now, trialsLeft: 0 };
  }

  /** The trial that is called for now, if any. The first reason that applies decides. */
  find(scene: Scene): TrialPlan | undefined {
    const loads = onSurplus(scene).filter(mayBeDrawing);
    if (loads.length === 0) return undefined;
    return this.#standingStill(scene) ??
      this.#wrongWay(scene) ??
      this.#runningAway(loads, scene) ??
      this.#neverShownASwitch(loads, scene) ??
      this.#unexplainedSurplus(loads, scene) ??
      this.#thermostat(loads, scene);
  }

  /** Takes note of how a trial ended. */
  tried({ isSlow }: TrialPlan, finding: Finding, scene: Scene): void {
    const { now } = scene;
    const leansWrong = finding.kind === "inconclusive" && finding.wrongSteps.length > 0;
    if (finding.kind === "no-answer" || finding.kind === "inconclusive") this.#unansweredTrials++;
    // A meter that showed nothing in seconds may be minutes late. Once, with an unmetered load, is an open thermostat.
    const mayBeLate = finding.kind === "no-answer" && (finding.isMeasured || this.#unansweredTrials > 1);
    this.#start = undefined;
    this.#lastTrial = {
      endedAt: now,
      nextIsSlow: isSlow ? leansWrong : mayBeLate,
      wrongSteps: leansWrong ? finding.wrongSteps : [],
    };
    if (leansWrong) this.#retrialMs = FIRST_RETRIAL_MS;
    else if (!isProven(this.trust)) this.#retrialMs = longerRetrialMs(this.#retrialMs, finding);

    if (!isSurplusUnexplained(scene) || leansWrong) return;
    const isSettled = finding.kind === "sound" && isProven(this.trust);
    const { since = now, trialsLeft = TRIALS_AN_INQUIRY } = this.#inquiry ?? {};
    this.#inquiry = { since, trialsLeft: isSettled ? 0 : trialsLeft - 1 };
  }

  #standingStill(scene: Scene): TrialPlan | undefined {
    const { stillness } = this;
    return stillness.hasLostRhythm(scene) || stillness.hasIgnoredSwitch(scene) ? this.#plan(false, scene) : undefined;
  }

  /** What a late meter shows just after a start has nothing to do with that start. */
  #wrongWay(scene: Scene): TrialPlan | undefined {
    if (this.#start?.answer !== "wrong" || this.trust.isLate) return undefined;
    return this.#hasWaited(Math.min(this.#retrialMs, WRONG_START_MS), scene) ? this.#plan(false, scene) : undefined;
  }

  /** With a reversed clamp, each rise of a variable load looks like more surplus. Its start may have been too small to tell. */
  #runningAway(loads: readonly WatchedLoad[], scene: Scene): TrialPlan | undefined {
    const isSuspect = !isProven(this.trust) && loads.some((load) => load.isRunningAway && !load.isChanging);
    return isSuspect && this.#hasWaited(MINUTE, scene) ? this.#plan(false, scene) : undefined;
  }

  /** A start that was absorbed is explained, and one with no sign at all is left to `standingStill`. */
  #neverShownASwitch(loads: readonly WatchedLoad[], scene: Scene): TrialPlan | undefined {
    const answer = this.#start?.answer;
    if (isProven(this.trust) || answer === "absorbed" || answer === "still") return undefined;
    // A variable load times the meter by itself, however late that is.
    if (loads.some((load) => load.sawItsStart || load.awaitsItsStart)) return undefined;
    return this.#hasWaited(this.#retrialMs, scene) ? this.#planOnceSettled(loads, scene) : undefined;
  }

  /** It may be wind, hydro or panels that the hub cannot see, so a meter that passes is left alone for hours. */
  #unexplainedSurplus(loads: readonly WatchedLoad[], scene: Scene): TrialPlan | undefined {
    const isLookedInto = this.#inquiry !== undefined && this.#inquiry.trialsLeft <= 0;
    const hasLasted = this.#unexplainedSince !== undefined && scene.now - this.#unexplainedSince >= UNEXPLAINED_MS;
    return hasLasted && !isLookedInto ? this.#planOnceSettled(loads, scene) : undefined;
  }

  /** This is no matter of safety, so it waits for `min_on`. A late meter could not show it in a short pause. */
  #thermostat(loads: readonly WatchedLoad[], scene: Scene): TrialPlan | undefined {
    const isHeldOn = loads.some((load) => ranMs(load, scene) < load.rule.minOnMs);
    if (isHeldOn || this.trust.isLate) return undefined;
    const isInDoubt = (load: WatchedLoad): boolean => {
      // A thermostat that closes also gives the first chance to try a meter whose load drew nothing before.
      const switchMatters = load.isOwedEnergy || !isProven(this.trust);
      const mayHaveSwitched = switchMatters && this.thermostats.mayHaveSwitched(load);
      const hasCause = mayHaveSwitched || this.thermostats.mayBeLeftOn(load, scene);
      return hasCause && this.#hasWaited(this.#thermostatWaitMs(load), scene);
    };
    return loads.some(isInDoubt) ? this.#plan(false, scene) : undefined;
  }

  /** An unproven meter is tried at once, and then less often with each trial that it leaves unanswered. */
  #thermostatWaitMs({ isOwedEnergy }: WatchedLoad): number {
    if (!isProven(this.trust)) return Math.min(MINUTE * 2 ** (this.#unansweredTrials - 1), THERMOSTAT_MS);
    return isOwedEnergy ? THERMOSTAT_OWED_MS : THERMOSTAT_MS;
  }

  /** A slow trial waits until even a late meter has shown the loads' start. */
  #planOnceSettled(loads: readonly WatchedLoad[], scene: Scene): TrialPlan | undefined {
    const isSlow = this.trust.isLate || (!isPrompt(this.trust) && this.#lastTrial?.nextIsSlow === true);
    const hasSettled = !isSlow || loads.every((load) => ranMs(load, scene) >= SLOWEST_METER_MS);
    return hasSettled ? this.#plan(isSlow, scene) : undefined;
  }

  /** Wrong answers that no right one has followed still count, if the meter had as long for them. */
  #plan(isSlow: boolean, { grid, isDark }: Scene): TrialPlan {
    const start = this.#start?.answer === "wrong" ? [this.#start] : [];
    const wrongSteps = [...this.#lastTrial?.wrongSteps ?? [], ...start];
    return {
      isSlow,
      wrongSteps: wrongSteps.filter((step) => step.wasGivenMinutes === isSlow),
      isLikelySound: isPrompt(this.trust) && grid.solarW !== undefined && !isDark,
    };
  }

  #hasWaited(ms: number, { now }: Scene): boolean {
    return this.#lastTrial === undefined || now - this.#lastTrial.endedAt >= ms;
  }
}

function longerRetrialMs(lastMs: number, finding: Finding): number {
  const leastMs = finding.kind === "no-answer" ? AFTER_NO_ANSWER_MS : 0;
  return Math.min(Math.max(2 * lastMs, leastMs), LONGEST_RETRIAL_MS);
}

function ranMs({ switchedAt = 0 }: WatchedLoad, { now }: Scene): number {
  return now - switchedAt;
}
