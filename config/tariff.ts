import { z } from "zod";
import { setting } from "../drivers/options.ts";
import { parseTimeOfDay } from "../energy/calendar/day_times.ts";
import type { Prices, Tariff } from "../energy/planner/tariff.ts";
import { parseNumber } from "../energy/text/text.ts";
import { check, SettingError } from "./check.ts";

const currency = setting(
  "a three-letter code, such as GBP",
  (it) => /^[a-z]{3}$/i.test(it) ? it.toUpperCase() : undefined,
);

/** The keys under `tariff`. */
export const tariffOptions = z.strictObject({
  import: z.unknown().describe(
    'The price of a kWh, or prices by the time that they start: `{ "00:30": 0.08, "05:30": 0.28 }`',
  ),
  export: z.unknown().prefault("0").describe("What a kWh earns, in the same way"),
  currency: currency.optional().describe("Such as `GBP`. The dashboard shows its sign"),
}, { error: "must be like { import: 0.28, export: 0.15 }" });

/** Checks the tariff, if there is one. */
export function checkTariff(raw: unknown): Tariff | undefined {
  if (raw === undefined) return undefined;
  const keys = check(tariffOptions.partial({ import: true }), raw, ["tariff"]);
  return {
    currency: keys.currency,
    import: checkPrices(keys.import, "import"),
    export: checkPrices(keys.export, "export"),
  };
}

function checkPrices(raw: unknown, key: string): Prices {
  const byTime = typeof raw === "object" && raw !== null;
  const prices = Object.entries(byTime ? raw : { "00:00": raw }).map(([time, figure]) => {
    const path = ["tariff", key, ...byTime ? [time] : []];
    const [from, price] = [parseTimeOfDay(time), parseNumber(String(figure))];
    if (from === undefined) {
      throw new SettingError(path, "must be the time of day that a price starts at, such as 00:30");
    }
    if (!Number.isFinite(price)) {
      throw new SettingError(path, "must be the price of a kWh as a plain number, such as 0.28");
    }
    return { from, price: price! };
  });
  if (prices.length === 0 || new Set(prices.map(({ from }) => from)).size < prices.length) {
    throw new SettingError(["tariff", key], "must give one price for each time");
  }
  return prices.sort((a, b) => a.from - b.from);
}
