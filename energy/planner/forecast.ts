// Solar, load and prices from now on, from what is known now.
import { HOUR } from "../time.ts";
import { at, type Days, daysOf, known, meanOf, type Series, seriesOf, usualOf } from "./days.ts";
import { Lean } from "./lean.ts";
import { clearSky, expectedSolar } from "./roof.ts";
import type { HouseSlot, Knowledge, PriceSlot } from "./slots.ts";

/** What is expected of a slot. A figure is undefined if there is nothing to go by. */
export interface ForecastSlot extends PriceSlot {
  solarW: number | undefined;
  loadW: number | undefined;
  /** The price is not published, and is taken from like days. */
  isImportEstimate: boolean;
  isExportEstimate: boolean;
  /** Load less solar, if the forecasts are as wrong as on each past day in turn. An unknown figure counts as 0. */
  outcomesW: number[];
}

/** How many past days' errors are tried. */
const PAST_DAYS = 27;

/** The last known price's distance from the usual one fades over this long. */
const PRICE_FADE_MS = 12 * HOUR;

/** What is expected of each slot, from the one that holds `now`. */
export function forecastHouse(knowledge: Knowledge): ForecastSlot[] {
  const { slots } = knowledge;
  const byWall = daysOf(knowledge, "wall");
  const solarAt = solarOutlook(slots, daysOf(knowledge, "sun"));
  const loadAt = loadOutlook(slots, byWall);
  const importAt = priceOutlook(seriesOf(slots, byWall, slots.length, (it) => it.importPrice), byWall);
  const exportAt = priceOutlook(seriesOf(slots, byWall, slots.length, (it) => it.exportPrice), byWall);

  return slots.slice(byWall.present).map(({ from, to, importPrice, exportPrice }, lead) => {
    const index = byWall.present + lead;
    const solar = solarAt(index);
    const load = loadAt(index);
    const outcomesW: number[] = [];
    for (let day = 0; day < PAST_DAYS; day++) {
      const loadW = load.outcomesW[day];
      const solarW = solar.outcomesW[day];
      if (loadW === undefined && solarW === undefined) continue;
      outcomesW.push((loadW ?? load.watts ?? 0) - (solarW ?? solar.watts ?? 0));
    }
    if (outcomesW.length === 0) outcomesW.push((load.watts ?? 0) - (solar.watts ?? 0));
    return {
      from,
      to,
      solarW: solar.watts,
      loadW: load.watts,
      importPrice: importPrice ?? importAt(index),
      exportPrice: exportPrice ?? exportAt(index),
      isImportEstimate: importPrice === undefined,
      isExportEstimate: exportPrice === undefined,
      outcomesW,
    };
  });
}

/** A power that is expected in the slot of some index, and what it would be with each past day's error. */
type Outlook = (index: number) => { watts: number | undefined; outcomesW: (number | undefined)[] };

function solarOutlook(slots: readonly HouseSlot[], days: Days): Outlook {
  const made = seriesOf(slots, days, days.present, (it) => it.solarW);
  const expected = expectedSolar(made, seriesOf(slots, days, slots.length, (it) => it.forecastW), days);
  const clear = clearSky(made, expected, days);
  return outlookOf({ measured: made, expected, scales: clear, isScaleMost: true }, days);
}

function loadOutlook(slots: readonly HouseSlot[], days: Days): Outlook {
  const measured = seriesOf(slots, days, days.present, (it) => it.loadW);
  const meanW = meanOf(measured);
  const expected = usualOf(measured, days, "week").map((it) => known(it) ?? meanW);
  return outlookOf({ measured, expected, scales: expected.map(() => 1), isScaleMost: false }, days);
}

/** A power's record. Errors grow with `scales`, which may also be the most that the power can be. */
interface Record {
  measured: Series;
  expected: Series;
  scales: Series;
  isScaleMost: boolean;
}

function outlookOf({ measured, expected, scales, isScaleMost }: Record, days: Days): Outlook {
  const errors = measured.map((it, place) => it - at(expected, place));
  const lean = new Lean(errors, scales, days);
  const start = days.places[days.present] ?? 0;
  return (index) => {
    const place = days.places[index] ?? 0;
    const scale = at(scales, place);
    const mostW = isScaleMost ? scale : Infinity;
    const possible = (watts: number): number | undefined => known(Math.max(0, Math.min(watts, mostW)));
    const leanFrom = lean.after(place - start);
    const watts = at(expected, place) + scale * leanFrom(start);
    const outcomesW: (number | undefined)[] = [];
    const nearestDay = Math.floor(Math.max(place - start, 0) / days.perDay) + 1;
    for (let day = nearestDay; day < nearestDay + PAST_DAYS; day++) {
      const back = day * days.perDay;
      // That day's error, less the part of it that a lean would have foreseen.
      outcomesW.push(possible(watts + at(errors, place - back) - scale * leanFrom(start - back)));
    }
    return { watts: possible(watts), outcomesW };
  };
}

function priceOutlook(prices: Series, days: Days): (index: number) => number | undefined {
  const usual = usualOf(prices, days, "week");
  const meanPrice = meanOf(prices);
  const last = prices.findLastIndex((it) => !Number.isNaN(it));
  const lastOffset = at(prices, last) - at(usual, last);
  return (index) => {
    const place = days.places[index] ?? 0;
    const offset = lastOffset * Math.exp(-Math.abs(place - last) * days.slotMs / PRICE_FADE_MS);
    return known((known(at(usual, place)) ?? meanPrice) + offset);
  };
}
