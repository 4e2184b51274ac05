// One inverter's day, from its counter or its power.
import type { Minute, Span } from "../../../energy/time.ts";
import type { Findings } from "../../import.ts";
import { believable, energyWh, type Follows, type Reading } from "./readings.ts";

/** The time before a row. In a hole of missed rows the power is NaN, and so is the energy if nothing tells it. */
export interface Stretch extends Span {
  wh: number;
  powerW: number;
}

/** An inverter's stretches, end to end. `totalWh` is there only if the file tells its whole day's energy. */
export interface Curve {
  stretches: Stretch[];
  /** They reach from dawn to dusk. */
  spansDay: boolean;
  totalWh: number | undefined;
}

/** What is known of the day from all its rows, the empty ones too. */
export interface Day extends Span {
  /** The minutes from one row to the next. */
  step: number;
  /** It has rows for the small hours but none for the late evening, so it was saved early or cut short. */
  stopsEarly: boolean;
}

/** Readings that start or stop in the dark miss nothing. That is at this power, or this share of the day's peak. */
const DARK_W = 25;
const DARK_SHARE = 0.1;

/** Minutes into the day. A dark spell between these is a cloud or a fault, and not the night. */
const LATEST_DAWN = 12 * 60;
const EARLIEST_DUSK = 15 * 60;

/** How far `E-Today` can be from the sum of the rows, which may be spot values. */
const SPOT_FACTOR = 1.5;
const SPOT_WH = 100;

/** No day gives more than so many minutes at full power. */
export const MOST_SUN_MINUTES = 16 * 60;

/** Each rise of the counter is spread over the real time since the reading before it. */
export function counterCurve(readings: readonly Reading[], mostW: number, day: Day, findings: Findings): Curve {
  // A reading can be up to a step older than its row.
  const follows: Follows = (before, after) =>
    after.value >= before.value &&
    after.value - before.value <= energyWh(mostW, after.minute - before.minute + day.step);
  const good = believable(readings, follows, findings);
  const stretches = good.slice(1).map((after, i): Stretch => {
    const before = good[i]!;
    const minutes = after.minute - before.minute;
    const wh = follows(before, after) ? after.value - before.value : NaN;
    if (Number.isNaN(wh)) findings.problem(after.line, "The counter jumps here, and the jump is not counted");
    return {
      from: before.minute,
      to: after.minute,
      wh,
      powerW: isHole(minutes, day) ? NaN : wh / energyWh(1, minutes),
    };
  });
  const { spansDay } = reach(stretches, day);
  return { stretches, spansDay, totalWh: spansDay && stretches.every(hasEnergy) ? sumWh(stretches) : undefined };
}

/** Each power stands for the step before its row. `todayWh` is the inverter's own figure, which the energy is fitted to. */
export function powerCurve(
  readings: readonly Reading[],
  todayWh: number,
  mostW: number,
  day: Day,
  findings: Findings,
): Curve {
  const possible = readings.filter(({ line, minute, value }) =>
    value <= mostW ? minute > day.from : findings.problem(line, `${value} W is an impossible power`)
  );
  const stretches = believable(possible, () => true, findings).flatMap(({ minute: to, value: powerW }, i, good) => {
    const before = good[i - 1]?.minute ?? Math.max(to - day.step, day.from);
    const from = isHole(to - before, day) ? to - day.step : before;
    const own = { from, to, wh: energyWh(powerW, to - from), powerW };
    return from > before ? [{ from: before, to: from, wh: NaN, powerW: NaN }, own] : [own];
  });
  const { spansDay, toDusk, peakW } = reach(stretches, day);
  const rowsWh = sumWh(stretches);
  const holeMinutes = stretches.reduce((sum, it) => sum + (hasEnergy(it) ? 0 : it.to - it.from), 0);
  const unseenWh = spansDay ? energyWh(peakW, holeMinutes) : energyWh(mostW, MOST_SUN_MINUTES);
  if (!(todayWh >= rowsWh / SPOT_FACTOR - SPOT_WH && todayWh <= rowsWh * SPOT_FACTOR + SPOT_WH + unseenWh)) {
    const why = Number.isNaN(todayWh) ? "missing" : `an impossible ${todayWh / 1000} kWh`;
    if (rowsWh > 0 || todayWh > 0) findings.notes.add(`E-Today is ${why}, so the energy is the sum of the rows`);
    return { stretches, spansDay, totalWh: spansDay && holeMinutes === 0 ? rowsWh : undefined };
  }
  // What the rows lack may lie outside them, unless they span the day. Then only the day's total can hold it.
  const fillsHoles = todayWh > rowsWh && holeMinutes > 0;
  for (const it of spansDay || todayWh < rowsWh ? stretches : []) {
    if (!fillsHoles) it.wh *= rowsWh > 0 ? todayWh / rowsWh : 1;
    else if (!hasEnergy(it)) it.wh = (todayWh - rowsWh) * (it.to - it.from) / holeMinutes;
  }
  const isFinal = toDusk || (stretches.length === 0 && todayWh > 0 && !day.stopsEarly);
  return { stretches, spansDay, totalWh: isFinal ? todayWh : undefined };
}

function isHole(minutes: Minute, { step }: Day): boolean {
  return minutes > 1.5 * step;
}

function hasEnergy({ wh }: Stretch): boolean {
  return !Number.isNaN(wh);
}

function sumWh(stretches: readonly Stretch[]): number {
  return stretches.reduce((sum, { wh }) => sum + (wh || 0), 0);
}

/** Whether the readings reach the two ends of the daylight. A Sunny Beam has none at night, so the power must tell. */
function reach(stretches: readonly Stretch[], day: Day): { spansDay: boolean; toDusk: boolean; peakW: number } {
  const meanW = ({ from, to, wh }: Stretch): number => wh / energyWh(1, to - from);
  const peakW = Math.max(0, ...stretches.filter(hasEnergy).map(meanW));
  const isDark = (it: Stretch): boolean => meanW(it) <= Math.max(DARK_W, DARK_SHARE * peakW);
  const [first, last] = [stretches[0], stretches.at(-1)];
  if (!first || !last) return { spansDay: false, toDusk: false, peakW };
  const fromDawn = first.from <= day.from + day.step || isDark(first) && first.from < day.from + LATEST_DAWN;
  const toDusk = last.to >= day.to - day.step || !day.stopsEarly && isDark(last) && last.to >= day.from + EARLIEST_DUSK;
  return { spansDay: fromDawn && toDusk, toDusk, peakW };
}
