// A price that comes from a service, with the owner's terms.
import { z } from "zod";
import { BadOption, type Direction, type PriceFeed, type PriceSource } from "../drivers/feed.ts";
import { flag, text } from "../drivers/options.ts";
import { PRICE_SOURCES } from "../drivers/registry.ts";
import { tidy } from "../energy/fields.ts";
import type { FetchedRate } from "../energy/planner/tariff.ts";
import { type Path, pathText } from "../energy/text/size.ts";
import { suggest } from "../energy/text/text.ts";
import { percentage } from "./battery.ts";
import { check, MAP, SettingError } from "./check.ts";
import { checkPrices, kwhPrice, looksLikeCents } from "./prices.ts";

/** A source as one key of the config sets it up. */
export interface ConfiguredFeed extends PriceFeed {
  /** Such as `tariff.import`. */
  key: string;
  direction: Direction;
  credit: string | undefined;
  /** That of its tariff. */
  currency: string | undefined;
  /** What is allowed, but is unlikely to be what the owner meant. */
  warnings: string[];
}

/** The keys that every source takes beside its own. */
export const termOptions = z.strictObject({
  source: text.describe("The service that gives the prices"),
  fees: z.unknown().optional().describe(
    "Added to each kWh before VAT: a number, or numbers by time of day. What is taken off an export is negative",
  ),
  vat: percentage(0, 50, "20%").optional().describe("Added to the sum of the price and the fees, also when negative"),
  floor: kwhPrice.optional().describe("The lowest that the price goes, after fees and VAT"),
  hourly: flag.prefault(false).describe("`true` if each hour is billed at the mean of its slots"),
}, MAP);

type Terms = z.output<typeof termOptions>;

/** Whether a price's value is a source's keys, and not prices by time of day. */
export function namesSource(raw: unknown): raw is Record<string, unknown> {
  return typeof raw === "object" && raw !== null && "source" in raw;
}

/** Checks a source's keys. The rate is what history keeps, so it holds no secret. */
export function checkSource(
  raw: Record<string, unknown>,
  path: Path,
  direction: Direction,
  currency: string | undefined,
): { rate: FetchedRate; feed: ConfiguredFeed } {
  const source = sourceNamed(String(raw.source), path);
  const given = Object.entries(raw);
  const isTerm = ([key]: [string, unknown]): boolean => key in termOptions.shape;
  // All the keys are checked together first, so that a mistyped one is matched against both sets.
  check(termOptions.extend(source.options.shape), raw, path);
  const terms = check(termOptions, Object.fromEntries(given.filter(isTerm)), path);
  const feed = setUp(source, Object.fromEntries(given.filter((it) => !isTerm(it))), path, direction);
  const rate = {
    feed: feed.identity,
    fees: checkPrices(terms.fees ?? 0, [...path, "fees"]),
    vat: terms.vat ?? 0,
    floor: terms.floor,
    hourly: terms.hourly,
  };
  const key = pathText(path);
  const warnings = [...termWarnings(source, terms, direction), ...centWarnings(rate, currency)];
  return { rate, feed: { ...feed, key, direction, credit: source.credit, currency, warnings } };
}

/** What to say if a source's prices are in another currency than its tariff. */
export function currencyProblem({ currency }: ConfiguredFeed, fetched: string | undefined): string | undefined {
  if (currency === undefined || fetched === undefined || currency === fetched) return undefined;
  return `its prices are in ${fetched}, but the tariff's currency is ${currency}. Nothing is converted, so the ` +
    "money is wrong. Correct currency, then run wattshed rebuild --prices.";
}

function sourceNamed(name: string, path: Path): PriceSource {
  const source = PRICE_SOURCES.get(name);
  if (source) return source;
  throw new SettingError([...path, "source"], `is not a known source.${suggest(name, [...PRICE_SOURCES.keys()])}`);
}

function setUp(source: PriceSource, options: unknown, path: Path, direction: Direction): PriceFeed {
  try {
    return source.setUp(check(source.options, options, path), direction);
  } catch (error) {
    throw error instanceof BadOption ? new SettingError([...path, error.key], error.message) : error;
  }
}

function termWarnings({ name, kind }: PriceSource, { fees, vat }: Terms, direction: Direction): string[] {
  if (direction === "export") return [];
  if (kind === "wholesale" && fees === undefined && vat === undefined) {
    return [`${name} gives the market's price, which is far less than you pay. Add fees and vat from your bill.`];
  }
  return kind === "retail" && vat ? [`${name}'s prices include VAT, so vat counts it twice. Remove vat.`] : [];
}

function centWarnings({ fees }: FetchedRate, currency: string | undefined): string[] {
  const fee = fees.find(({ price }) => looksLikeCents(price, currency))?.price;
  if (fee === undefined) return [];
  return [`fees has ${fee} for a kWh, which looks like cents or pence. If so, write ${tidy(fee / 100)}.`];
}
