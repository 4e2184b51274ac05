// Reads a car's charges from history. Nothing is stored for them, so they follow whatever is mended or renamed.
import { pacer } from "../actors/runtime/clock.ts";
import { loadAround, takesPartInBalance } from "../db/device_frames.ts";
import { sourcesIn } from "../db/house.ts";
import { plansOver } from "../db/plans.ts";
import { slotsInForce } from "../db/prices.ts";
import type { Store } from "../db/store.ts";
import { tariffsOver } from "../db/tariffs.ts";
import { intervalOf } from "../energy/calendar/intervals.ts";
import { columnOf } from "../energy/fields.ts";
import { type Charge, ChargeFinder, type HouseMinute, NOTHING, takenFrom } from "../energy/history/charges.ts";
import { deviceEnergy } from "../energy/history/device_energy.ts";
import { FLOWS } from "../energy/history/flows.ts";
import { unknowns } from "../energy/history/frame.ts";
import { DIVERTED_SOLAR } from "../energy/history/series.ts";
import { hoursAround, type Minute, minuteOf, overlapOf, type Span } from "../energy/time.ts";
import type { Reader } from "./history.ts";

/** A car's charges, newest first. A cost in another currency is unknown. */
export interface Charges {
  currency: string | undefined;
  charges: Charge[];
}

/** So many minutes are read between two breaths. */
const SLICE_MINUTES = 1440;

const HOUSE_SERIES = [
  "house.diverted_wh",
  DIVERTED_SOLAR,
  "house.solar_wh",
  "house.grid_import_wh",
  "house.battery_discharge_wh",
];

/** The charges that touch a range, each of them whole. History must be up to date. */
export async function readCharges({ store, system }: Reader, car: string, range: Span): Promise<Charges> {
  const past = { from: 0, to: minuteOf(system.clock.now()) + 1 };
  const tariffs = tariffsOver(store, overlapOf(range, past) ?? range);
  const currency = tariffs.findLast(({ value }) => value?.currency)?.value?.currency;
  const stored = store.minutes.spanOf(connectedColumn(car));
  const heard = stored && overlapOf(stored, past);
  if (!heard || range.from >= past.to) return { currency, charges: [] };

  const finder = new ChargeFinder();
  const pace = pacer();
  const unplugged = await lastUnplugged(store, car, { from: heard.from, to: Math.min(range.from, heard.to) });
  const isWanted = (minute: Minute): boolean => Math.min(minute, finder.openSince ?? minute) < range.to;
  // From the start of that hour, since a counter's gain can be spread back so far.
  const { from: first } = hoursAround({ from: unplugged, to: unplugged });
  for (let from = first; from < heard.to && isWanted(from); from += SLICE_MINUTES) {
    await pace();
    const slice = { from, to: from + SLICE_MINUTES };
    const connected = connectedOver(store, car, slice);
    const energies = energiesOver(store, car, slice);
    const houseAt = energies.some((wh) => wh > 0) ? houseOver(store, car, slice, currency) : undefined;
    for (let minute = Math.max(from, heard.from); minute < Math.min(slice.to, heard.to); minute++) {
      const index = minute - from;
      const wh = energies[index] ?? NaN;
      finder.add(minute, connected[index] ?? NaN, houseAt && wh > 0 ? takenFrom(houseAt(index), wh) : NOTHING);
    }
  }
  const touching = finder.charges.filter(({ from, to, hasEnded }) => from < range.to && (to > range.from || !hasEnded));
  return { currency, charges: touching.reverse() };
}

function connectedColumn(car: string): string {
  return columnOf(car, "car_connected");
}

function connectedOver(store: Store, car: string, span: Span): Float64Array {
  const [connected] = store.minutes.seriesLoader([connectedColumn(car)])(span);
  return connected ?? unknowns(span.to - span.from);
}

/** The last minute of a span that had no car, or else its first. */
async function lastUnplugged(store: Store, car: string, span: Span): Promise<Minute> {
  const pace = pacer();
  for (let to = span.to; to > span.from; to -= SLICE_MINUTES) {
    await pace();
    const from = to - SLICE_MINUTES;
    const index = connectedOver(store, car, { from, to }).lastIndexOf(0);
    if (index >= 0) return from + index;
  }
  return span.from;
}

/** The charger's energy in each minute of some whole hours, just as the house's `diverted_wh` counts it. */
function energiesOver(store: Store, car: string, hours: Span): Float64Array {
  const columns = store.minutes.columnsOf(car).filter(takesPartInBalance);
  const frame = sourcesIn(store, loadAround(store, hours, columns)).get(car);
  const energy = frame && deviceEnergy(FLOWS.plug, frame, hours);
  if (!frame || !energy) return unknowns(hours.to - hours.from);
  return energy.wh.subarray(hours.from - frame.from, hours.to - frame.from);
}

/** Makes a function that gives the house in a minute of a span, by its index. */
function houseOver(store: Store, car: string, span: Span, currency?: string): (index: number) => HouseMinute {
  const [diverted, divertedSolar, solar, imported, discharged] = store.minutes.seriesLoader(HOUSE_SERIES)(span);
  const ruled = plansOver(store, span).filter(({ value: plan }) => plan.diverted.includes(car));
  const prices = unknowns(span.to - span.from);
  for (const { from, to, importPrice = NaN } of slotsInForce(store, intervalOf(span), currency)) {
    prices.fill(importPrice, minuteOf(from) - span.from, minuteOf(to) - span.from);
  }
  return (index) => ({
    isCarDiverted: ruled.some(({ from, to }) => from <= span.from + index && span.from + index < to),
    divertedWh: diverted?.[index] ?? NaN,
    divertedSolarWh: divertedSolar?.[index] ?? NaN,
    solarWh: solar?.[index] ?? NaN,
    importedWh: imported?.[index] ?? NaN,
    dischargedWh: discharged?.[index] ?? NaN,
    price: prices[index] ?? NaN,
  });
}
