// Solar, load and prices from now on, from what is known now.
import { finish } from "../steps.ts";
import { HOUR } from "../time.ts";
import { at, type Days, daysOf, known, meanOf, type Series, seriesOf, usualOf } from "./days.ts";
import { type Habit, learnLoad, learnSolar, type Outlook, outlooksOf, PAST_DAYS } from "./outlook.ts";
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

/** What has been learned of a house, for the slots that were ahead at the time. */
export interface HouseModel {
  solar: Habit;
  load: Habit;
  /** From the first of those slots on. */
  importEstimates: (number | undefined)[];
  exportEstimates: (number | undefined)[];
}

/** The last known price's distance from the usual one fades over this long. */
const PRICE_FADE_MS = 12 * HOUR;

/** What is expected of each slot, from the one that holds `now`. */
export function forecastHouse(knowledge: Knowledge): ForecastSlot[] {
  const model = finish(learnHouse(knowledge));
  return forecastFrom(model, [], knowledge.slots.slice(model.load.days.present));
}

/** The slow half of a forecast. */
export function* learnHouse(knowledge: Knowledge): Generator<void, HouseModel> {
  const { slots } = knowledge;
  const days = daysOf(knowledge, "wall");
  yield;
  const solar = learnSolar(knowledge);
  yield;
  const load = learnLoad(knowledge, days);
  yield;
  return {
    solar,
    load,
    importEstimates: estimatesOf(seriesOf(slots, days, slots.length, (it) => it.importPrice), days),
    exportEstimates: estimatesOf(seriesOf(slots, days, slots.length, (it) => it.exportPrice), days),
  };
}

/** The quick half: it leans on the slots that have ended `since` the learning, and forecasts those that follow them. */
export function forecastFrom(
  model: HouseModel,
  since: readonly HouseSlot[],
  ahead: readonly HouseSlot[],
): ForecastSlot[] {
  const solarAt = outlooksOf(model.solar, since);
  const loadAt = outlooksOf(model.load, since);
  return ahead.map(({ from, to, importPrice, exportPrice }, lead) => {
    const solar = solarAt(lead);
    const load = loadAt(lead);
    return {
      from,
      to,
      solarW: known(solar.watts),
      loadW: known(load.watts),
      importPrice: importPrice ?? model.importEstimates[since.length + lead],
      exportPrice: exportPrice ?? model.exportEstimates[since.length + lead],
      isImportEstimate: importPrice === undefined,
      isExportEstimate: exportPrice === undefined,
      outcomesW: netOutcomes(load, solar),
    };
  });
}

function netOutcomes(load: Outlook, solar: Outlook): number[] {
  const usual = { loadW: load.watts || 0, solarW: solar.watts || 0 };
  const outcomesW: number[] = [];
  for (let day = 0; day < PAST_DAYS; day++) {
    const loadW = load.outcomesW[day] ?? NaN;
    const solarW = solar.outcomesW[day] ?? NaN;
    if (Number.isNaN(loadW) && Number.isNaN(solarW)) continue;
    outcomesW.push((Number.isNaN(loadW) ? usual.loadW : loadW) - (Number.isNaN(solarW) ? usual.solarW : solarW));
  }
  return outcomesW.length > 0 ? outcomesW : [usual.loadW - usual.solarW];
}

function estimatesOf(prices: Series, days: Days): (number | undefined)[] {
  const usual = usualOf(prices, days, "week");
  const meanPrice = meanOf(prices);
  const last = prices.findLastIndex((it) => !Number.isNaN(it));
  const lastOffset = at(prices, last) - at(usual, last);
  return Array.from(days.places.subarray(days.present), (place) => {
    const offset = lastOffset * Math.exp(-Math.abs(place - last) * days.slotMs / PRICE_FADE_MS);
    return known((known(at(usual, place)) ?? meanPrice) + offset);
  });
}
