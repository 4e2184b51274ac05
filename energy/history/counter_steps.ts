// A counter's stored values, as the steps from each to the next.
import { MINUTE, type Minute, type Span } from "../time.ts";
import { continues, type CounterValue, gainWh, hasReset } from "./counters.ts";

/** One stored value. */
export interface Cell {
  minute: Minute;
  value: number;
}

/**
 * Where the owner has mended a counter's values on one side of a minute. The step that ends there ends on `before`,
 * and the next starts from `after`, so the time outside keeps its energy. NaN is unknown.
 */
export interface Seam {
  minute: Minute;
  before: number;
  after: number;
  /** The values from here to the next seam were forgotten, so no gain is spread over that time. */
  startsHole: boolean;
}

/** What a counter gained over a span. */
export interface Step extends Span {
  gainWh: number;
  /** From one value to the next, across several, or across a reset, where the gain is only the least that it can be. */
  kind: "single" | "joined" | "reset";
}

/** Whether a counter started again between two values, though they do not show it. */
type HidesReset = (earlier: Cell, later: Cell) => boolean;

/** A counter's stored value, as of the start of its minute. */
export function counterValueOf({ minute, value }: Cell): CounterValue {
  return { time: minute * MINUTE, value };
}

/** The steps between some values in time order. One whose gain is not possible is left out. */
export function stepsOf(cells: readonly Cell[], seams: readonly Seam[], hidesReset?: HidesReset): Step[] {
  const steps: Step[] = [];
  let previous: Cell | undefined;
  let isInHole = false;

  function stepTo(cell: Cell): void {
    const step = previous && stepBetween(previous, cell, hidesReset);
    if (step) steps.push(step);
  }

  // The sort is stable, so a seam comes before the value of its own minute.
  const points = seams.length === 0 ? cells : [...seams, ...cells].sort((a, b) => a.minute - b.minute);
  for (const point of points) {
    if ("value" in point) {
      stepTo(point);
      previous = point;
      isInHole = false;
    } else {
      if (!isInHole) stepTo({ minute: point.minute, value: point.before });
      previous = { minute: point.minute, value: point.after };
      isInHole = point.startsHole;
    }
  }
  return steps;
}

function stepBetween(earlier: Cell, later: Cell, hidesReset?: HidesReset): Step | undefined {
  if (earlier.minute === later.minute) return undefined;
  const start = counterValueOf(earlier);
  const end = counterValueOf(later);
  const from = earlier.minute;
  const to = later.minute;
  const isReset = hasReset(start, end) || (hidesReset?.(earlier, later) && continues({ ...start, value: 0 }, end));
  const gain = gainWh(start, end);
  // A counter that rests at zero has not fallen.
  if (isReset && gain !== later.value) return { from, to, gainWh: later.value, kind: "reset" };
  return gain === undefined ? undefined : { from, to, gainWh: gain, kind: "single" };
}
