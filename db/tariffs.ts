// The prices that were in force, and when.
import { wholeDays } from "../energy/calendar/calendar.ts";
import { type ConfiguredTariff, type StoredTariff, type Tariff, tariffAt } from "../energy/planner/tariff.ts";
import { ALL_TIME, hullOf, MINUTE, type Minute, minuteOf, overlapOf, type Span, spansOutside } from "../energy/time.ts";
import type { Period } from "./periods.ts";
import type { Tables } from "./tables.ts";

/** The tariff of each part of a span, in order, with no gap. Null has no prices. */
export function tariffsOver({ tariffs, datedTariffs }: Tables, span: Span): Period<StoredTariff | null>[] {
  const dated = datedTariffs.within(span);
  const undated = unbroken(tariffs.within(ALL_TIME)).flatMap((period) => {
    const shared = overlapOf(period, span);
    return shared ? spansOutside(shared, dated).map((part) => ({ ...part, value: period.value })) : [];
  });
  return [...undated, ...dated].sort((a, b) => a.from - b.from);
}

/** Time between periods has no data, so each can run on to the next. That keeps them few. */
function unbroken(periods: readonly Period<StoredTariff | null>[]): Period<StoredTariff | null>[] {
  const changes = periods.filter(({ value }, index) => value !== periods[index - 1]?.value);
  if (changes.length === 0) return [{ ...ALL_TIME, value: null }];
  return changes.map(({ from, value }, index) => ({
    from: index === 0 ? -Infinity : from,
    to: changes[index + 1]?.from ?? Infinity,
    value,
  }));
}

/** Gives the config's tariff to those days of a span that have none. */
export function claimTariff(tables: Tables, span: Span): void {
  tables.tariffs.fill(wholeDays(span, tables.settings.timeZone), configured(tables, span.from));
}

/** Gives the config's tariff to all time that was stored without one. */
export function priceUnpricedTime(tables: Tables): void {
  const unpriced = tables.tariffs.within(ALL_TIME).filter(({ value }) => value === null);
  // The last period is the running hub's own, which only a hub that starts with a tariff may end.
  const closed = unpriced.filter(({ to }) => to < ALL_TIME.to);
  for (const period of closed) tables.tariffs.set(period, configured(tables, period.from));
}

/** Records that the config's tariff holds from a minute on, and its dated ones from their dates. */
export function putTariffInForce(tables: Tables, from: Minute): void {
  const { tariff } = tables.settings;
  const onwards = { from, to: ALL_TIME.to };
  if (tariff?.dated) {
    writeDated(tables, tariff);
    // Should the first date be in the future, the prices until then stay as they were.
    const [before] = tables.tariffs.within(onwards);
    tables.tariffs.set(onwards, before?.value ?? configured(tables, from));
  } else {
    tables.datedTariffs.clear(onwards);
    tables.tariffs.set(onwards, configured(tables, from));
  }
  priceUnpricedTime(tables);
}

/** Puts the config's tariff in place of whatever a span had. One with dates says nothing of the time before those. */
export function applyTariff(tables: Tables, span: Span): void {
  const { tariff } = tables.settings;
  tables.datedTariffs.clear(span);
  if (tariff?.dated) writeDated(tables, tariff);
  else tables.tariffs.set(span, configured(tables, span.from));
}

/** Does `work`, and gives the shortest span that holds all of `past` whose prices it changed. */
export function repricedBy(tables: Tables, past: Span | undefined, work: () => void): Span | undefined {
  const before = past ? tariffsOver(tables, past) : [];
  work();
  const [first, ...others] = before.flatMap((period) =>
    tariffsOver(tables, period).filter(({ value }) => value && !(period.value && haveSamePrices(value, period.value)))
  );
  return first && hullOf(first, ...others);
}

function writeDated(tables: Tables, { dated = [] }: ConfiguredTariff): void {
  const given = dated.map(({ from, tariff }, index) => ({
    from: minuteOf(from),
    to: minuteOf(dated[index + 1]?.from ?? ALL_TIME.to * MINUTE),
    value: asStored(tables, tariff),
  }));
  // The same prices from an earlier date are a date that the owner has since corrected.
  const [first] = given;
  const [before] = first ? tables.datedTariffs.within({ from: 0, to: first.from }).slice(-1) : [];
  const isCorrected = before && before.to === first?.from && haveSamePrices(before.value, first.value);
  if (isCorrected) tables.datedTariffs.clear(before);

  for (const period of given) {
    // A hub that moves to another time zone has not changed the hours of its old prices.
    const kept = tables.datedTariffs.within(period).filter(({ value }) => haveSamePrices(value, period.value));
    const closed = kept.filter(({ to }) => to < ALL_TIME.to);
    for (const part of spansOutside(period, closed)) tables.datedTariffs.set(part, period.value);
  }
}

function haveSamePrices(one: StoredTariff, other: StoredTariff): boolean {
  return JSON.stringify({ ...one, timeZone: "" }) === JSON.stringify({ ...other, timeZone: "" });
}

function configured(tables: Tables, minute: Minute): StoredTariff | null {
  const { tariff } = tables.settings;
  return tariff ? asStored(tables, tariffAt(tariff, minute * MINUTE)) : null;
}

function asStored({ settings }: Tables, tariff: Tariff): StoredTariff {
  const { currency, standingCharge } = tariff;
  return { currency, import: tariff.import, export: tariff.export, standingCharge, timeZone: settings.timeZone };
}
