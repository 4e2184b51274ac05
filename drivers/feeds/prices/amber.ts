import { z } from "zod";
import type { Interval } from "../../../energy/calendar/zone.ts";
import { DAY, HOUR, type Instant, iso, MINUTE } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { definePriceSource } from "../../feed.ts";
import type { HttpReply } from "../../http.ts";
import { label } from "../../loose_json.ts";
import { setting } from "../../options.ts";
import { FETCH_MS, fetchJson } from "../fetch_json.ts";
import { headerTokenKey } from "../../wire/http_token.ts";
import { addressOf, type Service, standInKey } from "../service.ts";
import { AMBER_BOUNDS, type AmberInterval, amberInterval, rowsOf } from "./amber_intervals.ts";
import { gather, soundPrices } from "./rows.ts";

const NAME = "Amber";
const SHORTEST_INTERVAL_MS = 5 * MINUTE;
const SITE_ID = /^[\w-]+$/;
const NO_FEED_IN = `${NAME} has no feed-in price for this site. Give a fixed price for export, such as 0.`;

const sites = z.array(z.object({ id: z.string().regex(SITE_ID).optional(), nmi: label, status: label }));
const intervals = z.array(amberInterval);

/** The prices that Amber Electric bills a site. */
export const amber = definePriceSource({
  name: "amber",
  summary: "Your Amber Electric prices in Australia, with network charges and GST, fetched every 5 minutes. " +
    "Prices ahead are forecasts, and a forecast spike is ignored until it is the current price. " +
    "Controlled load and demand charges are not included.",
  kind: "retail",
  options: z.strictObject({
    token: headerTokenKey.describe("Your API token, from app.amber.com.au/developers"),
    site: setting("a site's id", (text) => SITE_ID.exec(text)?.[0]).optional()
      .describe("The site's id, if the account has several. The hub lists them when it needs one"),
    url: standInKey,
  }),
  setUp({ token, site, url }, direction) {
    const service: Service = { name: NAME, ownUrl: "https://api.amber.com.au", url, secretKey: "token", bearer: token };
    let siteId = site;
    return {
      identity: ["amber", site, direction].filter(Boolean).join(" "),
      secrets: [token],
      longestSpanMs: 3 * DAY,
      pastMs: 90 * DAY,
      retryMs: 5 * MINUTE,
      refreshMs: 5 * MINUTE,
      // The market's forecast always reaches this far, and often a day further.
      dueUntil: (now) => Math.floor(now / HOUR) * HOUR + 12 * HOUR,
      async fetch(span, host) {
        const deadline = host.clock.now() + FETCH_MS;
        siteId ??= await onlySite(service, host);
        const given = await gather(intervalsOf({ service, siteId, deadline }, span, host));
        const rows = rowsOf(given, direction);
        if (direction === "export" && given.length > 0) host.alert("feed-in", rows.length > 0 ? undefined : NO_FEED_IN);
        return { prices: soundPrices(rows, { service: NAME, span, bounds: AMBER_BOUNDS }, host), currency: "AUD" };
      },
    };
  },
});

async function onlySite(service: Service, host: BaseHost): Promise<string> {
  const listed = await fetchJson(service, { address: addressOf(service, "/v1/sites"), reply: sites }, host) ?? [];
  // What stands in for Amber may serve one site's prices, and have no list.
  if (service.url && !listed.some((it) => it.id)) return "default";
  const open = listed.filter(({ status }) => status !== "closed");
  const [only, another] = open;
  if (!only?.id) throw new DeviceError(`This ${NAME} account has no open site.`);
  if (!another) return only.id;
  const choices = open.map(({ id, nmi }) => nmi ? `${id} (NMI ${nmi})` : id).join(" or ");
  throw new DeviceError(`This ${NAME} account has several sites. Set site to ${choices}.`);
}

/** The day either side of now, then any older days. With no `resolution`, intervals are as they are billed. */
async function* intervalsOf(
  { service, siteId, deadline }: { service: Service; siteId: string; deadline: Instant },
  span: Interval,
  host: BaseHost,
): AsyncGenerator<AmberInterval[]> {
  const unknownSite = `${NAME} has no site ${siteId}. Check site${service.url ? " and url" : ""}.`;
  const refusalIn = ({ status }: HttpReply) => status === 404 ? new DeviceError(unknownSite) : undefined;
  async function ask(path: string, query: Record<string, string | number>): Promise<AmberInterval[]> {
    const address = addressOf(service, `/v1/sites/${siteId}${path}`, query);
    return await fetchJson(service, { address, reply: intervals, deadline, refusalIn }, host) ?? [];
  }

  const now = host.clock.now();
  const dayAgo = now - DAY;
  if (span.to > dayAgo) {
    yield await ask("/prices/current", { previous: intervalsIn(now - span.from), next: intervalsIn(span.to - now) });
  }
  if (span.from < dayAgo) {
    yield await ask("/prices", { startDate: nemDate(span.from), endDate: nemDate(Math.min(span.to, dayAgo) - 1) });
  }
}

function intervalsIn(lengthMs: number): number {
  return Math.ceil(Math.min(Math.max(lengthMs, 0), DAY) / SHORTEST_INTERVAL_MS);
}

/** The market keeps +10:00 all year. */
function nemDate(time: Instant): string {
  return iso(time + 10 * HOUR).slice(0, 10);
}
