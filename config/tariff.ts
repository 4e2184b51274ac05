import { z } from "zod";
import { setting } from "../drivers/options.ts";
import { parseTime } from "../energy/calendar/calendar.ts";
import { parseTimeOfDay } from "../energy/calendar/day_times.ts";
import type { ConfiguredTariff, Prices, Tariff } from "../energy/planner/tariff.ts";
import type { Path } from "../energy/text/size.ts";
import { parseNumber } from "../energy/text/text.ts";
import { check, SettingError } from "./check.ts";

const currency = setting(
  "a three-letter code, such as GBP",
  (it) => /^[a-z]{3}$/i.test(it) ? it.toUpperCase() : undefined,
);

const amount = setting("what a day costs as a plain number, such as 0.48", (text) => {
  const number = parseNumber(text);
  return number !== undefined && number >= 0 && Number.isFinite(number) ? number : undefined;
});

const date = setting(
  "a date with the year first, such as 2025-04-01",
  (it) => /^(199|2\d\d)\d-\d\d-\d\d$/.test(it) && parseTime(it, "UTC") !== undefined ? it : undefined,
);

const priceKeys = {
  import: z.unknown().describe(
    'The price of a kWh, or prices by the time that they start: `{ "00:30": 0.08, "05:30": 0.28 }`',
  ),
  export: z.unknown().prefault("0").describe("What a kWh earns, in the same way"),
  standing_charge: amount.optional().describe("What each day costs, whatever is used"),
  currency: currency.optional().describe("Such as `GBP`. The dashboard shows its sign"),
};

const earlierOptions = z.strictObject({ ...priceKeys, from: date }, {
  error: "must be like { from: 2023-01-01, import: 0.34, export: 0.05 }",
}).partial({ import: true });

/** The keys under `tariff`. */
export const tariffOptions = z.strictObject({
  ...priceKeys,
  from: date.optional().describe("The day that these prices began. Without it, when the hub first starts with them"),
  earlier: z.array(z.unknown(), { error: "must be a list" }).optional().describe(
    "Older tariffs, each with `from` and its prices. Each runs until the next begins",
  ),
}, { error: "must be like { import: 0.28, export: 0.15 }" });

/** Checks the tariff, if there is one. */
export function checkTariff(raw: unknown, timeZone: string): ConfiguredTariff | undefined {
  if (raw === undefined) return undefined;
  const keys = check(tariffOptions.partial({ import: true }), raw, ["tariff"]);
  const tariff = tariffOf(keys, ["tariff"]);
  const { from: today, earlier = [] } = keys;
  if (today === undefined && earlier.length === 0) return tariff;
  if (today === undefined) {
    throw new SettingError(["tariff", "earlier"], "needs tariff.from, the day on which the last of them ended");
  }

  const days = new Map([[today, tariff]]);
  for (const [index, entry] of earlier.entries()) {
    const path = ["tariff", "earlier", index];
    const old = check(earlierOptions, entry, path);
    if (old.from >= today) throw new SettingError([...path, "from"], "must be before tariff.from");
    if (days.has(old.from)) throw new SettingError([...path, "from"], "is the day of another tariff too");
    days.set(old.from, tariffOf({ ...old, currency: old.currency ?? keys.currency }, path));
  }
  const dated = [...days].map(([day, tariff]) => ({ from: parseTime(day, timeZone) ?? 0, tariff }));
  return { ...tariff, dated: dated.sort((a, b) => a.from - b.from) };
}

function tariffOf(keys: Partial<z.output<z.ZodObject<typeof priceKeys>>>, path: Path): Tariff {
  return {
    currency: keys.currency,
    import: checkPrices(keys.import, [...path, "import"]),
    export: checkPrices(keys.export, [...path, "export"]),
    ...keys.standing_charge !== undefined && { standingCharge: keys.standing_charge },
  };
}

function checkPrices(raw: unknown, key: Path): Prices {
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
