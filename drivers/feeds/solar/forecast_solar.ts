// Forecast.Solar gives the energy between uneven stamps: sunrise, each whole hour, and sunset.
import { z } from "zod";
import { dayAround, isTimeZone, parseTime } from "../../../energy/calendar/calendar.ts";
import type { PowerSlot } from "../../../energy/planner/slots.ts";
import { HOUR, type Instant, MINUTE, minuteOf } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { Refused, type Roof, type Site, type SolarSource, TryLater } from "../../feed.ts";
import { badReply, type HttpReply } from "../../http.ts";
import { label, measured, readJson } from "../../loose_json.ts";
import { fetchJson } from "../fetch_json.ts";
import { headerTokenKey } from "../../wire/http_token.ts";
import { addressOf, type Service, standInKey } from "../service.ts";
import { azimuthOf, locationOf, RoofAdder, type RoofForecast } from "./roofs.ts";

/** Of the 12 that an address gets. Retries and neighbours need the rest. */
const REQUESTS_PER_HOUR = 3;

const byStamp = z.record(z.string(), measured);

const estimateReply = z.object({
  result: z.object({ watt_hours_period: byStamp, watts: byStamp.optional() }),
  message: z.object({ info: z.object({ timezone: label }) }).optional().catch(undefined),
});

type Estimate = z.output<typeof estimateReply>;

interface Point {
  time: Instant;
  /** Since the point before. */
  wh: number | undefined;
  isDark: boolean;
}

/** The roof's own zone, where the reply names it. */
function zoneOf({ message }: Estimate, homeZone: string): string {
  const zone = message?.info.timezone;
  return zone && isTimeZone(zone) ? zone : homeZone;
}

function pointsIn({ result }: Estimate, zone: string): Point[] {
  const points = Object.entries(result.watt_hours_period).map(([stamp, wh]) => ({
    time: parseTime(stamp, zone) ?? NaN,
    wh,
    isDark: result.watts?.[stamp] === 0,
  }));
  return points.sort((a, b) => a.time - b.time);
}

/** The mean power between each two points, and 0 W from midnight to the first sunrise and from the last sunset on. */
function slotsOf(points: readonly Point[], zone: string): PowerSlot[] {
  const slots = points.flatMap(({ time: to, wh }, index) => {
    const from = points[index - 1]?.time;
    return from === undefined || wh === undefined ? [] : [{ from, to, watts: wh * HOUR / (to - from) }];
  });
  const first = points[0];
  const last = points.at(-1);
  if (first?.isDark) {
    slots.unshift({ from: dayAround(minuteOf(first.time), zone).from * MINUTE, to: first.time, watts: 0 });
  }
  if (last?.isDark) slots.push({ from: last.time, to: dayAround(minuteOf(last.time), zone).to * MINUTE, watts: 0 });
  return slots.filter(({ from, to }) => from < to);
}

const rateLimit = z.object({ message: z.object({ ratelimit: z.object({ "retry-at": z.string() }) }) });

function refusalIn(
  { status, body }: HttpReply,
  hasKey: boolean,
  { clock, timeZone }: BaseHost,
): DeviceError | undefined {
  if (status === 400 || status === 422) {
    return new Refused("Forecast.Solar does not accept the place or a roof. Check location and forecast.roofs.");
  }
  if (hasKey && (status === 401 || status === 403)) {
    return new Refused("Forecast.Solar refused the key. Check forecast.api_key, or leave it out for the free service.");
  }
  if (status !== 429) return undefined;
  const retryAt = parseTime(readJson(rateLimit, body)?.message.ratelimit["retry-at"] ?? "", timeZone);
  const message = "Forecast.Solar has had too many requests from this address, which neighbours may share.";
  return new TryLater(`${message} The hub will wait.`, retryAt && retryAt > clock.now() ? retryAt : clock.now() + HOUR);
}

const options = z.strictObject({
  api_key: headerTokenKey.refine((it) => /^[\w-]+$/.test(it), "must be the key alone").meta({ writeOnly: true })
    .optional().describe("The key of a paid account. The free service needs none"),
  url: standInKey,
});

/** The source `forecast-solar`. */
export const forecastSolar: SolarSource<typeof options> = {
  name: "forecast-solar",
  summary: "Forecast.Solar, for today and tomorrow. It needs no key.",
  needsSite: true,
  credit: "Forecast by Forecast.Solar",
  options,
  setUp({ api_key: key, url }, site) {
    const service = { name: "Forecast.Solar", ownUrl: "https://api.forecast.solar", url };
    const adder = new RoofAdder(service.name);
    return {
      secrets: [key],
      nextDue: (lastFetchedAt) => lastFetchedAt + Math.ceil(site.roofs.length / REQUESTS_PER_HOUR) * HOUR,
      fetch: (host) => adder.sum(site.roofs.map((roof) => fetchRoof({ service, key, site }, roof, host)), host),
    };
  },
};

interface Account {
  service: Service;
  key: string | undefined;
  site: Site;
}

async function fetchRoof({ service, key, site }: Account, roof: Roof, host: BaseHost): Promise<RoofForecast> {
  const { latitude, longitude } = locationOf(site);
  const path = [
    "",
    ...key ? [key] : [],
    "estimate",
    latitude,
    longitude,
    roof.tilt,
    azimuthOf(roof),
    roof.peakW / 1000,
  ];
  const address = addressOf(service, path.join("/"), { time: "utc" });
  const estimate = await fetchJson(service, {
    address,
    reply: estimateReply,
    refusalIn: (reply) => refusalIn(reply, key !== undefined, host),
  }, host);
  if (!estimate) throw new DeviceError(`Forecast.Solar has no forecast at ${address.host}.`);

  const zone = zoneOf(estimate, host.timeZone);
  const points = pointsIn(estimate, zone);
  const hasTimes = points.every(({ time }) => Number.isFinite(time));
  if (!hasTimes) throw badReply(host, "Forecast.Solar sent times that the hub cannot read.");
  return { slots: slotsOf(points, zone), peakW: roof.peakW };
}
