import { Zone } from "../../../energy/calendar/zone.ts";
import { type Clock, DAY, HOUR, type Instant, iso, MINUTE } from "../../../energy/time.ts";
import { SimulatedHttp, type SimulatedReply } from "../../wire/http/simulator.ts";

const LONDON = Zone.named("Europe/London");
const SLOT_MS = 30 * MINUTE;
const PATH = /\/v1\/products\/([^/]+)\/electricity-tariffs\/E-1R-\1-[A-P]\/(standard-unit-rates|standing-charges)\/$/;

/** The pounds for a kWh, with any VAT, in the half hour that starts at an instant. Undefined leaves its row out. */
export type PriceAt = (time: Instant) => number | undefined;

/** Octopus's price API on a loopback socket. Change its public properties to make it misbehave. */
export class OctopusSimulator extends SimulatedHttp {
  /** The time of day in Britain at which prices come out, up to 23:00 on the next day. */
  publishesAtMs = 16 * HOUR;
  /** In pounds a day. */
  standingCharge = 0.48;
  mostRowsOnPage = 1500;
  /** Answers every request, such as `{ status: 429, headers: { "retry-after": "600" } }`. */
  failure: SimulatedReply | undefined;

  private constructor(readonly clock: Clock, public importAt: PriceAt, public exportAt: PriceAt) {
    super();
  }

  /** A product with OUTGOING or EXPORT in its code has the prices of `exportAt`, and any other those of `importAt`. */
  static start(clock: Clock, importAt: PriceAt, exportAt: PriceAt = () => 0.15, port = 0): Promise<OctopusSimulator> {
    return new OctopusSimulator(clock, importAt, exportAt).listen(port);
  }

  protected reply(url: URL): SimulatedReply {
    if (this.failure) return this.failure;
    const [, product, list] = PATH.exec(url.pathname) ?? [];
    if (!product) return { status: 404, body: { detail: "Not found." } };
    const isExport = /OUTGOING|EXPORT/.test(product);
    if (list === "standard-unit-rates") return this.#page(url, this.#unitRates(url.searchParams, isExport));
    return this.#page(url, [rate(isExport ? 0 : this.standingCharge, isExport, 0, undefined)]);
  }

  #unitRates(query: URLSearchParams, isExport: boolean): object[] {
    const end = Math.min(Date.parse(query.get("period_to") ?? "") || Infinity, this.#publishedUntil());
    const start = Date.parse(query.get("period_from") ?? "") || end - 30 * DAY;
    const rates: object[] = [];
    for (let from = Math.floor(start / SLOT_MS) * SLOT_MS; from < end; from += SLOT_MS) {
      const pounds = isExport ? this.exportAt(from) : this.importAt(from);
      if (pounds !== undefined) rates.push(rate(pounds, isExport, from, from + SLOT_MS));
    }
    return rates.reverse();
  }

  #publishedUntil(): Instant {
    const lastPublishedOn = Math.floor((LONDON.wall(this.clock.now()) - this.publishesAtMs) / DAY) * DAY;
    return LONDON.reaches(lastPublishedOn + DAY + 23 * HOUR);
  }

  #page(url: URL, rates: object[]): SimulatedReply {
    const size = Math.min(Number(url.searchParams.get("page_size") ?? 100), this.mostRowsOnPage);
    const page = Number(url.searchParams.get("page") ?? 1);
    url.searchParams.set("page", String(page + 1));
    const next = page * size < rates.length ? url.href : null;
    return { body: { count: rates.length, next, results: rates.slice((page - 1) * size, page * size) } };
  }
}

function rate(pounds: number, isExport: boolean, from: Instant, to: Instant | undefined): object {
  const written = (time: Instant): string => iso(time).replace(".000", "");
  return {
    value_exc_vat: pounds * 100 / (isExport ? 1 : 1.05),
    value_inc_vat: pounds * 100,
    valid_from: written(from),
    valid_to: to === undefined ? null : written(to),
    payment_method: null,
  };
}
