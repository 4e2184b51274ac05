// The best evidence about a meter is the hub's own switch: the house must move by about the load's size, the right way.
import { type Instant, MINUTE, SECOND } from "../../time.ts";
import type { Rule } from "../rules.ts";
import { Jumps } from "./jumps.ts";
import { couldBeHeldSteady, isNearZero, type Scene, SMALLEST_STEP_W, type WatchedLoad } from "./scene.ts";

/** How the meter answered a switch. */
export type Answer =
  // It moved by about the load's size, the right way.
  | "right"
  // It moved the other way.
  | "wrong"
  // The battery or the inverter took up the step, as they do when they steer for zero or limit export.
  | "absorbed"
  // It moved no more than it does anyway: the load takes nothing, the meter is late, or something unseen took the step.
  | "none"
  // It gave the very same reading.
  | "still"
  // Something else happened at the same time.
  | "unclear";

/** A switch of one or more loads, and what came of it. */
export interface Step {
  direction: "start" | "stop";
  plugs: string[];
  answer: Answer;
  /** How far the grid reading moved, either way. */
  movedW: number;
  /** The plugs' own meters show that power really started or stopped flowing. */
  isMeasured: boolean;
  switchedAt: Instant;
  wasGivenMinutes: boolean;
}

/** What earlier readings say about the house and the loads that were switched. */
interface Experience {
  jumps: Jumps;
  isSizeKnown: boolean;
}

/** A meter has this long to show a switch. That is enough for one that is 10 s late and is read every 10 s. */
const ANSWER_MS = 20 * SECOND;

/** Even a meter that is five minutes late, or is refreshed that seldom, has moved after this long. */
export const SLOWEST_METER_MS = 6.5 * MINUTE;

/** A plug that has not followed its order by now is not going to. */
const FOLLOW_MS = 30 * SECOND;

/** Switches that follow each other closely are judged as one, for up to this long. */
const LONGEST_STEP_MS = MINUTE;

// These are shares of the load's size. They are wide, since `watts` is only what the owner read off a label.
const FITS = { least: 0.5, most: 1.6 };
const MOVED = { least: 0.3, most: 3.5 };

/** After this many right answers, a load's size is known, and a far larger move is not that load's. */
const RIGHT_TO_KNOW_SIZE = 3;

/** Notices each switch that the hub orders, and judges it once the meter has had time to answer. */
export class Steps {
  readonly #jumps = new Jumps();
  readonly #timesRight = new WeakMap<Rule, number>();
  #previous: Scene | undefined;
  /** The house just before the switch that is being judged. */
  #before: Scene | undefined;

  /** Whether a switch has yet to be judged. */
  get isWaiting(): boolean {
    return this.#before !== undefined;
  }

