import { type Expected, type HousePlan, type Part, PART_FIELDS } from "../energy/balance.ts";
import { MOST_SPREAD_MINUTES, REPORT_REACH_MINUTES, SHAPED_MINUTES } from "../energy/device_energy.ts";
import { columnOf, type Fields, HOUSE, kindOf, splitColumn } from "../energy/fields.ts";
import { BALANCE_FIELDS } from "../energy/flows.ts";
import { houseMinutes } from "../energy/house_minutes.ts";
import type { Minute, Span } from "../energy/time.ts";
import type { Minutes } from "./minutes.ts";

/** Works out the `house.*` columns of a span from the devices' columns, and writes what differs. */
export function reworkHouse(minutes: Minutes, plan: HousePlan, span: Span): void {
  const columns = [...minutes.columns.keys()]
    .filter((name) => splitColumn(name)[0] !== HOUSE && BALANCE_FIELDS.has(splitColumn(name)[1])).sort();
  const devices = new Map(
    [...Map.groupBy(columns, (name) => splitColumn(name)[0])].map((
      [device, own],
    ) => [device, load(minutes, own, span)]),
  );
  const wanted = houseMinutes(plan, devices, span, expectedSources(minutes, plan));
  const stored = minutes.read(minutes.columnsOf(HOUSE), span);

  const changes = new Map<string, Map<Minute, number | null>>();
  for (const minute of new Set([...wanted.keys(), ...stored.keys()])) {
    const [now, was] = [wanted.get(minute) ?? {}, stored.get(minute) ?? {}];
    for (const field of Object.keys({ ...now, ...was })) {
      if (now[field] === was[field]) continue;
      changes.set(field, (changes.get(field) ?? new Map()).set(minute, now[field] ?? null));
    }
  }
  for (const [field, values] of changes) minutes.write(columnOf(HOUSE, field), values);
}

/** If a span has no rows and no counter's gain reaches it: the minute from which that has been so. */
export function emptySince(minutes: Minutes, span: Span): Minute | undefined {
  const from = (minutes.lastRowBefore(span.to) ?? -1) + 1;
  if (from >= span.from) return undefined;
  const reaches = (counter: string, first = Infinity): boolean =>
    first < span.to &&
    (minutes.nearest(counter, "from", span.to, 1)[0]?.minute ?? Infinity) <= span.to + MOST_SPREAD_MINUTES;
  return [...minutes.columns].some(([name, it]) => kindOf(name) === "counter" && reaches(name, it?.first))
    ? undefined
    : from;
}

/** A configured device is expected to report a part from the first minute that it ever did. */
export function expectedSources(minutes: Minutes, plan: HousePlan): (minute: Minute) => Expected {
  const firsts = (part: Part): [string, Minute][] =>
    plan.devices.map((device) => [
      device,
      Math.min(...PART_FIELDS[part].map((field) => minutes.columns.get(columnOf(device, field))?.first ?? Infinity)),
    ]);
  const since = { grid: firsts("grid"), solar: firsts("solar"), battery: firsts("battery") };
  return (minute) => {
    const at = (part: Part): string[] => since[part].filter(([, first]) => first <= minute).map(([device]) => device);
    return { grid: at("grid"), solar: at("solar"), battery: at("battery") };
  };
}

/** One device's minutes in and around a span, as `deviceEnergy` needs them. */
function load(minutes: Minutes, columns: string[], span: Span): Map<Minute, Fields> {
  const ends = columns.filter((name) => kindOf(name) === "counter").flatMap((name) =>
    [...minutes.nearest(name, "before", span.from, 1), ...minutes.nearest(name, "from", span.to, 1)]
      .map((cell) => ({ ...cell, field: splitColumn(name)[1] }))
  );
  const near = ends.map((it) => it.minute)
    .filter((minute) => minute >= span.from - SHAPED_MINUTES && minute <= span.to + SHAPED_MINUTES);
  const rows = minutes.read(columns, {
    from: Math.min(span.from, ...near) - REPORT_REACH_MINUTES,
    to: Math.max(span.to, ...near) + REPORT_REACH_MINUTES + 1,
  });
  for (const { minute, field, value } of ends) rows.set(minute, { ...rows.get(minute), [field]: value });
  return new Map([...rows].sort(([a], [b]) => a - b));
}
