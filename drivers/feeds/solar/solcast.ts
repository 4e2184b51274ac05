// Solcast's rooftop sites, which the owner describes on its website. Its values are kW, stamped at their ends.
import { z } from "zod";
import { parseTime } from "../../../energy/calendar/calendar.ts";
import type { PowerSlot } from "../../../energy/planner/slots.ts";
import { MINUTE } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { Refused, type SolarSource, TryLater } from "../../feed.ts";
import type { HttpReply } from "../../http.ts";
import { measured, readJson } from "../../loose_json.ts";
import { listOf, setting } from "../../options.ts";
import { fetchJson } from "../fetch_json.ts";
import { headerTokenKey } from "../../wire/http_token.ts";
import { addressOf, type Service, standInKey } from "../service.ts";
import { RoofAdder } from "./roofs.ts";
import {
  type Account,
  nextFetchAfter,
  nextUtcMidnight,
  quietTimeAfter,
  REQUESTS_PER_DAY,
  requestsUsed,
  setRequestsUsed,
} from "./solcast_quota.ts";

const BUSY_PAUSE_MS = 10 * MINUTE;

class QuotaSpent extends DeviceError {}

class Busy extends DeviceError {}

const forecastsReply = z.object({
  forecasts: z.array(z.object({
    pv_estimate: measured,
    period_end: z.string().transform((it) => parseTime(it, "UTC")).pipe(z.number()),
    period: z.string().regex(/^PT[1-9]\d?M$/).default("PT30M").transform((it) => parseInt(it.slice(2)) * MINUTE),
  })),
});

const quotaReply = z.object({ response_status: z.object({ error_code: z.literal("TooManyRequests") }) });

function refusalIn({ status, body }: HttpReply): DeviceError | undefined {
  if (status === 429) return readJson(quotaReply, body) ? new QuotaSpent() : new Busy();
  if (status === 401) return new Refused("Solcast refused the key. Check forecast.api_key.");
  if (status === 403) return new Refused("Solcast refused the key for this site. Check forecast.api_key and site.");
  return undefined;
}

async function fetchSite(service: Service, id: string, host: BaseHost): Promise<PowerSlot[]> {
  const address = addressOf(service, `/rooftop_sites/${id}/forecasts`, { format: "json", hours: 72 });
  const reply = await fetchJson(service, { address, reply: forecastsReply, refusalIn }, host);
  if (!reply) throw new Refused(`Solcast does not know the site ${id}. Check forecast.site.`);
  const slots = reply.forecasts.flatMap(({ pv_estimate: kilowatts, period_end: to, period: lengthMs }) =>
    kilowatts === undefined ? [] : [{ from: to - lengthMs, to, watts: kilowatts * 1000 }]
  );
  return slots.sort((a, b) => a.from - b.from);
}

function quotaSpent(account: Account, { clock }: BaseHost): TryLater {
  const message = "Solcast's requests for today are spent. If this recurs, check that nothing else uses the same key.";
  return new TryLater(message, quietTimeAfter(nextUtcMidnight(clock.now()), account));
}

/** Makes a request for each site, if today's quota has room. They are counted first, so a crash cannot lose the count. */
async function withinQuota(account: Account, host: BaseHost, ask: () => Promise<PowerSlot[]>): Promise<PowerSlot[]> {
  const used = requestsUsed(host);
  if (used + account.sites.length > REQUESTS_PER_DAY) throw quotaSpent(account, host);
  await setRequestsUsed(host, used + account.sites.length);
  try {
    return await ask();
  } catch (error) {
    if (error instanceof QuotaSpent) {
      await setRequestsUsed(host, REQUESTS_PER_DAY);
      throw quotaSpent(account, host);
    }
    // A request that was turned away is taken to be free. If it is not, Solcast says that the quota is spent.
    if (error instanceof Busy || error instanceof Refused) await setRequestsUsed(host, requestsUsed(host) - 1);
    throw withTimeToRetry(error, account, host);
  }
}

/** Quick retries would spend the day's requests, so most failures wait for the next fetch. */
function withTimeToRetry(error: unknown, account: Account, { clock, timeZone }: BaseHost): unknown {
  if (error instanceof Busy) {
    return new TryLater(
      "Solcast is busy. The hub will try again.",
      quietTimeAfter(clock.now() + BUSY_PAUSE_MS, account),
    );
  }
  if (!(error instanceof DeviceError) || error instanceof Refused || error instanceof TryLater) return error;
  return new TryLater(error.message, nextFetchAfter(clock.now(), account, timeZone));
}

const siteId = setting(
  "a site's resource id, such as 1a2b-3c4d-5e6f-7a8b",
  (it) => /^[\w-]+$/.test(it) ? it : undefined,
);

const options = z.strictObject({
  api_key: headerTokenKey.describe("The key of the account"),
  site: listOf(siteId).refine((ids) => ids.length <= 2 && ids[0] !== ids[1], "must be one site, or two that differ")
    .describe("The resource id of the rooftop site, or a list of two"),
  url: standInKey,
});

/** The source `solcast`. */
export const solcast: SolarSource<typeof options> = {
  name: "solcast",
  summary: "Solcast, with a free hobbyist account. The roofs are described on its website.",
  needsSite: false,
  credit: "Forecast by Solcast",
  options,
  setUp({ api_key: key, site: sites, url }, { location, roofs }) {
    const service = { name: "Solcast", ownUrl: "https://api.solcast.com.au", url, bearer: key };
    const account = { sites, longitude: location?.longitude };
    const adder = new RoofAdder(service.name);
    const peakW = roofs.length > 0 ? roofs.reduce((sum, roof) => sum + roof.peakW, 0) : undefined;
    const ask = (host: BaseHost): Promise<PowerSlot[]> =>
      adder.sum(sites.map(async (id) => ({ slots: await fetchSite(service, id, host), peakW })), host);
    return {
      secrets: [key],
      nextDue: (lastFetchedAt, timeZone) => nextFetchAfter(lastFetchedAt, account, timeZone),
      fetch: (host) => withinQuota(account, host, () => ask(host)),
    };
  },
};
