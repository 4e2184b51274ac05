// The summaries that an Envoy has with or without clamps.
import { z } from "zod";
import type { Values } from "../../driver.ts";
import { label, measured, readJson } from "../../loose_json.ts";
import { withoutStandby } from "../../wire/standby.ts";

/** The usual summary, and the only one that firmware 3 has. */
export const SUMMARY_PATHS = { usual: "/production.json", early: "/api/v1/production" };

/** An entry with no active device behind it reads noise. */
const ActiveEntries = z.array(z.object({
  type: z.string(),
  measurementType: label,
  activeCount: z.number(),
  wNow: measured,
  whLifetime: measured,
  percentFull: measured,
})).transform((entries) => entries.filter((entry) => entry.activeCount > 0));

const Summary = z.object({
  production: ActiveEntries,
  consumption: ActiveEntries.default([]),
  storage: ActiveEntries.default([]),
});

const EarlySummary = z.object({ wattsNow: z.number(), wattHoursLifetime: measured });

/** Reads either summary. Its `total-consumption` is not the house: it takes in charging, or repeats the grid's figure. */
export function readSummary(body: string): Values | undefined {
  const early = readJson(EarlySummary, body);
  if (early) return { solar_w: early.wattsNow, solar_total_wh: early.wattHoursLifetime };

  const summary = readJson(Summary, body);
  if (!summary) return undefined;
  const { production, consumption, storage } = summary;
  const solar = production.find((it) => it.type === "eim") ?? production.find((it) => it.type === "inverters");
  const grid = consumption.find((it) => it.measurementType === "net-consumption");
  const acBattery = storage.find((it) => it.type === "acb");
  return {
    solar_w: withoutStandby(solar?.wNow),
    solar_total_wh: solar?.whLifetime,
    grid_w: grid?.wNow,
    battery_w: acBattery?.wNow,
    battery_pct: acBattery?.percentFull,
  };
}
