import type { WallTime } from "../../../energy/calendar/zone.ts";
import { sumKnown, tidy } from "../../../energy/fields.ts";
import { DAY } from "../../../energy/time.ts";
import type { Findings } from "../../import.ts";
import { MOST_SUN_MINUTES } from "./curve.ts";
import type { Inverter } from "./inverters.ts";
import { energyWh } from "./readings.ts";
import type { Row, Table } from "./table.ts";
import { type DayYield, RANKS } from "./yields.ts";

/** The dates of a file with a row for each. A row's date is taken as written, whatever the device's clock. */
export function* readMonth({ rows, inverters, hasClock }: Table, findings: Findings): Generator<DayYield> {
  const byDate = new Map<WallTime, Row>();
  for (const row of rows) {
    const date = Math.floor(row.wall / DAY) * DAY;
    if (byDate.has(date)) findings.problem(row.line, "The row repeats a date");
    else byDate.set(date, row);
  }

  function yieldOf({ counter = -1, dayYield = -1, mostW }: Inverter, date: WallTime, row: Row): number | undefined {
    const counterOn = (day: WallTime): number => byDate.get(day)?.values[counter] || NaN;
    // The web page stamps its counter with the midnight that starts the day. The others give the day's last value.
    const closing = hasClock && dayYield < 0 ? date + DAY : date;
    const [stated, riseWh] = [row.values[dayYield] ?? NaN, counterOn(closing) - counterOn(closing - DAY)];
    // SBFspot writes zeros for an inverter that did not answer.
    if (stated === 0 && row.values[counter] === 0) return undefined;
    for (const wh of [stated, tidy(riseWh)].filter((it) => !Number.isNaN(it))) {
      if (wh >= 0 && wh <= energyWh(mostW, MOST_SUN_MINUTES)) return wh;
      findings.problem(row.line, `${wh / 1000} kWh is an impossible yield for a day`);
    }
  }

  let unknown = 0;
  for (const [date, row] of byDate) {
    const yields = inverters.map((inverter) => yieldOf(inverter, date, row));
    const [wh, isWhole] = [sumKnown(yields), !yields.includes(undefined)];
    if (!isWhole) unknown++;
    if (wh === undefined) continue;
    const rank = isWhole ? RANKS.monthRow : RANKS.someInverters;
    yield { date, line: row.line, curves: [], spansDay: false, total: { wh, rank } };
  }
  const whose = inverters.length > 1 ? "An inverter's" : "The";
  if (unknown > 0) findings.notes.add(`${whose} yield is unknown on ${unknown} of its ${byDate.size} dates`);
}
