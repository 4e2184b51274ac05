import { z } from "zod";
import type { Instant } from "../../../energy/time.ts";
import { label, measured, readJson, times } from "../../loose_json.ts";
import { generalName, type Points } from "./points.ts";

/** What one device measured at one moment in the past. */
export interface Row {
  id: string;
  /** As the logger wrote it: usually local time with no offset. */
  timestamp: string;
  points: Points;
}

/** A VSN300 gives kW and kWh here, for the very points that are W and Wh in live data. */
const FACTORS: ReadonlyMap<string, number> = new Map([["w", 1], ["wh", 1], ["kw", 1e3], ["kwh", 1e3], ["%", 1]]);

const stream = z.object({
  units: label,
  data: z.array(z.object({ timestamp: z.string(), value: measured })).catch([]),
});
const reply = z.object({
  feeds: z.record(z.string(), z.object({ datastreams: z.record(z.string(), stream).default({}) })),
});

/** Reads `/v1/feeds`, oldest first. Only power, energy and charge are taken, and only in a unit that is known. */
export function parseFeeds(body: string): Row[] | undefined {
  const feeds = readJson(reply, body)?.feeds;
  if (!feeds) return undefined;
  return Object.entries(feeds).filter(([feed]) => feed.startsWith("ser4:")).flatMap(([feed, { datastreams }]) => {
    const moments = new Map<string, Map<string, number | undefined>>();
    for (const [name, { units = "", data }] of Object.entries(datastreams)) {
      const factor = FACTORS.get(units.toLowerCase());
      if (!factor) continue;
      for (const { timestamp, value } of data) {
        moments.set(timestamp, (moments.get(timestamp) ?? new Map()).set(generalName(name), times(value, factor)));
      }
    }
    return [...moments].map(([timestamp, points]) => ({ id: feed.slice("ser4:".length), timestamp, points }));
  }).sort((a, b) => a.timestamp.localeCompare(b.timestamp));
}

/** The instant of a logger's timestamp. One with no offset is in `zone`, unless that hour came twice or not at all. */
export function instantOf(timestamp: string, zone: string): Instant | undefined {
  try {
    if (/T.*[Z+-]/.test(timestamp)) return Temporal.Instant.from(timestamp).epochMilliseconds;
    return Temporal.PlainDateTime.from(timestamp).toZonedDateTime(zone, { disambiguation: "reject" }).epochMilliseconds;
  } catch {
    return undefined;
  }
}
