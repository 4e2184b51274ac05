// Works out what a day's minutes lack of its totals, for each device and for the house.
import { columnOf, type Fields, HOUSE, splitColumn, sumKnown, tidy } from "../energy/fields.ts";
import { balanceOf, wireEnergy } from "../energy/history/balance.ts";
import { deviceEnergy } from "../energy/history/device_energy.ts";
import { FLOWS } from "../energy/history/flows.ts";
import { ANY_DEVICE, NOBODY } from "../energy/history/house_plan.ts";
import type { DayTotal } from "../energy/history/imported.ts";
import type { Makeup } from "../energy/history/sources.ts";
import type { Span } from "../energy/time.ts";
import { dayTotals, removeDayTotals, writeDayExtra } from "./day_totals.ts";
import { loadAround, takesPartInBalance } from "./device_frames.ts";
import { afterLastRow, sourcesIn, stagesOf } from "./house.ts";
import { findOldPlans } from "./plans.ts";
import type { Tables } from "./tables.ts";

/** Each device's energies over one day. */
type Energies = Map<string, Fields>;

/** Does that for the days with totals that a span touches. */
export function reworkDayTotals(tables: Tables, span: Span): void {
  for (const stored of Map.groupBy(dayTotals(tables.db, span), ({ from }) => from).values()) {
    const [first] = stored;
    if (!first) continue;
    const day = { from: first.from, to: first.to };
    const isHouse = ({ name }: DayTotal): boolean => splitColumn(name)[0] === HOUSE;
    const totals = stored.filter((total) => !isHouse(total));
    findOldPlans(tables, day);
    for (const { name } of stored.filter(isHouse)) removeDayTotals(tables.db, name, day);
    if (totals.length > 0) reworkDay(tables, day, totals);
  }
}

function reworkDay(tables: Tables, day: Span, totals: readonly DayTotal[]): void {
  const byMinutes = energiesByMinutes(tables, day);
  const withTotals: Energies = new Map(byMinutes);
  const measuredWh = sumsOf(tables, totals.map(({ name }) => name), day);
  for (const [index, total] of totals.entries()) {
    const [device, field] = splitColumn(total.name);
    const measured = measuredWh[index] ?? null;
    writeDayExtra(tables.db, total, Math.max(tidy(total.wh - (measured ?? 0)), 0));
    // Across an outage, a counter's gain is spread evenly. That is a guess, so there a total may lower a day too.
    const wh = measured === null ? total.wh : Math.max(total.wh, byMinutes.get(device)?.[field] ?? measured);
    withTotals.set(device, { ...withTotals.get(device), [field]: wh });
  }

  const makeup = makeupOf(tables, day);
  const without = houseOf(makeup, byMinutes, byMinutes);
  const changed = Object.entries(houseOf(makeup, withTotals, byMinutes))
    .filter(([field, wh]) => wh >= 0 && tidy(wh) !== tidy(without[field] ?? NaN));
  const minutesWh = sumsOf(tables, changed.map(([field]) => columnOf(HOUSE, field)), day);
  for (const [index, [field, wh]] of changed.entries()) {
    const extraWh = tidy(wh - (minutesWh[index] ?? 0));
    const isLowered = wh < (without[field] ?? 0);
    writeDayExtra(
      tables.db,
      { ...day, name: columnOf(HOUSE, field), wh, rank: 0 },
      isLowered ? extraWh : Math.max(extraWh, 0),
    );
  }
}

function energiesByMinutes(tables: Tables, day: Span): Energies {
  const energies: Energies = new Map();
  if (afterLastRow(tables.minutes, day.to) <= day.from) return energies;
  const { minutes } = tables;
  const names = [...minutes.columns.keys()].filter((name) => takesPartInBalance(name) && minutes.reaches(name, day));
  for (const [device, frame] of sourcesIn(tables, loadAround(tables, day, names))) {
    const fields: Fields = {};
    for (const flow of Object.values(FLOWS)) {
      const minutesWh = deviceEnergy(flow, frame, day)?.wh.subarray(day.from - frame.from, day.to - frame.from);
      const wh = minutesWh && sumKnown(minutesWh.filter((it) => !Number.isNaN(it)));
      if (wh !== undefined) fields[flow.energy] = tidy(wh);
    }
    energies.set(device, fields);
  }
  return energies;
}

/** A day's total has no time of day, so the plan at noon decides. */
function makeupOf(tables: Tables, day: Span): Makeup {
  const noon = day.from + 720;
  const [stage] = stagesOf(tables, { from: noon, to: noon + 1 });
  return { plan: tables.settings.plan, ...stage?.makeup, expected: NOBODY };
}

/** The house's day. A device may have measured only a part of it, so a stand-in's day total counts if that is more. */
function houseOf(makeup: Makeup, energies: Energies, byMinutes: Energies): Fields {
  const house = balanceOf(wireEnergy, makeup, energies).fields;
  const withTotal = (makeup.standIns ?? []).filter(({ device }) => energies.get(device) !== byMinutes.get(device));
  for (const standIn of withTotal) {
    const isReplaced = (device: string): boolean =>
      standIn.for === ANY_DEVICE ? device !== standIn.device : device === standIn.for;
    const instead = balanceOf(wireEnergy, makeup, new Map([...energies].filter(([device]) => !isReplaced(device))));
    raise(house, instead.fields);
  }
  return house;
}

/** What each energy adds to the load. */
const IN_LOAD: Readonly<Fields> = {
  solar_wh: 1,
  grid_import_wh: 1,
  grid_export_wh: -1,
  battery_discharge_wh: 1,
  battery_charge_wh: -1,
};

/** Takes each energy of `other` that is larger. The load follows, so that the day still adds up. */
function raise(house: Fields, other: Fields): void {
  for (const [field, sign] of Object.entries(IN_LOAD)) {
    const riseWh = (other[field] ?? 0) - (house[field] ?? 0);
    if (riseWh <= 0) continue;
    house[field] = (house[field] ?? 0) + riseWh;
    if (house.load_wh !== undefined) house.load_wh += sign * riseWh;
  }
}

function sumsOf({ summaries }: Tables, names: readonly string[], day: Span): (number | null)[] {
  return names.length > 0 ? summaries.adder(names)([day])[0]?.values() ?? [] : [];
}
