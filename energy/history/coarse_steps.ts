// A counter in steps of 0.1 kWh rests for minutes and then leaps. Taken minute by minute, a steady flow would be lumps.
import type { Span } from "../time.ts";
import type { Step } from "./counter_steps.ts";

/** A longer step is a gap, or comes from a sender so slow that rounding hardly matters. */
export const SLOWEST_COUNTER_MINUTES = 16;

/** The finest unit that counts as coarse. */
const COARSE_WH = 10;

/** How far a power may differ from its counter, beyond two ticks, and still give the shape. */
const AGREEING_SHARE = 0.25;

/** What joining needs to know of the device and the calendar. */
export interface Surroundings {
  /** The energy that the device's power gives over a span. NaN if any minute is unknown. */
  measuredWh(span: Span): number;
  /** The end of the hour that holds a minute, or of the local day if that comes first. */
  windowEnd(minute: number): number;
}

/**
 * Joins a coarse counter's steps, so that the power gives the shape and the counter the total. Nothing is joined across
 * an hour or a midnight, so each hour and day has exactly what the counter showed.
 */
export function joinCoarseSteps(steps: readonly Step[], surroundings: Surroundings): Step[] {
  const lastMinute = steps.at(-1)?.to ?? 0;
  return runsOf(steps, surroundings).flatMap((run) => {
    if (run.length === 1) return run;
    const whole = joined(run);
    // An hour that is still going on would otherwise be written again every minute.
    const isOver = lastMinute >= surroundings.windowEnd(whole.from);
    return isOver && powerAgrees(run, surroundings.measuredWh(whole)) ? [whole] : fromTickToTick(run);
  });
}

function runsOf(steps: readonly Step[], { windowEnd }: Surroundings): Step[][] {
  const runs: Step[][] = [];
  let open: { steps: Step[]; reached: number; end: number } | undefined;
  for (const step of steps) {
    if (open && isCoarse(step) && step.from === open.reached && step.to <= open.end) {
      open.steps.push(step);
      open.reached = step.to;
      continue;
    }
    const run = [step];
    runs.push(run);
    open = isCoarse(step) ? { steps: run, reached: step.to, end: windowEnd(step.from) } : undefined;
  }
  return runs;
}

function isCoarse({ from, to, gainWh, kind }: Step): boolean {
  const ticks = gainWh / COARSE_WH;
  return kind === "single" && to - from <= SLOWEST_COUNTER_MINUTES && Math.abs(ticks - Math.round(ticks)) < 1e-4;
}

function powerAgrees(run: readonly Step[], measuredWh: number): boolean {
  const gains = run.map((it) => it.gainWh).filter((it) => it > 0);
  const { gainWh } = joined(run);
  const slackWh = Math.max(2 * Math.min(...gains), AGREEING_SHARE * gainWh);
  return measuredWh > 0 && Math.abs(gainWh - measuredWh) <= slackWh;
}

/** Each tick's energy flowed during the rest before it. */
function fromTickToTick(run: readonly Step[]): Step[] {
  const steps: Step[] = [];
  let start = 0;
  for (const [index, step] of run.entries()) {
    if (step.gainWh === 0 && index < run.length - 1) continue;
    steps.push(joined(run.slice(start, index + 1)));
    start = index + 1;
  }
  return steps;
}

function joined(run: readonly Step[]): Step {
  const gainWh = run.reduce((sum, step) => sum + step.gainWh, 0);
  return { from: run[0]?.from ?? 0, to: run.at(-1)?.to ?? 0, gainWh, kind: "joined" };
}
