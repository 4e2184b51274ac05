import { type Instant, SECOND } from "../time.ts";
import type { Rule } from "./rules.ts";

/** A reading of the grid that sees exports as well as imports. */
export interface GridReading {
  time: Instant;
  gridW: number;
  /** Positive while the house battery discharges; 0 without one. */
  batteryW: number;
  batteryPct?: number | undefined;
  solarW?: number | undefined;
}

/** What a diverted load draws, and when it was last switched. */
export interface Draw {
  drawW: number;
  /** What it may draw instead, where its own meter has yet to catch up. */
  mostW: number;
  ratedW: number;
  switchedAt: Instant | undefined;
}

/** One reading's surplus, the average that it led to, and the time that it stands for. */
interface Step {
  readW: number;
  spareW: number;
  ms: number;
}

/** The moving average of the power that the house would export with its diverted loads off. */
export interface Surplus {
  spareW: number;
  /** The first and the newest reading in an unbroken run of fresh ones. */
  since: Instant;
  time: Instant;
  /** About how far apart the readings come. */
  paceMs: number;
  /** How many readings in a row came later than the rule's `stale_after`. */
  late: number;
  /** The last minute or so, newest first. */
  recent: readonly Step[];
}

/** A meter read this soon after a switch may or may not show it yet. A slow logger gets a fifth of its interval. */
export const SETTLE_MS = 5 * SECOND;

/** Readings must agree with the average for this long, or for `smoothing` if that is less. A 20 s cloud is shorter. */
const CONFIRM_MS = 30 * SECOND;

/** Takes a grid reading into a rule's average. A reading that it has already seen changes nothing. */
export function updateSurplus(rule: Rule, before: Surplus | undefined, grid: GridReading, draws: Draw[]): Surplus {
  if (before?.time === grid.time) return before;
  const { time, batteryW, batteryPct = -1 } = grid;
  const shares = batteryPct >= (rule.batteryAbovePct ?? Infinity);
  // Power that comes out of the battery is never surplus.
  let leastW = -grid.gridW - (shares ? batteryW : Math.max(batteryW, 0));
  let mostW = leastW;
  const settleMs = Math.max(SETTLE_MS, (before?.paceMs ?? 0) / 5);
  for (const { drawW, mostW: possibleW, ratedW, switchedAt } of draws) {
    const settled = switchedAt === undefined || time >= switchedAt + settleMs;
    leastW += settled ? drawW : 0;
    mostW += settled ? possibleW : Math.max(drawW, ratedW);
  }
  const elapsedMs = time - (before?.time ?? -Infinity);
  if (!before || elapsedMs < 0 || elapsedMs > rule.staleAfterMs) {
    const [late, paceMs] = before && elapsedMs > 0 ? [before.late + 1, elapsedMs] : [0, 0];
    return { spareW: leastW, since: time, time, paceMs, late, recent: [{ readW: leastW, spareW: leastW, ms: 0 }] };
  }
  // While a switch settles, believe the smallest change that fits. Otherwise one surplus could be spent twice.
  const readW = Math.min(Math.max(before.spareW, leastW), mostW);
  // One bright reading after a silence stands for the meter's usual interval, not for the whole silence.
  const usualMs = before.late > 0 || before.paceMs === 0
    ? elapsedMs
    : Math.min(elapsedMs, Math.max(2 * before.paceMs, 10 * SECOND));
  const ms = readW > before.spareW ? usualMs : elapsedMs;
  const spareW = before.spareW + (1 - Math.exp(-ms / rule.smoothingMs)) * (readW - before.spareW);
  const paceMs = before.late > 0 ? usualMs : Math.max(usualMs, 0.9 * before.paceMs);
  return {
    spareW,
    since: before.since,
    time,
    paceMs,
    late: 0,
    recent: withStep(rule, before.recent, { readW, spareW, ms }),
  };
}

function confirmMs(rule: Rule): number {
  return Math.min(rule.smoothingMs, CONFIRM_MS);
}

function withStep(rule: Rule, earlier: readonly Step[], step: Step): Step[] {
  const recent = [step];
  let leftMs = 2 * confirmMs(rule) - step.ms;
  for (const it of earlier) {
    if (leftMs <= 0) break;
    leftMs -= it.ms;
    // A sender that floods the hub must not make this list long.
    if (it === earlier[0] && it.ms < SECOND / 4) step.ms += it.ms;
    else recent.push(it);
  }
  return recent;
}

/**
 * Whether surplus has truly passed a level, upwards (`side` 1) or downwards (-1). The average and the newest reading must
 * both be past it, and either half of the recent readings too, or the average all through them.
 */
export function hasPassed(rule: Rule, { recent }: Surplus, levelW: number, side: 1 | -1): boolean {
  const past = (watts: number): boolean => watts >= levelW === side > 0;
  if (!past(recent[0]!.spareW) || !past(recent[0]!.readW)) return false;
  let [readMs, averageMs] = [0, 0];
  for (const { readW, spareW, ms } of recent) {
    if (past(readW)) readMs += ms;
    if (past(spareW)) averageMs += ms;
  }
  return readMs >= confirmMs(rule) || averageMs >= 2 * confirmMs(rule);
}
