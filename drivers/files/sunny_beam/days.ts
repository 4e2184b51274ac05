import type { WallTime, Zone } from "../../../energy/calendar/zone.ts";
import { tidy } from "../../../energy/fields.ts";
import { DAY, MINUTE, type Minute, minuteOf } from "../../../energy/time.ts";
import { BadFile, type Findings } from "../../import.ts";
import { counterCurve, type Day, powerCurve } from "./curve.ts";
import type { Reading } from "./readings.ts";
import type { Row, Table } from "./table.ts";
import { dateText, type DayYield, RANKS } from "./yields.ts";

type PlacedRow = Row & { minute: Minute };

/** The Sunny Beam's own, for a file too short to show its step. */
const USUAL_STEP = 10;
const LONGEST_STEP = 60;
const GRID_MS = 5 * MINUTE;

/** More than one a minute. To sort out corrupt rows, each is compared with all the others of its date. */
const MOST_ROWS_PER_DATE = 2000;

/** The dates of a file with rows through the day. `zone` is the device's clock. */
export function* readDays({ rows, inverters, today }: Table, zone: Zone, findings: Findings): Generator<DayYield> {
  const dates = Map.groupBy(onGrid(rows, findings), ({ wall }) => Math.floor(wall / DAY) * DAY);
  for (const [date, own] of dates) {
    const extra = own[MOST_ROWS_PER_DATE];
    if (extra) {
      throw new BadFile(`${dateText(date)} has too many rows. A date can have ${MOST_ROWS_PER_DATE}`, extra.line);
    }
  }
  for (const [date, own] of dates) {
    if (own.length === 1 && dates.size > 1) {
      if (own[0]!.wall > date) findings.problem(own[0]!.line, "The row is the only one of its date");
      continue;
    }
    // A time marks the end of its interval, so the next midnight's row belongs here too.
    const closing = dates.get(date + DAY)?.filter(({ wall }) => wall === date + DAY).slice(0, 1) ?? [];
    const placed = place([...own, ...closing], zone, findings);
    const day = dayOf(date, placed, zone);
    const column = (cell = -1): Reading[] =>
      placed.map(({ line, minute, values }) => ({ line, minute, value: values[cell]! })).filter((it) => it.value >= 0);
    const curves = inverters.map(({ counter, power, mostW }) => {
      // SBFspot writes zeros for an inverter that did not answer.
      const counts = column(counter).filter(({ value }) => value > 0);
      if (counter !== undefined) return counterCurve(counts, mostW, day, findings);
      return powerCurve(column(power), today?.[power!] ?? NaN, mostW, day, findings);
    });
    const wh = tidy(curves.reduce((sum, { totalWh }) => sum + (totalWh ?? NaN), 0));
    const total = Number.isNaN(wh) ? undefined : { wh, rank: RANKS.wholeDay };
    if (!total && curves.every(({ stretches }) => stretches.length === 0)) continue;
    if (!total) findings.notes.add(`It has only a part of ${dateText(date)}, so a total from another file will stand`);
    const spansDay = curves.every((it) => it.spansDay);
    yield { date, line: own[0]!.line, curves: curves.map(({ stretches }) => stretches), spansDay, total };
  }
}

/** Where nearly all rows are on the five minutes, one that is not is corrupt, and so is its counter. */
function onGrid(rows: readonly Row[], findings: Findings): readonly Row[] {
  const strays = new Set(rows.filter(({ wall }) => wall % GRID_MS >= MINUTE));
  if (strays.size > rows.length / 10) return rows;
  for (const { line } of strays) {
    findings.problem(line, "The row is off the five-minute grid, so it is taken as corrupt");
  }
  return rows.filter((row) => !strays.has(row));
}

/** Gives rows their real times. A device may write the hour that the clocks skip, or both passes of the repeated one. */
function place(rows: readonly Row[], zone: Zone, findings: Findings): PlacedRow[] {
  let previous = -Infinity;
  return rows.flatMap((row) => {
    const times = zone.instants(row.wall);
    if (times.length > 0) {
      return [{
        ...row,
        minute: minuteOf(previous = times.find((it) => it > previous) ?? times[0]!),
      }];
    }
    findings.notes.add(`It has rows in the hour that ${zone.name} skips. If its clock is another, give its timezone`);
    return [];
  });
}

function dayOf(date: WallTime, rows: readonly PlacedRow[], zone: Zone): Day {
  const [from, to] = [minuteOf(zone.reaches(date)), minuteOf(zone.reaches(date + DAY))];
  const minutes = rows.map(({ minute }) => minute);
  const steps = minutes.slice(1).map((it, i) => it - minutes[i]!).filter((it) => it > 0).sort((a, b) => a - b);
  const step = Math.min(steps[Math.floor((steps.length - 1) / 2)] ?? USUAL_STEP, LONGEST_STEP);
  return { from, to, step, stopsEarly: Math.min(...minutes) <= from + step && Math.max(...minutes) < to - step };
}
