// The statuses and the output that a day of history gives.
import { kindOf, sumKnown } from "../../../energy/fields.ts";
import type { Minute } from "../../../energy/time.ts";
import type { OutputHost } from "../../output.ts";
import { compact, type Day, type Sample, timeOf, usedWh, valuesOf } from "./day.ts";
import { EXTENDED } from "./options.ts";
import type { Form } from "./service.ts";

/** One slot. `absurd` says why it must not be sent. */
export interface Status {
  minute: Minute;
  form: Form & { t: string; v1?: number | undefined; v3?: number | undefined };
  absurd: string | undefined;
}

const MOST_USED_WH = 200_000;

function round(value: number | undefined, decimals = 0): number | undefined {
  return value === undefined ? value : Number(value.toFixed(decimals)) + 0;
}

function mean(samples: readonly Sample[], key: string): number | undefined {
  const values = valuesOf(samples, key);
  return values.length > 0 ? sumKnown(values)! / values.length : undefined;
}

function within(value: number | undefined, most: number): number | undefined {
  return value !== undefined && Math.abs(value) <= most ? value : undefined;
}

/**
 * The day's statuses after a minute. Each has the mean powers of the interval that ends at its time, and the energies
 * since midnight. When the clocks go back, the first pass of the repeated hour is sent.
 */
export function statusesOf(day: Day, after: Minute, interval: number, { history, timeZone }: OutputHost): Status[] {
  // A counter's gain across an outage is only a guess at any one minute. So where power is measured, a slot needs it.
  const needsPower = (column: string): boolean => (history.extent(column)?.to ?? 0) > day.span.from;
  const needs = { solar: needsPower("house.solar_w"), used: needsPower("house.load_w") };
  const statuses: Status[] = [];
  let latest = "00:00";
  for (let end = interval; end <= day.samples.length; end += interval) {
    const minute = day.span.from + end;
    const t = timeOf(minute, timeZone);
    if (t <= latest) continue;
    latest = t;
    if (minute <= after) continue;

    const [slot, soFar] = [day.samples.slice(end - interval, end), day.samples.slice(0, end)];
    const has = (key: string): boolean => slot.some((it) => it[key] !== undefined);
    const heard = (flow: "solar" | "used"): boolean => has(`${flow}W`) || (!needs[flow] && has(`${flow}Wh`));
    const absurd = [...day.absurd].find(([i]) => i >= end - interval && i < end)?.[1];
    if (!absurd && !heard("solar") && !heard("used")) continue;

    const power = (key: string): number | undefined => has(key) ? Math.max(round(mean(slot, key))!, 0) : undefined;
    const extended = (key: string): number | undefined => {
      const kind = kindOf(day.sources[key] ?? "");
      if (kind === "energy") return sumKnown(valuesOf(soFar, key));
      return kind === "counter" ? valuesOf(slot, key).at(-1) : mean(slot, key);
    };
    const form = {
      d: compact(day.date),
      t,
      v1: heard("solar") ? round(sumKnown(valuesOf(soFar, "solarWh"))) : undefined,
      v2: power("solarW"),
      v3: heard("used") ? within(usedWh(soFar), MOST_USED_WH) : undefined,
      v4: power("usedW"),
      v5: within(round(mean(slot, "v5"), 1), 100),
      v6: round(mean(slot, "v6"), 1),
      ...Object.fromEntries(EXTENDED.map((key) => [key, day.sources[key] && round(extended(key), 3)])),
      // The service counts charging as positive.
      b1: has("batteryW") ? round(-mean(slot, "batteryW")!) : undefined,
      b2: has("batteryW") ? round(valuesOf(slot, "batteryPct").at(-1), 1) : undefined,
    };
    const hasValue = [form.v1, form.v2, form.v3, form.v4].some((it) => it !== undefined);
    if (absurd || hasValue) statuses.push({ minute, form, absurd });
  }
  return statuses;
}

/** The day's output. `solarWh` is history's total for it, which a day without minutes has too. */
export function outputOf(day: Day, solarWh: number | undefined, timeZone: string): Form {
  const g = solarWh && Math.max(round(solarWh - day.absurdWh)!, 0);
  const exported = round(sumKnown(valuesOf(day.samples, "exportWh")));
  const peakW = Math.max(...valuesOf(day.samples, "solarW"));
  const peakAt = day.span.from + day.samples.findIndex((it) => it.solarW === peakW);
  const temperatures = valuesOf(day.samples, "v5").filter((it) => within(it, 100) !== undefined);
  return {
    d: compact(day.date),
    g,
    // A battery can export more than was generated. The service has answered OK to that, and dropped the whole output.
    e: g === undefined ? undefined : within(exported, Math.min(1.15 * g, g + 1000)),
    ...peakW >= 1 && { pp: round(peakW), pt: timeOf(peakAt, timeZone) },
    ...temperatures.length > 0 && { tm: round(Math.min(...temperatures), 1), tx: round(Math.max(...temperatures), 1) },
    c: usedWh(day.samples),
  };
}
