// The contracts for services that give prices or a solar forecast.
import type { z } from "zod";
import type { Interval } from "../energy/calendar/zone.ts";
import type { PowerSlot, PricedInterval } from "../energy/planner/slots.ts";
import type { Instant } from "../energy/time.ts";
import { type BaseHost, DeviceError } from "./driver.ts";

/** The service has asked to be left alone until then, or its daily quota is spent. */
export class TryLater extends DeviceError {
  constructor(message: string, readonly until: Instant) {
    super(message);
  }
}

/** The service does not accept the key, the place or a roof. Only the owner can end that. */
export class Refused extends DeviceError {}

/** An option that cannot work, for a reason that its schema cannot see. The message follows the key's name. */
export class BadOption extends Error {
  constructor(readonly key: string, message: string) {
    super(message);
  }
}

/** Which of the house's two prices a source is asked for. */
export type Direction = "import" | "export";

/** What a price service gave. */
export interface FetchedPrices {
  /** For a kWh, in whole units of the currency, and positive for an export that earns. In order, with no overlap. */
  prices: PricedInterval[];
  /** A three-letter code, if the service says or has only one. */
  currency: string | undefined;
}

/** A price service as its options set it up. */
export interface PriceFeed {
  /** The same for two that give the same prices, such as `octopus E-1R-AGILE-24-10-01-C`. It holds no secret. */
  identity: string;
  secrets?: (string | undefined)[];
  /** The longest span to ask for at once. */
  longestSpanMs: number;
  /** How far back it has prices. 0 is today only. */
  pastMs: number;
  /** The pause between tries while the prices that are due have not come. */
  retryMs: number;
  /** For a service whose prices keep changing: how often they are fetched anew. */
  refreshMs?: number;
  /** The time up to which it should have prices by now. Nothing later is worth asking for yet. */
  dueUntil(now: Instant): Instant;
  /** What it has for a span, which may be nothing yet, or a `DeviceError`. It ends within 25 s. */
  fetch(span: Interval, host: BaseHost): Promise<FetchedPrices>;
  /** Likewise for the supplier's standing charge, if it gives one. Each `price` is for a day. */
  standingCharges?(span: Interval, host: BaseHost): Promise<FetchedPrices>;
}

/** The one declaration of a price service. The owner's fees and VAT are not its business. */
export interface PriceSource<Options extends z.ZodObject = z.ZodObject> {
  name: string;
  summary: string;
  /** `wholesale` prices lack the owner's fees and VAT. `retail` ones are what the supplier bills. */
  kind: "wholesale" | "retail";
  /** Whom to credit where its prices are shown, if its licence asks for that. */
  credit?: string;
  /** Its keys beside `source`. Each has `url`, to stand in for its own address. */
  options: Options;
  /** Throws a `BadOption`, which the config check must show, for such as an export tariff given as the import. */
  setUp(options: z.output<Options>, direction: Direction): PriceFeed;
}

/** Declares a price source, with `setUp` typed from its options. */
export function definePriceSource<Options extends z.ZodObject>(source: PriceSource<Options>): PriceSource<Options> {
  return source;
}

/** One plane of panels. */
export interface Roof {
  peakW: number;
  /** Degrees from flat. */
  tilt: number;
  /** A compass bearing: 180 is south. */
  facing: number;
}

/** Where the panels are. */
export interface Site {
  location: { latitude: number; longitude: number } | undefined;
  roofs: readonly Roof[];
}

/** A forecast service as its options set it up. */
export interface SolarFeed {
  secrets?: (string | undefined)[];
  /** When to ask next, within its limits. */
  nextDue(lastFetchedAt: Instant, timeZone: string): Instant;
  /** The power of all the roofs, in order and with no overlap, or a `DeviceError`. It ends within 25 s. */
  fetch(host: BaseHost): Promise<PowerSlot[]>;
}

/** The one declaration of a forecast service. */
export interface SolarSource<Options extends z.ZodObject = z.ZodObject> {
  name: string;
  summary: string;
  /** Whether it must be told the location and the roofs. */
  needsSite: boolean;
  credit?: string;
  options: Options;
  setUp(options: z.output<Options>, site: Site): SolarFeed;
}
