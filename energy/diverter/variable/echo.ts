// How long the grid meter takes to show a change of level, and how large it shows it. Acting again on a reading from
// before the last change is what makes a load hunt, so each clear change is followed until the meter has shown it.
import { type Instant, MINUTE, SECOND } from "../../time.ts";
import type { GridReading } from "../situation.ts";

/** A change of level that the meter has yet to show in full. */
export interface Change {
  time: Instant;
  /** The settings before and after, and how much more the load is believed to take. */
  fromSetW: number;
  toSetW: number;
  expectedW: number;
  /** What the grid and the battery gave just before. */
  suppliedW: number;
  /** The time of the newest reading. */
  readAt: Instant;
  /** How much more the meter shows since, and the readings before and at its last move. */
  shownW: number;
  beforeMoveAt: Instant;
  movedAt: Instant;
}

/** What became of a change. `lagMs` is how old a change must be for this meter to be sure to show it. */
export type Echo =
  | { kind: "awaited"; change: Change }
  | { kind: "shown"; share: number; lagMs: number }
  | { kind: "not-shown"; lagMs: number }
  // The meter went the other way: a cloud, a kettle or a reversed clamp.
  | { kind: "contrary" };

/** Until it has been timed, a meter gets this long. It is more than the checks on the meter take to judge a start. */
export const UNTIMED_LAG_MS = 25 * SECOND;

/** Even a logger that is five minutes late has moved after this long. */
export const LONGEST_LAG_MS = 6.5 * MINUTE;

// These are shares of the change.
const SHOWN = 0.3;
const MOVE = 0.07;

/** A dimmer fades and a meter averages, so a change is shown in full once the reading has rested for this long. */
const REST_MS = 3 * SECOND;

const LAGS_KEPT = 6;

/** Takes a reading. `isLastLook` says that the level is about to change again. */
export function listen(change: Change, grid: GridReading, lagsMs: readonly number[], isLastLook = false): Echo {
  const heard = grid.time > change.readAt ? withReading(change, grid) : change;
  const share = heard.shownW / heard.expectedW;
  if (share <= -SHOWN) return { kind: "contrary" };
  if (share >= SHOWN) {
    const hasRested = isLastLook || heard.readAt - heard.movedAt >= REST_MS;
    return hasRested ? { kind: "shown", share, lagMs: lagOf(heard) } : { kind: "awaited", change: heard };
  }
  const waitedMs = heard.readAt - heard.time;
  return waitedMs >= patienceMs(change, lagsMs)
    ? { kind: "not-shown", lagMs: waitedMs }
    : { kind: "awaited", change: heard };
}

/** What the grid and the battery give between them. A battery that steers for zero takes up a change in the grid's place. */
export function suppliedW({ gridW, batteryW }: GridReading): number {
  return gridW + batteryW;
}

/** The meter's lag, from its last few. A cloud can make any one of them too long or too short, and too short hunts. */
export function usualLagMs(lagsMs: readonly number[]): number {
  const [longest = UNTIMED_LAG_MS, second = longest] = lagsMs.toSorted((one, other) => other - one);
  return lagsMs.length > 2 ? second : longest;
}

/** The last few lags, with one more. */
export function withLag(lagsMs: readonly number[], lagMs: number): number[] {
  return [...lagsMs, Math.min(lagMs, LONGEST_LAG_MS)].slice(-LAGS_KEPT);
}

function withReading(change: Change, grid: GridReading): Change {
  const shownW = suppliedW(grid) - change.suppliedW;
  if (Math.abs(shownW - change.shownW) < MOVE * Math.abs(change.expectedW)) return { ...change, readAt: grid.time };
  return { ...change, readAt: grid.time, shownW, beforeMoveAt: change.readAt, movedAt: grid.time };
}

/** A slow meter whose very next reading showed the change is not late, however long that reading took to come. */
function lagOf({ time, beforeMoveAt, movedAt }: Change): number {
  const stillOldMs = Math.max(beforeMoveAt - time, 0);
  return Math.max(1.25 * stillOldMs + REST_MS, Math.min(movedAt - time, UNTIMED_LAG_MS));
}

/** A fall that does not show may mean that the sun has fallen further, and waiting would then import. */
function patienceMs({ fromSetW, expectedW }: Change, lagsMs: readonly number[]): number {
  if (lagsMs.length === 0 && fromSetW === 0) return LONGEST_LAG_MS;
  if (expectedW < 0) return usualLagMs(lagsMs);
  return Math.min(Math.max(3 * usualLagMs(lagsMs), UNTIMED_LAG_MS), LONGEST_LAG_MS);
}
