import { z } from "zod";
import type { Direction } from "../drivers/feed.ts";
import { setting } from "../drivers/options.ts";
import { parseTime } from "../energy/calendar/calendar.ts";
import type { ConfiguredTariff, Rate, Tariff } from "../energy/planner/tariff.ts";
import type { Path } from "../energy/text/size.ts";
import { parseNumber } from "../energy/text/text.ts";
import { check, SettingError } from "./check.ts";
import { checkSource, type ConfiguredFeed, namesSource } from "./price_source.ts";
import { checkPrices } from "./prices.ts";

/** The config's tariff, with the sources that it and the earlier ones name. Today's come first. */
export interface CheckedTariff extends ConfiguredTariff {
  feeds: readonly ConfiguredFeed[];
}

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
    'The price of a kWh; prices by the time that they start, as `{ "00:30": 0.08, "05:30": 0.28 }`; or a `source`',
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
export function checkTariff(raw: unknown, timeZone: string): CheckedTariff | undefined {
  if (raw === undefined) return undefined;
  const keys = check(tariffOptions.partial({ import: true }), raw, ["tariff"]);
  const feeds: ConfiguredFeed[] = [];
  const tariff = tariffOf(keys, ["tariff"], feeds);
  const { from: today, earlier = [] } = keys;
  if (today === undefined && earlier.length === 0) return { ...tariff, feeds };
  if (today === undefined) {
    throw new SettingError(["tariff", "earlier"], "needs tariff.from, the day on which the last of them ended");
  }

  const days = new Map([[today, tariff]]);
  for (const [index, entry] of earlier.entries()) {
    const path = ["tariff", "earlier", index];
    const old = check(earlierOptions, entry, path);
    if (old.from >= today) throw new SettingError([...path, "from"], "must be before tariff.from");
    if (days.has(old.from)) throw new SettingError([...path, "from"], "is the day of another tariff too");
    days.set(old.from, tariffOf({ ...old, currency: old.currency ?? keys.currency }, path, feeds));
  }
  const dated = [...days].map(([day, tariff]) => ({ from: parseTime(day, timeZone) ?? 0, tariff }));
  return { ...tariff, feeds, dated: dated.sort((a, b) => a.from - b.from) };
}

/** Any source that it names is added to `feeds`. */
function tariffOf(keys: Partial<z.output<z.ZodObject<typeof priceKeys>>>, path: Path, feeds: ConfiguredFeed[]): Tariff {
  function rateOf(direction: Direction): Rate {
    const raw = keys[direction];
    if (!namesSource(raw)) return checkPrices(raw, [...path, direction]);
    const { rate, feed } = checkSource(raw, [...path, direction], direction, keys.currency);
    feeds.push(feed);
    return rate;
  }
  return {
    currency: keys.currency,
    import: rateOf("import"),
    export: rateOf("export"),
    ...keys.standing_charge !== undefined && { standingCharge: keys.standing_charge },
  };
}
