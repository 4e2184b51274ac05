// The sudden moves of the grid reading. They tell a reversed clamp from a hob that happens to switch when the hub does.
import { type Instant, MINUTE } from "../../time.ts";
import type { GridReading } from "../situation.ts";
import { SMALLEST_STEP_W } from "./scene.ts";

/** A change from one reading to the next. */
interface Jump {
  time: Instant;
  watts: number;
  /** No switch of the hub's was being judged. */
  isHousehold: boolean;
}

const REMEMBERED_MS = 5 * MINUTE;
const MOST_REMEMBERED = 100;

/** Two jumps are alike within this share. */
const ALIKE = 0.25;

/** A kettle makes two jumps. Something that cycles makes more. */
const CYCLING_JUMPS = 3;

/** The last few minutes' jumps. */
export class Jumps {
  #jumps: Jump[] = [];

  /** Takes each reading with the one before it. */
  watch(before: GridReading, grid: GridReading, isHousehold: boolean): void {
    const watts = grid.gridW - before.gridW;
    if (Math.abs(watts) < SMALLEST_STEP_W) return;
    const recent = this.#jumps.filter(({ time }) => grid.time - time <= REMEMBERED_MS);
    this.#jumps = [...recent, { time: grid.time, watts, isHousehold }].slice(-MOST_REMEMBERED);
  }

  /** Whether the reading has jumped by about this much, this way, since a time. */
  includes(watts: number, since: Instant): boolean {
    return this.#jumps.some((jump) => jump.time > since && isAlike(jump.watts, watts));
  }

  /** Whether something of about this size keeps going on and off by itself. */
  isCycling(sizeW: number, now: Instant): boolean {
    const household = this.#jumps.filter(({ time, isHousehold }) => isHousehold && now - time <= REMEMBERED_MS);
    return household.filter(({ watts }) => isAlike(Math.abs(watts), sizeW)).length >= CYCLING_JUMPS;
  }
}

function isAlike(watts: number, expectedW: number): boolean {
  return Math.abs(watts - expectedW) <= ALIKE * Math.abs(expectedW);
}
