// Open-Meteo gives the light on a tilted plane. Turning that into power is left to its clients.
import { z } from "zod";
import { parseTime } from "../../../energy/calendar/calendar.ts";
import type { PowerSlot } from "../../../energy/planner/slots.ts";
import { HOUR, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { Refused, type Roof, type Site, type SolarSource } from "../../feed.ts";
import { badReply, type HttpReply } from "../../http.ts";
import { measured, readJson } from "../../loose_json.ts";
import { fetchJson } from "../fetch_json.ts";
import { addressOf, type Service, standInKey } from "../service.ts";
import { azimuthOf, locationOf, RoofAdder, type RoofForecast } from "./roofs.ts";

/** Panels are rated in this light, with their cells at this temperature. */
const RATED_W_M2 = 1000;
const RATED_CELL_C = 25;
const LOSS_PER_C = 0.004;
const WARMING_C_PER_W_M2 = 0.0342;

/** What wiring, dirt and the inverter leave. */
const EFFICIENCY = 0.9;

/** For a reply with no temperature. Ten degrees either way moves the power by 4%. */
const USUAL_AIR_C = 15;

/** Days are counted from midnight UTC, so three would not always hold the next 48 hours. */
const DAYS = 4;

const table = z.object({ time: z.array(z.union([z.number(), z.string()])) }).catchall(z.array(measured));

/** A reply as one table of values by name, with a row for each stamp. */
export interface Weather {
  stamps: Instant[];
  stepMs: number;
  values: Readonly<Record<string, (number | undefined)[] | undefined>>;
}

/** Reads a reply by hours or by quarters, with Unix or local times. */
export const weatherReply: z.ZodType<Weather> = z.object({
  utc_offset_seconds: z.number().default(0),
  hourly: table.optional(),
  minutely_15: table.optional(),
}).transform((reply, context) => {
  const { time, ...values } = reply.hourly ?? reply.minutely_15 ?? { time: [] };
  const stamps = time.map((stamp) => instantOf(stamp, reply.utc_offset_seconds));
  const isWhole = stamps.every(Number.isFinite) && Object.values(values).every((it) => it.length === stamps.length);
  if (!isWhole) context.addIssue({ code: "custom" });
  return { stamps, stepMs: reply.hourly ? HOUR : 15 * MINUTE, values };
});

/** One offset serves all the local times of a reply, also after a clock change. */
function instantOf(stamp: number | string, offsetS: number): Instant {
  return typeof stamp === "number" ? stamp * SECOND : (parseTime(stamp, "UTC") ?? NaN) - offsetS * SECOND;
}

/** The mean light on the plane, in W/m², and the air's temperature. Each stamp ends its interval. */
export function lightIn({ stamps, stepMs, values }: Weather): (PowerSlot & { airC: number })[] {
  return stamps.flatMap((to, index) => {
    const watts = values.global_tilted_irradiance?.[index];
    const airC = values.temperature_2m?.[index] ?? NaN;
    return watts === undefined
      ? []
      : [{ from: to - stepMs, to, watts, airC: Math.abs(airC) < 70 ? airC : USUAL_AIR_C }];
  });
}

function powerW(peakW: number, lightWm2: number, airC: number): number {
  // In absurd light, the heat would bring the power back down to something plausible.
  const cellC = airC + WARMING_C_PER_W_M2 * Math.min(lightWm2, 1.2 * RATED_W_M2);
  return peakW * lightWm2 / RATED_W_M2 * (1 - LOSS_PER_C * (cellC - RATED_CELL_C)) * EFFICIENCY;
}

const refusal = z.object({ error: z.literal(true), reason: z.string() });

function refusalIn({ status, body }: HttpReply): Refused | undefined {
  const reason = status === 400 ? readJson(refusal, body)?.reason : undefined;
  if (reason === undefined) return undefined;
  return new Refused(`Open-Meteo refused the request: ${reason.slice(0, 120)}. Check location and forecast.roofs.`);
}

async function fetchRoof(service: Service, site: Site, roof: Roof, host: BaseHost): Promise<RoofForecast> {
  const address = addressOf(service, "/v1/forecast", {
    ...locationOf(site),
    tilt: roof.tilt,
    azimuth: azimuthOf(roof),
    hourly: "global_tilted_irradiance,temperature_2m",
    forecast_days: DAYS,
    timeformat: "unixtime",
  });
  const weather = await fetchJson(service, { address, reply: weatherReply, refusalIn }, host);
  if (!weather) throw new DeviceError(`Open-Meteo has no forecast at ${address.host}.`);
  if (!weather.values.global_tilted_irradiance) throw badReply(host, "Open-Meteo did not send the light on the roof.");
  const { peakW } = roof;
  const slots = lightIn(weather).map(({ from, to, watts, airC }) => ({ from, to, watts: powerW(peakW, watts, airC) }));
  return { slots, peakW };
}

const options = z.strictObject({ url: standInKey });

/** The source `open-meteo`. */
export const openMeteo: SolarSource<typeof options> = {
  name: "open-meteo",
  summary: "Open-Meteo's weather forecast, turned into power for each roof. It needs no key, for non-commercial use.",
  needsSite: true,
  credit: "Weather data by Open-Meteo.com, CC BY 4.0",
  options,
  setUp({ url }, site) {
    const service = { name: "Open-Meteo", ownUrl: "https://api.open-meteo.com", url };
    const adder = new RoofAdder(service.name);
    return {
      nextDue: (lastFetchedAt) => lastFetchedAt + HOUR,
      fetch: (host) => adder.sum(site.roofs.map((roof) => fetchRoof(service, site, roof, host)), host),
    };
  },
};
