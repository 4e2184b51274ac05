// Surplus is the power that the house would export with its automatic loads off. Each rule keeps its own average of it.
import { type Instant, SECOND } from "../time.ts";
import { comesBeforeBattery, type Rule } from "./rules.ts";
import type { GridReading } from "./situation.ts";

/** What a diverted load draws, and when it was last switched. */
export interface Draw {
  /** The two differ while a meter may have yet to catch up. */
  leastW: number;
  mostW: number;
  ratedW: number;
  switchedAt: Instant | undefined;
}

/** One reading's surplus, the average that it led to, and the time that it stands for. */
interface Sample {
  readW: number;
  averageW: number;
  standsForMs: number;
}

/** The moving average of the surplus. */
export interface Surplus {
  averageW: number;
  /** The time of the first reading in an unbroken run of fresh ones. */
  since: Instant;
  /** The time of the newest reading. */
  time: Instant;
  /** About how far apart the readings come. It is 0 until there have been two. */
  intervalMs: number;
  /** How many readings in a row came later than the rule's `stale_after`. */
  lateReadings: number;
  /** The last minute or so, newest first. */
  recent: readonly [Sample, ...Sample[]];
}

/** What a variable load's rule allows for, since it acts on single readings. */
interface Allowance {
  /** How late the meter is known to be. */
  lagMs: number;
  /** The part of the reading that belongs to the battery. */
  withheldW: number;
}

/** A meter read this soon after a switch may or may not show it yet. A slow logger gets a fifth of its interval. */
export const SETTLE_MS = 5 * SECOND;

/** The recent readings that must bear the average out. A cloud of 20 s fills less than half of it. */
const WINDOW_MS = 60 * SECOND;

/** Readings this close together are kept as one, so that a sender that floods the hub cannot make `recent` long. */
const FLOOD_MS = SECOND / 4;

/** A wait up to this long is never taken for a silence, however fast the meter usually is. */
const SHORTEST_SILENCE_MS = 10 * SECOND;

/** `intervalMs` follows a slower meter at once, and a faster one by shrinking to this share at each reading. */
const INTERVAL_DECAY = 0.9;

/** Takes a grid reading into a rule's average. A reading that it has already seen changes nothing. */
export function updateSurplus(
  rule: Rule,
  before: Surplus | undefined,
  grid: GridReading,
  draws: readonly Draw[],
  { lagMs, withheldW }: Allowance = { lagMs: 0, withheldW: 0 },
): Surplus {
  const { time } = grid;
  if (before?.time === time) return before;
  const settleMs = Math.max(SETTLE_MS, (before?.intervalMs ?? 0) / 5, lagMs);
  const { leastW, mostW } = possibleSurplus(exportableW(rule, grid) - withheldW, grid.time, draws, settleMs);

  const clockWentBack = before !== undefined && time < before.time;
  if (!before || clockWentBack) return startAverage(leastW, time, 0, 0);
  const elapsedMs = time - before.time;
  if (elapsedMs > rule.staleAfterMs) return startAverage(leastW, time, elapsedMs, before.lateReadings + 1);

  // While a switch settles, believe the smallest change that fits. Otherwise one surplus could be spent twice.
  const lastW = rule.variable ? before.recent[0].readW : before.averageW;
  const readW = Math.min(Math.max(lastW, leastW), mostW);
  // One bright reading after a silence stands for the meter's usual interval. A dull one stands for the whole silence.
  const usualMs = withoutSilence(before, elapsedMs);
  const standsForMs = readW > before.averageW ? usualMs : elapsedMs;
  const weight = 1 - Math.exp(-standsForMs / rule.smoothingMs);
  const averageW = before.averageW + weight * (readW - before.averageW);
  return {
    averageW,
    since: before.since,
    time,
    intervalMs: nextInterval(before, usualMs),
    lateReadings: 0,
    recent: withSample(rule, before.recent, { readW, averageW, standsForMs }),
  };
}

/**
 * Whether the surplus is truly above or below a level. The average and the newest reading must both be. So must the
 * readings for half of the recent window, or else the average for all of it.
 */
export function isConfirmed(rule: Rule, { recent }: Surplus, side: "above" | "below", levelW: number): boolean {
  const isPast = (watts: number): boolean => side === "above" ? watts >= levelW : watts < levelW;
  const [newest] = recent;
  if (!isPast(newest.averageW) || !isPast(newest.readW)) return false;
  let readingsPastMs = 0;
  let averagePastMs = 0;
  for (const { readW, averageW, standsForMs } of recent) {
    if (isPast(readW)) readingsPastMs += standsForMs;
    if (isPast(averageW)) averagePastMs += standsForMs;
  }
  return readingsPastMs >= windowMs(rule) / 2 || averagePastMs >= windowMs(rule);
}

/** The surplus in one reading, before the loads' draw is added back. Power that comes out of the battery is never surplus. */
export function exportableW(rule: Rule, { gridW, batteryW, batteryPct }: Omit<GridReading, "time">): number {
  const dischargeW = Math.max(batteryW, 0);
  // A charging battery's power is negative, so taking it away adds it to the surplus.
  return -gridW - (comesBeforeBattery(rule, batteryPct) ? batteryW : dischargeW);
}

/** The export plus the loads' draw. It is a range, since a load that has just switched may or may not be in the reading. */
function possibleSurplus(
  exportW: number,
  time: Instant,
  draws: readonly Draw[],
  settleMs: number,
): { leastW: number; mostW: number } {
  let leastW = exportW;
  let mostW = leastW;
  for (const draw of draws) {
    const hasSettled = draw.switchedAt === undefined || time >= draw.switchedAt + settleMs;
    leastW += hasSettled ? draw.leastW : 0;
    mostW += hasSettled ? draw.mostW : Math.max(draw.leastW, draw.ratedW);
  }
  return { leastW, mostW };
}

function startAverage(readW: number, time: Instant, intervalMs: number, lateReadings: number): Surplus {
  return {
    averageW: readW,
    since: time,
    time,
    intervalMs,
    lateReadings,
    recent: [{ readW, averageW: readW, standsForMs: 0 }],
  };
}

/** The time since the last reading, but no more than twice the meter's usual interval, where that is known. */
function withoutSilence({ lateReadings, intervalMs }: Surplus, elapsedMs: number): number {
  const intervalIsKnown = lateReadings === 0 && intervalMs > 0;
  return intervalIsKnown ? Math.min(elapsedMs, Math.max(2 * intervalMs, SHORTEST_SILENCE_MS)) : elapsedMs;
}

/** After a late reading, `intervalMs` was the length of that silence, and says nothing of the meter's pace. */
function nextInterval({ lateReadings, intervalMs }: Surplus, newestMs: number): number {
  return lateReadings > 0 ? newestMs : Math.max(newestMs, INTERVAL_DECAY * intervalMs);
}

/** A `smoothing` under 30 s shortens the window. */
function windowMs(rule: Rule): number {
  return Math.min(2 * rule.smoothingMs, WINDOW_MS);
}

/** Puts a sample in front, and drops those that are too old for `isConfirmed`. */
function withSample(rule: Rule, earlier: Surplus["recent"], sample: Sample): Surplus["recent"] {
  const newest = { ...sample };
  const recent: [Sample, ...Sample[]] = [newest];
  let roomMs = windowMs(rule) - sample.standsForMs;
  for (const older of earlier) {
    if (roomMs <= 0) break;
    roomMs -= older.standsForMs;
    if (older === earlier[0] && older.standsForMs < FLOOD_MS) newest.standsForMs += older.standsForMs;
    else recent.push(older);
  }
  return recent;
}
