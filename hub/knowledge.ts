// What is stored about the house, in the equal slots that forecasts and plans go by.
import { pacer } from "../actors/runtime/clock.ts";
import { readForecast } from "../db/forecasts.ts";
import { readHouseFlows } from "../db/house_flows.ts";
import type { Store } from "../db/store.ts";
import type { Interval } from "../energy/calendar/zone.ts";
import { columnOf, HOUSE, tidy } from "../energy/fields.ts";
import { LOAD_SLACK_W } from "../energy/history/load.ts";
import { addFlows, type HouseSums, SlotSums } from "../energy/planner/measured.ts";
import { withNights } from "../energy/planner/nights.ts";
import type { HouseSlot, PriceSlot } from "../energy/planner/slots.ts";
import { equalSlots, timeMeans } from "../energy/planner/time_means.ts";
import { DAY, hoursAround, hullOf, MINUTE, minuteOf, overlapOf, type Span } from "../energy/time.ts";
import { extentOf, type Reader } from "./history.ts";

/** About as many minutes as are read in a millisecond or two. */
const MINUTES_PER_SLICE = 720;

/** So long before its first solar figure and after its last, a house is taken to have had panels that nobody heard. */
const UNHEARD_SOLAR_MS = 28 * DAY;

/**
 * The slots that hold an interval. `slotMs` is whole minutes, and each slot starts at a multiple of it. `prices` are in
 * order. History must be up to date over the interval.
 */
export async function houseSlots(
  { store, config, system }: Reader,
  interval: Interval,
  slotMs: number,
  prices: readonly PriceSlot[],
): Promise<HouseSlot[]> {
  const pace = pacer();
  // A night is told by the days on either side.
  const slots = equalSlots({ from: interval.from - DAY, to: interval.to + DAY }, slotMs);
  const now = system.clock.now();
  const ended = slots.filter(({ to }) => to <= now);
  const sums = await readSums(store, ended, slotMs, pace);

  const forecast = config.forecast ? readForecast(store.db, config.forecast.identity) : [];
  const forecastW = timeMeans(slots, forecast, (it) => it.watts);
  await pace();
  const importPrices = timeMeans(slots, prices, (it) => it.importPrice);
  await pace();
  const exportPrices = timeMeans(slots, prices, (it) => it.exportPrice);
  await pace();
  const solarW = withNights(sums.solar.meansW(), forecastW, slotMs);
  await pace();
  const loadW = sums.load.meansW();
  const netW = sums.net.meansW();
  const panels = timeWithPanels(store);

  const known: HouseSlot[] = [];
  for (const [index, { from, to }] of slots.entries()) {
    if (index % 1000 === 0) await pace();
    if (to <= interval.from || from >= interval.to) continue;
    const measured = { solarW: soundW(solarW[index]), loadW: soundW(loadW[index]) };
    const hasPanels = panels !== undefined && from < panels.to && to > panels.from;
    known.push({
      from,
      to,
      ...hasPanels ? withPanels(measured) : withoutPanels(netW[index], config.unseenGeneration),
      forecastW: forecastW[index],
      importPrice: importPrices[index],
      exportPrice: exportPrices[index],
    });
  }
  return known;
}

async function readSums(
  store: Store,
  slots: readonly Interval[],
  slotMs: number,
  pace: () => Promise<void>,
): Promise<HouseSums> {
  const span: Span = { from: minuteOf(slots[0]?.from ?? 0), to: minuteOf(slots.at(-1)?.to ?? 0) };
  const empty = (): SlotSums => new SlotSums(span, slotMs / MINUTE);
  const sums = { solar: empty(), load: empty(), net: empty() };
  const history = store.minutes.span();
  // The last stored report can stand for the hour after it.
  const stored = history && overlapOf(span, { from: history.from, to: history.to + 60 });
  if (!stored) return sums;

  const hours = hoursAround(stored);
  for (let from = hours.from; from < hours.to; from += MINUTES_PER_SLICE) {
    await pace();
    addFlows(readHouseFlows(store, { from, to: Math.min(from + MINUTES_PER_SLICE, hours.to) }), sums);
  }
  return sums;
}

function timeWithPanels(store: Store): Interval | undefined {
  const [first, ...others] = ["solar_w", "solar_wh"].flatMap((field) => extentOf(store, columnOf(HOUSE, field)) ?? []);
  const heard = first && hullOf(first, ...others);
  return heard && { from: heard.from * MINUTE - UNHEARD_SOLAR_MS, to: heard.to * MINUTE + UNHEARD_SOLAR_MS };
}

/** A little below zero is an inverter's own use, or meters that were read moments apart. Much less cannot be right. */
function soundW(watts: number | undefined): number | undefined {
  return watts !== undefined && watts >= -LOAD_SLACK_W ? tidy(Math.max(watts, 0)) : undefined;
}

type Measured = Pick<HouseSlot, "solarW" | "loadW">;

/** History counts a silent inverter as 0 W in the load, which is too low unless it was asleep. */
function withPanels({ solarW, loadW }: Measured): Measured {
  return { solarW, loadW: solarW === undefined ? undefined : loadW };
}

/**
 * Time in which nothing was heard says nothing about the sun either. A house that exports has panels that nobody reads.
 * Its export is taken as their power, which keeps its bills right.
 */
function withoutPanels(netW: number | undefined, hasUnseenGeneration: boolean): Measured {
  const loadW = soundW(netW);
  if (hasUnseenGeneration || netW === undefined || Number.isNaN(netW)) return { solarW: undefined, loadW };
  return { solarW: tidy(Math.max(-netW, 0)), loadW: loadW ?? 0 };
}
