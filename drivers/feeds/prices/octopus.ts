import { z } from "zod";
import type { Interval } from "../../../energy/calendar/zone.ts";
import { DAY, HOUR, iso, MINUTE } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { definePriceSource, type Direction, type FetchedPrices } from "../../feed.ts";
import type { HttpReply } from "../../http.ts";
import { label, measured } from "../../loose_json.ts";
import { oneOf } from "../../options.ts";
import { FETCH_MS, fetchJson } from "../fetch_json.ts";
import { addressOf, type Service, standInKey } from "../service.ts";
import { publishedUntil } from "./day_ahead.ts";
import { checkDirection, directionOf, productOf, tariffKey } from "./octopus_tariff.ts";
import { type Bounds, divided, gather, type Row, soundPrices, stamp } from "./rows.ts";

/** Enough for the longest span, even if only 100 rows come on each. */
const MOST_PAGES = 20;

/** Agile stops at £1, but Agile Outgoing follows the market further. */
const UNIT_RATES: Bounds = { lowest: -1, highest: 6, longestMs: Infinity };
const HALF_HOURLY_RATES: Bounds = { ...UNIT_RATES, longestMs: HOUR };
const STANDING_CHARGES: Bounds = { lowest: 0, highest: 10, shortestMs: 23 * HOUR, longestMs: Infinity };

const rate = z.object({
  value_exc_vat: measured,
  value_inc_vat: measured,
  valid_from: stamp,
  valid_to: stamp.nullable(),
  payment_method: label,
});
const page = z.object({ next: label, results: z.array(rate) });
type Rate = z.output<typeof rate>;

const options = z.strictObject({
  tariff: tariffKey,
  payment_method: oneOf("direct_debit", "non_direct_debit").prefault("direct_debit")
    .describe("How you pay. It matters only on a tariff with a price for each way, such as Flexible"),
  url: standInKey,
});
type Options = z.output<typeof options>;

/** Octopus Energy's public prices. */
export const octopus = definePriceSource({
  name: "octopus",
  summary: "Octopus Energy's tariffs in Great Britain, such as Agile, Go, Flux, Cosy and Outgoing, with VAT. " +
    "It needs no account. The extra cheap slots that Intelligent Go grants a car are not included.",
  kind: "retail",
  options,
  setUp(options, direction) {
    const { tariff, payment_method } = options;
    checkDirection(tariff, direction);
    return {
      identity: payment_method === "direct_debit" ? `octopus ${tariff}` : `octopus ${tariff} ${payment_method}`,
      longestSpanMs: 30 * DAY,
      pastMs: 10 * 365 * DAY,
      retryMs: 10 * MINUTE,
      // Agile's day is the market's: it comes out at 16:00 in Britain, and ends at 23:00.
      dueUntil: (now) => publishedUntil(now, 17 * HOUR),
      fetch: (span, host) => unitRates(options, direction, span, host),
      async standingCharges(span, host) {
        const rates = await gather(pagesOf("standing-charges", options, span, host));
        return inPounds(rates.map(rowOf), STANDING_CHARGES, span, host);
      },
    };
  },
});

async function unitRates(
  options: Options,
  direction: Direction,
  span: Interval,
  host: BaseHost,
): Promise<FetchedPrices> {
  const rates = await gather(pagesOf("standard-unit-rates", options, span, host));
  if (direction === "export" && !directionOf(options.tariff) && rates.some(hasVat)) {
    throw new DeviceError(`${options.tariff} carries VAT, so it is an import tariff. Give your export one as tariff.`);
  }
  const rows = rates.map(rowOf);
  const halfHours = rows.filter(({ from, to }) => to - from === 30 * MINUTE);
  return inPounds(rows, halfHours.length > rows.length / 2 ? HALF_HOURLY_RATES : UNIT_RATES, span, host);
}

/** The rates on each page that are for the owner's way of paying. */
async function* pagesOf(list: string, options: Options, span: Interval, host: BaseHost): AsyncGenerator<Rate[]> {
  const { tariff, payment_method, url } = options;
  const service: Service = { name: "Octopus", ownUrl: "https://api.octopus.energy", url };
  const path = `/v1/products/${productOf(tariff)}/electricity-tariffs/${tariff}/${list}/`;
  const first = addressOf(service, path, { period_from: iso(span.from), period_to: iso(span.to), page_size: 1500 });
  const deadline = host.clock.now() + FETCH_MS;
  const unknownTariff = `Octopus has no tariff ${tariff}. Check tariff${url ? " and url" : ""}.`;
  // Prices that are not out yet are an empty page, so a 404 will not mend itself.
  const refusalIn = ({ status }: HttpReply) => status === 404 ? new DeviceError(unknownTariff) : undefined;

  const asked = new Set<string>();
  let address: URL | null = first;
  while (address?.origin === first.origin && !asked.has(address.href) && asked.size < MOST_PAGES) {
    asked.add(address.href);
    const reply: z.output<typeof page> | undefined = await fetchJson(service, {
      address,
      reply: page,
      deadline,
      refusalIn,
    }, host);
    if (!reply) return;
    yield reply.results.filter((it) => !it.payment_method || it.payment_method.toLowerCase() === payment_method);
    address = URL.parse(reply.next ?? "");
  }
}

function hasVat({ value_exc_vat = NaN, value_inc_vat = NaN }: Rate): boolean {
  return Math.abs(value_inc_vat) > Math.abs(value_exc_vat);
}

function rowOf({ valid_from, valid_to, value_inc_vat }: Rate): Row {
  return { from: valid_from, to: valid_to ?? Infinity, price: divided(value_inc_vat, 100) };
}

function inPounds(rows: Row[], bounds: Bounds, span: Interval, host: BaseHost): FetchedPrices {
  return { prices: soundPrices(rows, { service: "Octopus", span, bounds }, host), currency: "GBP" };
}
