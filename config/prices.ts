// Prices that the owner writes out.
import { setting } from "../drivers/options.ts";
import { parseTimeOfDay } from "../energy/calendar/day_times.ts";
import type { Prices } from "../energy/planner/tariff.ts";
import type { Path } from "../energy/text/size.ts";
import { parseNumber } from "../energy/text/text.ts";
import { SettingError } from "./check.ts";

/** The price of a kWh, which may be zero or less. */
export const kwhPrice = setting("the price of a kWh as a plain number, such as 0.05", (text) => {
  const number = parseNumber(text);
  return Number.isFinite(number) ? number : undefined;
});

/** What no kWh usually costs, in each currency that prices are fetched in. */
const UNLIKELY_PRICE: Readonly<Record<string, number>> = {
  ...{ GBP: 1, EUR: 1, CHF: 1, AUD: 1, BGN: 2 },
  ...{ PLN: 4, RON: 4, DKK: 7, NOK: 7, SEK: 7 },
};

/** Whether a figure for a kWh is more likely in hundredths. With no currency, it goes by the euro. */
export function looksLikeCents(price: number, currency = "EUR"): boolean {
  return Math.abs(price) >= (UNLIKELY_PRICE[currency] ?? Infinity);
}

/** Checks one price, or prices by the time of day that they start. */
export function checkPrices(raw: unknown, key: Path): Prices {
  const byTime = typeof raw === "object" && raw !== null;
  const prices = Object.entries(byTime ? raw : { "00:00": raw }).map(([time, figure]) => {
    const path = byTime ? [...key, time] : key;
    const from = parseTimeOfDay(time);
    const price = parseNumber(String(figure));
    if (from === undefined) {
      throw new SettingError(path, "must be the time of day that a price starts at, such as 00:30");
    }
    if (price === undefined || !Number.isFinite(price)) {
      throw new SettingError(path, "must be the price of a kWh as a plain number, such as 0.28");
    }
    return { from, price };
  });
  if (prices.length === 0 || new Set(prices.map(({ from }) => from)).size < prices.length) {
    throw new SettingError(key, "must give one price for each time");
  }
  return prices.sort((a, b) => a.from - b.from);
}