  /** Takes each moment in turn, and gives a step once it is judged. `measuredAt` is when its reading was really taken. */
  watch(scene: Scene, measuredAt: Instant, giveMinutes: boolean): Step | undefined {
    const previous = this.#previous;
    this.#previous = scene;
    if (previous && switchedBetween(previous, scene).length > 0) {
      const isFollowOn = this.#before !== undefined && scene.now - this.#before.now <= LONGEST_STEP_MS;
      if (!isFollowOn) this.#before = previous;
    }
    const before = this.#before;
    if (previous) this.#jumps.watch(previous.grid, scene.grid, before === undefined);
    if (!before) return undefined;

    const switched = switchedBetween(before, scene);
    const switchedAt = Math.max(before.now, ...switched.map((load) => load.switchedAt ?? before.now));
    const haveFollowed = switched.every((load) => load.hasFollowed);
    const answerMs = giveMinutes ? SLOWEST_METER_MS : ANSWER_MS;
    const isDue = haveFollowed ? measuredAt >= switchedAt + answerMs : scene.now >= switchedAt + FOLLOW_MS;
    if (!isDue) return undefined;
    this.#before = undefined;
    const timesRight = ({ rule }: WatchedLoad): number => this.#timesRight.get(rule) ?? 0;
    const isSizeKnown = switched.every((load) => timesRight(load) >= RIGHT_TO_KNOW_SIZE);
    const judged = judge(before, scene, switched, { jumps: this.#jumps, isSizeKnown });
    if (judged.answer === "right") switched.forEach((load) => this.#timesRight.set(load.rule, timesRight(load) + 1));
    return { ...judged, switchedAt, wasGivenMinutes: giveMinutes };
  }
}

function judge(
  before: Scene,
  after: Scene,
  switched: WatchedLoad[],
  experience: Experience,
): Omit<Step, "switchedAt" | "wasGivenMinutes"> {
  const plugs = switched.map(({ rule }) => rule.plug);
  const wereOn = before.loads.filter((load) => isOn(load) && plugs.includes(load.rule.plug));
  const areOn = switched.filter(isOn);
  const expectedW = totalW(areOn) - totalW(wereOn) + othersTurnedUpW(before, after, plugs);
  // A plug that was not as ordered, before or after, made some other step than this.
  const haveFollowed = [...wereOn, ...switched].every((load) => load.hasFollowed);
  const areSteady = ![...before.loads, ...after.loads].some((load) => load.isChanging);
  const canTell = Math.abs(expectedW) >= SMALLEST_STEP_W && haveFollowed && areSteady;
  const isMeasured = [...wereOn, ...areOn].some(({ meteredW = 0 }) => meteredW >= SMALLEST_STEP_W);
  // A variable load may have moved on by now. It cannot tell the grid's share from a battery's.
  const wasSeen = switched.length === 1 && areOn[0]?.sawItsStart === true &&
    before.grid.batteryW === after.grid.batteryW;
  return {
    direction: expectedW > 0 || wasSeen ? "start" : "stop",
    plugs,
    answer: wasSeen ? "right" : canTell ? answerTo(expectedW, before, after, experience) : "unclear",
    movedW: Math.abs(after.grid.gridW - before.grid.gridW),
    isMeasured,
  };
}

/** A variable load gives way to a load that starts, so the meter shows only the difference. */
function othersTurnedUpW(before: Scene, after: Scene, switched: readonly string[]): number {
  const othersIn = ({ loads }: Scene): WatchedLoad[] =>
    loads.filter(({ rule }) => rule.variable && !switched.includes(rule.plug));
  return totalW(othersIn(after)) - totalW(othersIn(before));
}

function answerTo(expectedW: number, before: Scene, after: Scene, { jumps, isSizeKnown }: Experience): Answer {
  // Each is the share of the load that it took on. The three should add up to 1.
  const shareOf = (beforeW: number | undefined, afterW: number | undefined): number =>
    beforeW === undefined || afterW === undefined ? 0 : (afterW - beforeW) / expectedW;
  const grid = shareOf(before.grid.gridW, after.grid.gridW);
  const battery = shareOf(before.grid.batteryW, after.grid.batteryW);
  const solar = shareOf(before.grid.solarW, after.grid.solarW);

  if (isSameReading(before, after)) {
    // While the house exports, the export goes before the battery is touched. So there the battery is no excuse.
    const batteryTookIt = isNearZero(after) && fits(battery);
    return batteryTookIt || fits(solar) ? "absorbed" : "still";
  }
  // The inverter may be read later than the meter, so the sum may fit with or without the sun's change.
  if (fits(grid + battery) || fits(grid + battery + solar)) return grid >= MOVED.least ? "right" : "absorbed";
  const largestShare = isSizeKnown ? FITS.most : MOVED.most;
  if (grid <= -MOVED.least && grid >= -largestShare) {
    // The meter may be right, and a larger appliance have gone the other way.
    const showedLoadToo = jumps.includes(expectedW, before.grid.time);
    const applianceW = Math.abs((1 - grid) * expectedW);
    return showedLoadToo || jumps.isCycling(applianceW, after.now) ? "unclear" : "wrong";
  }
  return Math.abs(grid) < MOVED.least && Math.abs(battery) < MOVED.least ? "none" : "unclear";
}

function isSameReading(before: Scene, after: Scene): boolean {
  if (after.grid.gridW !== before.grid.gridW) return false;
  return !couldBeHeldSteady(after) || after.meter.changedAt === before.meter.changedAt;
}

function fits(share: number): boolean {
  return share >= FITS.least && share <= FITS.most;
}

/** The loads whose order differs between two moments, as they are at the later one. */
function switchedBetween(earlier: Scene, later: Scene): WatchedLoad[] {
  const wasOn = (plug: string): boolean => earlier.loads.some((load) => load.rule.plug === plug && isOn(load));
  return later.loads.filter((load) => isOn(load) !== wasOn(load.rule.plug));
}

function isOn({ state }: WatchedLoad): boolean {
  return state.kind === "on";
}

function totalW(loads: readonly WatchedLoad[]): number {
  return loads.reduce((sum, load) => sum + load.sizeW, 0);
}
