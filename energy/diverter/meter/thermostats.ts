// A plug with no meter cannot say that its heater's thermostat has opened. The grid meter often can.
import { type Instant, MINUTE } from "../../time.ts";
import { DARK_W } from "../draw.ts";
import type { Scene, WatchedLoad } from "./scene.ts";
import type { Step } from "./steps.ts";

/** What is believed of one load that is on, and how the house has moved since that was last borne out. */
interface Belief {
  /** Undefined if the meter has not shown either. */
  isHeating: boolean | undefined;
  /** What the grid and the battery gave then, the least and the most since, and the newest. */
  knownAtW: number;
  newestW: number;
  leastW: number;
  mostW: number;
  importingSince: Instant | undefined;
}

// These are shares of the load's size.
const FITS_IN_HOUSE = 0.8;
const COULD_BE_THERMOSTAT = 0.7;
const HAS_CHANGED = 0.1;

/** A load that imports for this long may be drawing nothing, in a house whose sun has set. */
const IMPORTING_MS = 2 * MINUTE;

/** No house uses less than this for this long. If the grid shows that in the dark, a battery is holding it there. */
const NOTHING_W = 30;
const UNSEEN_BATTERY_MS = 2 * MINUTE;

/** An older solar figure says too little about what the house is using now. */
const SOLAR_FRESH_MS = MINUTE;

/** Follows whether each load with no meter is really drawing power. */
export class Thermostats {
  readonly #beliefs = new Map<string, Belief>();
  #hadSun = false;
  /** Since when the house has taken nothing from any source that the hub can see, with no sun. */
  #suppliedUnseenSince: Instant | undefined;
  #hasUnseenBattery = false;
  #solarTime: Instant | undefined;

