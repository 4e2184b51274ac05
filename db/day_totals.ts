// Energy that is known only as a day's total. What the day's minutes lack of it is kept beside it, as `extra_wh`.
import { sql } from "kysely";
import { daysAround } from "../energy/calendar/calendar.ts";
import { columnOf, type Fields, HOUSE, splitColumn, tidy } from "../energy/fields.ts";
import { balanceOf, wireEnergy } from "../energy/history/balance.ts";
import { FLOWS } from "../energy/history/flows.ts";
import type { HousePlan } from "../energy/history/house_plan.ts";
import type { DayTotal } from "../energy/history/imported.ts";
import type { Span } from "../energy/time.ts";
import { type Connection, query } from "./sqlite.ts";
import type { Summaries } from "./summaries.ts";

const ENERGIES = new Set<string>(Object.values(FLOWS).map(({ energy }) => energy));
const NONE_EXPECTED = { grid: [], solar: [], battery: [] };

const OVERLAPPING = sql<DayTotal & { extraWh: number }>`
  select from_minute as "from", to_minute as "to", name, wh, rank, extra_wh as "extraWh" from day_totals
  where from_minute > ?1 - 1600 and from_minute < ?2 and to_minute > ?1 order by from_minute`;

/** The stored totals whose days touch a span, the house's among them, in order. */
export function dayTotals(db: Connection, { from, to }: Span): (DayTotal & { extraWh: number })[] {
  return db.prepare(OVERLAPPING).all(from, to);
}

/** What some series' minutes lack of their day totals, in order. */
export function dayExtras(db: Connection, names: readonly string[], span: Span): (DayTotal & { extraWh: number })[] {
  return names.some((it) => it.endsWith("_wh")) ? dayTotals(db, span).filter(({ name }) => names.includes(name)) : [];
}

/** Each name that has day totals, with the span that they cover. */
export function dayTotalExtents(db: Connection): Map<string, Span> {
  const rows = db.all(sql<Span & { name: string }>`
    select name, min(from_minute) as "from", max(to_minute) as "to" from day_totals group by name`);
  return new Map(rows.map(({ name, ...span }) => [name, span]));
}

/** Stores totals. One does not replace another of a higher rank. Returns the span that they cover. */
export function writeDayTotals(db: Connection, totals: readonly DayTotal[]): Span | undefined {
  if (totals.length === 0) return undefined;
  const upsert = db.prepare(sql`insert into day_totals values (?, ?, ?, ?, ?, 0)
    on conflict do update set to_minute = excluded.to_minute, wh = excluded.wh, rank = excluded.rank where excluded.rank >= rank`);
  for (const { from, name, to, wh, rank } of totals) upsert.run(from, name, to, wh, rank);
  return { from: Math.min(...totals.map(({ from }) => from)), to: Math.max(...totals.map(({ to }) => to)) };
}

/** Moves the totals onto a time zone's days, if they are on another's. Returns the span that they then cover. */
export function moveDayTotals(db: Connection, timeZone: string): Span | undefined {
  const all = dayTotals(db, { from: 0, to: Number.MAX_SAFE_INTEGER });
  const moved = all.map((it) => ({ ...it, ...daysAround({ from: it.from + 720, to: it.from + 721 }, timeZone)[0] }));
  if (moved.every(({ from }, i) => from === all[i]!.from)) return undefined;
  db.run(query.deleteFrom("day_totals"));
  return writeDayTotals(db, moved);
}

/** Works out again what the minutes lack, for the devices and the house, on the days with totals that a span touches. */
export function reworkDayTotals(db: Connection, summaries: Summaries, plan: HousePlan, span: Span): void {
  const stored = dayTotals(db, span).filter(({ name }) => splitColumn(name)[0] !== HOUSE);
  if (stored.length === 0) return;
  const energies = [...summaries.minutes.series.keys()].filter((name) => ENERGIES.has(splitColumn(name)[1]));
  const names = [...new Set([...stored.map(({ name }) => name), ...energies, "house.diverted_wh"])];
  const add = summaries.adder(names);
  const put = db.prepare(sql`replace into day_totals values (?, ?, ?, ?, ?, ?)`);

  for (const totals of Map.groupBy(stored, ({ from }) => from).values()) {
    const { from, to } = totals[0]!;
    const values = add([{ from, to }])[0]!.values();
    const known = new Map(names.flatMap((name, i) => values[i] === null ? [] : [[name, values[i]!]]));
    const house = (): Fields => balanceOf(wireEnergy, plan, byDevice(known), NONE_EXPECTED).fields;
    // Across an outage, a counter's gain is spread evenly. That is a guess, so there a total may lower a day too.
    const isGuess = (field: string): boolean => {
      const counters = [...summaries.minutes.columns.keys()].filter((it) =>
        splitColumn(it)[1] === field.replace(/wh$/, "total_wh")
      );
      const own = counters.map((it) => columnOf(splitColumn(it)[0], field));
      return own.length > 0 &&
        own.every((name) => values[names.indexOf(name)] === null && totals.some((it) => it.name === name));
    };
    const store = (name: string, wh: number, rank: number, least = 0): void => {
      put.run(from, name, to, wh, rank, Math.max(tidy(wh - (known.get(name) ?? 0)), least));
      known.set(name, Math.max(wh, known.get(name) ?? 0));
    };
    const without = house();
    for (const { name, wh, rank } of totals) store(name, wh, rank);
    db.run(query.deleteFrom("day_totals").where("from_minute", "=", from).where("name", "like", `${HOUSE}.%`));
    for (const [field, wh] of Object.entries(house())) {
      if (wh !== without[field] && wh >= 0) store(columnOf(HOUSE, field), wh, 0, isGuess(field) ? -Infinity : 0);
    }
  }
}

function byDevice(values: ReadonlyMap<string, number>): Map<string, Fields> {
  const devices = new Map<string, Fields>();
  for (const [name, wh] of values) {
    const [device, field] = splitColumn(name);
    if (device !== HOUSE) devices.set(device, { ...devices.get(device), [field]: wh });
  }
  return devices;
}
