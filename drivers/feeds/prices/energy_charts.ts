import { z } from "zod";
import type { Interval } from "../../../energy/calendar/zone.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { definePriceSource, type FetchedPrices } from "../../feed.ts";
import type { HttpReply } from "../../http.ts";
import { measured } from "../../loose_json.ts";
import { setting } from "../../options.ts";
import { fetchJson } from "../fetch_json.ts";
import { addressOf, type Service, standInKey } from "../service.ts";
import { checkEurosPerMwh, marketBounds, marketDate, publishedUntil, withEnds } from "./day_ahead.ts";
import { divided, soundPrices, unixStamp } from "./rows.ts";

/** The zones whose prices are under CC BY 4.0. The service has others, on terms of their own. */
const OPEN_ZONES = "AT BE CH CZ DE-LU DK1 DK2 FR HU IT-North NL NO2 PL SE4 SI".split(" ");

const reply = z.object({ unix_seconds: z.array(unixStamp(SECOND)), price: z.array(measured), unit: z.string() })
  .refine(({ unix_seconds, price }) => unix_seconds.length === price.length);

const zoneKey = setting("a bidding zone, such as DE-LU or NL", (text) => {
  const open = OPEN_ZONES.find((zone) => zone.toLowerCase() === text.toLowerCase());
  return open ?? /^[A-Z]{2}[\w()-]{0,24}$/.exec(text)?.[0];
}).describe(`Your bidding zone: ${OPEN_ZONES.join(", ")}. For any other, see the service's terms first`);

/** Fraunhofer ISE's copy of the day-ahead prices. */
export const energyCharts = definePriceSource({
  name: "energy-charts",
  summary: "Day-ahead prices for most of Europe, in euros, for each quarter of an hour. " +
    "They are the market's, without your fees and VAT. It needs no account.",
  kind: "wholesale",
  credit: "Energy-Charts.info and Bundesnetzagentur | SMARD.de, CC BY 4.0",
  options: z.strictObject({ zone: zoneKey, url: standInKey }),
  setUp: ({ zone, url }) => ({
    identity: `energy-charts ${zone}`,
    longestSpanMs: 30 * DAY,
    pastMs: 10 * 365 * DAY,
    retryMs: 15 * MINUTE,
    dueUntil: (now) => publishedUntil(now, 14 * HOUR),
    fetch: (span, host) =>
      pricesOf({ name: "Energy-Charts", ownUrl: "https://api.energy-charts.info", url }, zone, span, host),
  }),
});

async function pricesOf(service: Service, zone: string, span: Interval, host: BaseHost): Promise<FetchedPrices> {
  // The dates are read in the zone's own time, which is up to an hour either side of CET.
  const query = { bzn: zone, start: marketDate(span.from - HOUR), end: marketDate(span.to + HOUR - 1) };
  const refusalIn = ({ status }: HttpReply): DeviceError | undefined =>
    status === 400 || status === 422
      ? new DeviceError(`${service.name} does not know ${zone}. Check zone.`)
      : undefined;
  const given = await fetchJson(service, { address: addressOf(service, "/price", query), reply, refusalIn }, host);
  if (!given) return { prices: [], currency: "EUR" };

  checkEurosPerMwh(given.unit, service.name, host);
  const rows = withEnds(given.unix_seconds.map((from, index) => ({ from, price: divided(given.price[index], 1000) })));
  const prices = soundPrices(rows, { service: service.name, span, bounds: marketBounds("EUR") }, host);
  return { prices, currency: "EUR" };
}
