// The gateway's JSON. Only what is used is required, since updates add and remove the rest.
import { z } from "zod";
import { tidy } from "../../../energy/fields.ts";
import { MINUTE } from "../../../energy/time.ts";
import type { Values } from "../../driver.ts";
import { withoutStandby } from "../../wire/standby.ts";

/** The paths that the hub asks for. A Powerwall 3 has no others. */
export const PATHS = {
  login: "/api/login/Basic",
  meters: "/api/meters/aggregates",
  grid: "/api/system_status/grid_status",
  charge: "/api/system_status/soe",
} as const;

/** Each meter's fields. The gateway's signs are the hub's own. */
const METERS = {
  site: { power: "grid_w", imported: "grid_import_total_wh", exported: "grid_export_total_wh" },
  battery: { power: "battery_w", imported: "battery_charge_total_wh", exported: "battery_discharge_total_wh" },
  solar: { power: "solar_w", exported: "solar_total_wh" },
  load: { power: "load_w", imported: "load_total_wh" },
} as const;

/** How long a meter's time may stand still before its figures are no longer believed. */
export const STOPPED_AFTER_MS = MINUTE;
const COUNTER_WRAP_WH = 1e9;

// What is there but is no number becomes NaN, which the hub drops and counts.
const measured = z.number().nullish().catch(NaN).transform((it) => it ?? undefined);
const meter = z.object({
  instant_power: measured,
  energy_imported: measured,
  energy_exported: measured,
  last_communication_time: z.string().catch("").transform(Date.parse),
});

/** What the meters say. `time` is by the gateway's clock, and `stopped` names those that lag behind it. */
export interface Meters {
  values: Values;
  time: number | undefined;
  stopped: string[];
}

/** A body as an object, or an empty one if it is anything else. */
export function parseBody(body: string): Record<string, unknown> {
  try {
    return z.looseObject({}).parse(JSON.parse(body));
  } catch {
    return {};
  }
}

/**
 * Some gateways count up from below zero. Such a counter is stored as one that has yet to wrap, which keeps its
 * differences. One that is exactly zero may not be filled in at all, and must not overrule the power.
 */
function counter(wh: number | undefined): number | undefined {
  return wh === undefined || wh === 0 ? undefined : tidy(wh < 0 ? wh + COUNTER_WRAP_WH : wh);
}

/** Reads the reply of `PATHS.meters`, if that is what it is. */
export function readMeters(reply: Record<string, unknown>): Meters | undefined {
  const found = Object.entries(METERS).flatMap(([name, fields]) => {
    const it = meter.safeParse(reply[name]).data;
    // A meter that is not fitted may be listed all the same, as zeros from the year 1.
    if (it?.instant_power === undefined || (it.last_communication_time < 0 && it.instant_power === 0)) return [];
    return { name, fields, ...it, watts: it.instant_power, time: it.last_communication_time };
  });
  if (found.length === 0) return undefined;
  const times = found.map(({ time }) => time).filter((time) => time > 0);
  const newest = times.length > 0 ? Math.max(...times) : undefined;

  const values: Record<string, number | undefined> = {};
  const stopped: string[] = [];
  for (const { name, fields, watts, time, energy_imported, energy_exported } of found) {
    const isIdle = (name === "solar" || name === "load") && withoutStandby(watts) === 0;
    if (time > 0 && newest! - time > STOPPED_AFTER_MS && !isIdle) stopped.push(name);
    // The load is worked out from the other meters, and comes after them.
    if (stopped.includes(name) || (name === "load" && stopped.length > 0)) continue;
    values[fields.power] = isIdle ? 0 : tidy(watts);
    if ("imported" in fields) values[fields.imported] = counter(energy_imported);
    if ("exported" in fields) values[fields.exported] = counter(energy_exported);
  }
  return { values, time: newest, stopped };
}

/** A charge level as Tesla's app shows it, which hides the lowest 5%. */
export function appPercent(raw: number): number {
  return raw >= 0 && raw <= 101 ? tidy(Math.min(Math.max((raw - 5) / 0.95, 0), 100)) : NaN;
}

/** Reads the reply of `PATHS.charge`, if that is what it is. */
export function readCharge({ percentage }: Record<string, unknown>): Values | undefined {
  return typeof percentage === "number" ? { battery_pct: appPercent(percentage) } : undefined;
}

/** Reads the reply of `PATHS.grid`, if that is what it is. Changing over, and any unknown word, is off grid. */
export function readGrid({ grid_status: status }: Record<string, unknown>): Values | undefined {
  return typeof status === "string" ? { off_grid: Number(status !== "SystemGridConnected") } : undefined;
}

/** The token in the reply to a login, if it has one that can go in a header. */
export function readToken({ token }: Record<string, unknown>): string | undefined {
  return typeof token === "string" && /^[!-~]{1,4096}$/.test(token) ? token : undefined;
}
