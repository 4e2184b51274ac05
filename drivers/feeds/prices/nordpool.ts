import { z } from "zod";
import type { Interval } from "../../../energy/calendar/zone.ts";
import { DAY, HOUR, MINUTE } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { definePriceSource } from "../../feed.ts";
import { badReply } from "../../http.ts";
import { measured } from "../../loose_json.ts";
import { setting } from "../../options.ts";
import { FETCH_MS, fetchJson } from "../fetch_json.ts";
import { addressOf, type Service, standInKey } from "../service.ts";
import { CURRENCIES, marketBounds, marketDates, publishedUntil } from "./day_ahead.ts";
import { divided, gather, type Row, soundPrices, stamp } from "./rows.ts";

const NAME = "Nord Pool";

/** They are listed because an unknown one could pass for a day that is not out yet. */
const AREAS = "AT BE BG DK1 DK2 EE FI FR GER LT LV NL NO1 NO2 NO3 NO4 NO5 PL SE1 SE2 SE3 SE4 TEL".split(" ");

const reply = z.object({
  currency: z.string(),
  multiAreaEntries: z.array(
    z.object({ deliveryStart: stamp, deliveryEnd: stamp, entryPerArea: z.record(z.string(), measured) }),
  ),
  areaStates: z.array(z.object({ state: z.string(), areas: z.array(z.string()) })).catch([]),
});

function codeKey<Code extends string>(codes: Code[]): z.ZodType<Code, string | number | boolean> {
  const read = (text: string): Code | undefined => codes.find((code) => code === text.trim().toUpperCase());
  return setting(`one of ${codes.join(", ")}`, read).meta({ choices: codes });
}

const options = z.strictObject({
  area: codeKey(AREAS).describe("Your price area, such as `SE3`, `NO1` or `FI`. Germany is `GER`"),
  currency: codeKey(CURRENCIES).prefault("EUR").describe("The currency to ask for. It must be the tariff's"),
  url: standInKey,
});
type Options = z.output<typeof options>;

/** The prices on Nord Pool's public data portal. */
export const nordpool = definePriceSource({
  name: "nordpool",
  summary: "Day-ahead prices for the Nordic and Baltic countries and their neighbours, for each quarter of an hour. " +
    "They are the market's, without your fees and VAT. It needs no account, and goes back two months. " +
    "Nord Pool makes no promise to keep this interface.",
  kind: "wholesale",
  options,
  setUp: (options) => ({
    identity: `nordpool ${options.area} ${options.currency}`,
    longestSpanMs: 7 * DAY,
    // A day more than two months old is refused with a 401.
    pastMs: 56 * DAY,
    retryMs: 15 * MINUTE,
    dueUntil: (now) => publishedUntil(now, 13.5 * HOUR),
    async fetch(span, host) {
      const { currency } = options;
      const rows = await gather(daysOf(options, span, host));
      return { prices: soundPrices(rows, { service: NAME, span, bounds: marketBounds(currency) }, host), currency };
    },
  }),
});

async function* daysOf(options: Options, span: Interval, host: BaseHost): AsyncGenerator<Row[]> {
  const { area, currency, url } = options;
  const service: Service = { name: NAME, ownUrl: "https://dataportal-api.nordpoolgroup.com", url };
  const deadline = host.clock.now() + FETCH_MS;
  for (const date of marketDates(span)) {
    const query = { date, market: "DayAhead", deliveryArea: area, currency };
    const address = addressOf(service, "/api/DayAheadPrices", query);
    const day = await fetchJson(service, { address, reply, deadline }, host);
    if (day?.multiAreaEntries.length) yield rowsOf(day, options, host);
  }
}

function rowsOf(day: z.output<typeof reply>, { area, currency }: Options, host: BaseHost): Row[] {
  if (day.currency !== currency) {
    throw badReply(host, `${NAME} did not give its prices in ${currency}. Check currency.`);
  }
  if (!day.multiAreaEntries.some(({ entryPerArea }) => area in entryPerArea)) {
    throw new DeviceError(`${NAME} gave no prices for ${area}. If this lasts, check area.`);
  }
  const isFinal = day.areaStates.some(({ state, areas }) => state === "Final" && areas.includes(area));
  return day.multiAreaEntries.map(({ deliveryStart, deliveryEnd, entryPerArea }) => ({
    from: deliveryStart,
    to: deliveryEnd,
    price: divided(entryPerArea[area], 1000),
    ...!isFinal && { isEstimate: true },
  }));
}
