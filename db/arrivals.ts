// What has to be recorded when data comes for a time, before it is written.
import { wholeDays } from "../energy/calendar/calendar.ts";
import { type Reading, splitColumn } from "../energy/fields.ts";
import { BALANCE_FIELDS } from "../energy/history/flows.ts";
import { knownSpan } from "../energy/history/frame.ts";
import { ANY_DEVICE } from "../energy/history/house_plan.ts";
import type { Imported } from "../energy/history/imported.ts";
import { hoursAround, hullOf, minuteOf, type Span, spansOutside } from "../energy/time.ts";
import { takesPartInBalance } from "./device_frames.ts";
import { claim } from "./plans.ts";
import type { Mark } from "./spans.ts";
import type { Tables } from "./tables.ts";

/** The hours that some readings tell the house anything of. */
export function hoursOf(readings: readonly Reading[]): Span[] {
  const counted = readings.filter(({ fields }) => Object.keys(fields).some((field) => BALANCE_FIELDS.has(field)));
  const hours = new Set(counted.map(({ time }) => Math.floor(minuteOf(time) / 60)));
  return [...hours].map((hour) => ({ from: hour * 60, to: hour * 60 + 60 }));
}

/**
 * A device that fills its gaps from its own memory may reach back to when it had another name. So where it was not yet
 * in the config, it only stands in for the devices that have since left it.
 */
export function markRenamed(tables: Tables, device: string, hour: Span): void {
  for (const { from, to, value: plan } of tables.plans.within(hour)) {
    if (!plan || plan.devices.includes(device)) continue;
    const gone = plan.devices.filter((other) => !tables.settings.plan.devices.includes(other));
    for (const other of gone) tables.standIns.add({ device, about: other, from, to });
  }
}

/** Gives a part of a file the config, where its time has no record, and notes if it stands in. */
export function recordImport(tables: Tables, { frame, totals = [], standsIn }: Imported): void {
  const minutes = [...frame?.columns ?? []].filter(([name]) => takesPartInBalance(name)).flatMap(([name, values]) => {
    const known = frame && knownSpan(values, frame.from);
    return known ? [{ name, ...known }] : [];
  });
  const days = totals.filter(({ name }) => takesPartInBalance(name));
  const [first, ...others] = minutes;
  if (first) claim(tables, hoursAround(hullOf(first, ...others)));
  for (const day of days) claim(tables, day);

  for (const { name, ...span } of standsIn ? [...minutes, ...days] : []) {
    const { from, to } = wholeDays(span, tables.settings.timeZone);
    addStandIn(tables, { device: splitColumn(name)[0], about: ANY_DEVICE, from, to });
  }
}

/** Notes that a device stands in, and has the house worked out again where that is new. */
export function addStandIn({ standIns, stale }: Tables, mark: Mark): void {
  const known = standIns.over(mark).filter(({ device, about }) => device === mark.device && about === mark.about);
  for (const span of spansOutside(mark, known)) {
    standIns.add({ ...mark, ...span });
    stale.add(span);
  }
}
