import { z } from "zod";
import type { Interval } from "../../../energy/calendar/zone.ts";
import { DAY, HOUR, MINUTE } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import { BadOption, definePriceSource, type FetchedPrices } from "../../feed.ts";
import { measured } from "../../loose_json.ts";
import { oneOf } from "../../options.ts";
import { fetchJson } from "../fetch_json.ts";
import { addressOf, type Service, standInKey } from "../service.ts";
import { checkEurosPerMwh, marketBounds, publishedUntil } from "./day_ahead.ts";
import { divided, soundPrices, unixStamp } from "./rows.ts";

const ADDRESSES = { at: "https://api.awattar.at", de: "https://api.awattar.de" };

const reply = z.object({
  data: z.array(
    z.object({ start_timestamp: unixStamp(1), end_timestamp: unixStamp(1), marketprice: measured, unit: z.string() }),
  ),
});

/** aWATTar's copy of the day-ahead prices. */
export const awattar = definePriceSource({
  name: "awattar",
  summary: "Day-ahead prices for Austria and Germany, in euros, for each hour. " +
    "They are the market's, without your fees and VAT. It needs no account.",
  kind: "wholesale",
  options: z.strictObject({
    zone: oneOf("at", "de").optional().describe(
      "`at` for Austria or `de` for Germany. It is needed unless `url` is set",
    ),
    url: standInKey,
  }),
  setUp({ zone, url }) {
    const ownUrl = zone ? ADDRESSES[zone] : url;
    if (!ownUrl) throw new BadOption("zone", "is missing. It must be at for Austria, or de for Germany");
    return {
      identity: `awattar ${zone ?? new URL(ownUrl).hostname}`,
      // It allows 100 requests a day, which import, export and their past all share.
      longestSpanMs: 180 * DAY,
      pastMs: 10 * 365 * DAY,
      retryMs: 45 * MINUTE,
      dueUntil: (now) => publishedUntil(now, 14 * HOUR),
      fetch: (span, host) => pricesOf({ name: "aWATTar", ownUrl, url }, span, host),
    };
  },
});

async function pricesOf(service: Service, span: Interval, host: BaseHost): Promise<FetchedPrices> {
  // Without an end the reply is 24 hours, whatever the length of the day.
  const query = { start: Math.floor(span.from / HOUR) * HOUR, end: Math.ceil(span.to / HOUR) * HOUR };
  const given = await fetchJson(service, { address: addressOf(service, "/v1/marketdata", query), reply }, host);
  const rows = (given?.data ?? []).map(({ start_timestamp, end_timestamp, marketprice, unit }) => {
    checkEurosPerMwh(unit, service.name, host);
    return { from: start_timestamp, to: end_timestamp, price: divided(marketprice, 1000) };
  });
  const prices = soundPrices(rows, { service: service.name, span, bounds: marketBounds("EUR") }, host);
  return { prices, currency: "EUR" };
}