  /** Takes each moment at which no switch is being judged. `isPrompt` says that this meter shows a switch at once. */
  watch(scene: Scene, step: Step | undefined, isPrompt: boolean): void {
    const hasSun = !isSunless(scene);
    // The sun's going can hide a thermostat's opening, so what was known before it no longer counts.
    if (this.#hadSun && !hasSun) this.#beliefs.clear();
    this.#hadSun = hasSun;
    this.#watchForUnseenBattery(scene);
    // The last solar figure does not add up with a grid figure from after a cloud, so the next one is waited for.
    const awaitsSolar = freshSolarW(scene) !== undefined && scene.grid.solarTime === this.#solarTime;
    this.#solarTime = scene.grid.solarTime;

    for (const load of scene.loads) {
      const { plug } = load.rule;
      const belief = this.#beliefs.get(plug) ?? newBelief(undefined, load, scene);
      if (!isUnmeteredAndOn(load)) this.#beliefs.delete(plug);
      else if (step?.plugs.includes(plug)) this.#beliefs.set(plug, newBelief(shownBy(step, isPrompt), load, scene));
      else this.#beliefs.set(plug, awaitsSolar ? belief : follow(belief, load, scene));
    }
  }

  /** Whether each load with no meter is heating, where that can be told. */
  heating(scene: Scene, isWaitingForStep: boolean): Map<string, boolean> {
    const heating = new Map<string, boolean>();
    // Such a battery takes up a start and a stop alike, so the meter says nothing of a thermostat.
    if (this.#hasUnseenBattery) return heating;
    for (const load of scene.loads.filter(isUnmeteredAndOn)) {
      const belief = this.#beliefs.get(load.rule.plug);
      const hasJustStarted = !belief && isWaitingForStep;
      if (hasJustStarted) heating.set(load.rule.plug, true);
      else if (belief?.isHeating !== undefined) heating.set(load.rule.plug, belief.isHeating);
      else if (isSunless(scene)) heating.set(load.rule.plug, fitsInHouse(load, scene));
    }
    return heating;
  }

  /** Whether the house has moved as it would if the load's thermostat had opened or closed. */
  mayHaveSwitched(load: WatchedLoad): boolean {
    const belief = this.#beliefs.get(load.rule.plug);
    if (!belief) return false;
    return belief.isHeating === false ? hasRisen(belief, load) : hasFallen(belief, load);
  }

  /** Whether the load is kept on only by a draw that nothing bears out any longer. */
  mayBeLeftOn(load: WatchedLoad, scene: Scene): boolean {
    const belief = this.#beliefs.get(load.rule.plug);
    if (belief?.importingSince === undefined || scene.now - belief.importingSince < IMPORTING_MS) return false;
    return Math.abs(belief.newestW - belief.knownAtW) > HAS_CHANGED * load.sizeW;
  }

  #watchForUnseenBattery({ grid, isDark, now }: Scene): void {
    const isSuppliedUnseen = isDark && Math.abs(grid.gridW) + Math.abs(grid.batteryW) < NOTHING_W;
    this.#suppliedUnseenSince = isSuppliedUnseen ? this.#suppliedUnseenSince ?? now : undefined;
    if (now - (this.#suppliedUnseenSince ?? now) >= UNSEEN_BATTERY_MS) this.#hasUnseenBattery = true;
  }
}

function shownBy({ answer }: Step, isPrompt: boolean): boolean | undefined {
  if (answer === "right" || answer === "absorbed") return true;
  const didNotMove = answer === "none" || answer === "still";
  return didNotMove && isPrompt ? false : undefined;
}

function newBelief(isHeating: boolean | undefined, load: WatchedLoad, scene: Scene): Belief {
  const watts = suppliedW(load, scene);
  return { isHeating, knownAtW: watts, newestW: watts, leastW: watts, mostW: watts, importingSince: undefined };
}

function follow(belief: Belief, load: WatchedLoad, scene: Scene): Belief {
  if (fitsInHouse(load, scene)) return newBelief(true, load, scene);
  const watts = suppliedW(load, scene);
  const followed = {
    ...belief,
    newestW: watts,
    leastW: Math.min(belief.leastW, watts),
    mostW: Math.max(belief.mostW, watts),
    importingSince: scene.grid.gridW > 0 ? belief.importingSince ?? scene.now : undefined,
  };
  // A top-up is never paused to make sure. With the sun's power known, a fall is taken as the thermostat.
  const isTopUp = load.state.kind === "on" && load.state.cause === "top-up";
  const sunIsKnown = freshSolarW(scene) !== undefined || scene.isDark;
  return isTopUp && sunIsKnown && hasFallen(followed, load) ? newBelief(false, load, scene) : followed;
}

function hasFallen({ mostW, newestW }: Belief, load: WatchedLoad): boolean {
  return mostW - newestW >= COULD_BE_THERMOSTAT * load.sizeW;
}

function hasRisen({ leastW, newestW }: Belief, load: WatchedLoad): boolean {
  return newestW - leastW >= COULD_BE_THERMOSTAT * load.sizeW;
}

/** Whether the house is seen to use enough for the load to be a part of it. */
function fitsInHouse(load: WatchedLoad, scene: Scene): boolean {
  return suppliedW(load, scene) + (freshSolarW(scene) ?? 0) >= FITS_IN_HOUSE * load.sizeW;
}

/** What the grid and the battery give, less what the other loads take. */
function suppliedW(load: WatchedLoad, { grid, loads }: Scene): number {
  const others = loads.filter((other) => other !== load && other.state.kind === "on");
  return others.reduce((watts, other) => watts - other.sizeW, grid.gridW + grid.batteryW);
}

function freshSolarW({ grid }: Scene): number | undefined {
  const isFresh = grid.solarTime !== undefined && grid.time - grid.solarTime <= SOLAR_FRESH_MS;
  return isFresh ? grid.solarW : undefined;
}

/** Many inverters go silent at dusk instead of sending 0. */
function isSunless({ grid: { solarW }, solarSilent }: Scene): boolean {
  return solarW === undefined ? solarSilent : solarW < DARK_W;
}

/** A variable load is left out: each change of its level shows whether it is heating. */
function isUnmeteredAndOn({ rule, state, hasFollowed, hasMeter }: WatchedLoad): boolean {
  return state.kind === "on" && hasFollowed && !hasMeter && !rule.variable;
}
