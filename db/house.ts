import { columnOf, HOUSE, kindOf, splitColumn } from "../energy/fields.ts";
import {
  type DeviceFrame,
  MOST_SPREAD_MINUTES,
  REPORT_REACH_MINUTES,
  SHAPED_MINUTES,
} from "../energy/history/device_energy.ts";
import { BALANCE_FIELDS } from "../energy/history/flows.ts";
import { type Columns, ERASE, type Frame, unknowns, within } from "../energy/history/frame.ts";
import { houseMinutes } from "../energy/history/house_minutes.ts";
import { type Expected, type HousePlan, type Part, PART_FIELDS } from "../energy/history/house_plan.ts";
import type { Minute, Span } from "../energy/time.ts";
import type { Minutes } from "./minutes.ts";

/**
 * Works out the `house.*` columns of a span from the devices' columns, and writes what differs. An `overlay` within the
 * span is written in the same pass. Returns every column as it then stands.
 */
export function reworkHouse(minutes: Minutes, plan: HousePlan, span: Span, overlay?: Frame): Frame {
  const balanced = [...minutes.columns.keys()]
    .filter((name) => splitColumn(name)[0] !== HOUSE && BALANCE_FIELDS.has(splitColumn(name)[1])).sort();
  const { reach, ends } = surroundings(minutes, balanced, span);
  const frame = minutes.loader([...minutes.columns.keys()])(reach);
  const inSpan = within(frame, span);
  const changed = new Uint8Array(span.to - span.from);
  const toSave: Columns = new Map();

  function lay(name: string, values: Float64Array, offset: number, keepsKnown: boolean): void {
    const stored = inSpan.columns.get(name) ?? inSpan.columns.set(name, unknowns(changed.length)).get(name)!;
    let differs = false;
    for (let i = 0; i < values.length; i++) {
      if (keepsKnown && Number.isNaN(values[i])) continue;
      const is = values[i] === ERASE ? NaN : values[i]!;
      if (stored[offset + i] === is || (Number.isNaN(is) && Number.isNaN(stored[offset + i]))) continue;
      stored[offset + i] = is;
      changed[offset + i] = 1;
      differs = true;
    }
    if (differs) toSave.set(name, stored);
  }

  for (const [name, values] of overlay?.columns ?? []) lay(name, values, overlay!.from - span.from, true);
  const devices = [...Map.groupBy(balanced, (name) => splitColumn(name)[0])].map(
    ([device, names]): [string, DeviceFrame] => {
      const byField = <T>(all: ReadonlyMap<string, T>): Map<string, T> =>
        new Map(names.filter((name) => all.has(name)).map((name) => [splitColumn(name)[1], all.get(name)!]));
      return [device, { ...reach, columns: byField(frame.columns), ends: byField(ends) }];
    },
  );
  const house = houseMinutes(plan, new Map(devices), span, expectedSources(minutes, plan));
  for (const field of new Set([...minutes.columnsOf(HOUSE).map((name) => splitColumn(name)[1]), ...house.keys()])) {
    lay(columnOf(HOUSE, field), house.get(field) ?? unknowns(changed.length), 0, false);
  }
  minutes.save({ ...span, columns: toSave }, changed);
  return { ...span, columns: new Map([...inSpan.columns].filter(([name]) => minutes.columns.has(name))) };
}

/** How far around a span `deviceEnergy` has to see, and the counters' values beyond that. */
function surroundings(minutes: Minutes, columns: string[], span: Span): { reach: Span; ends: DeviceFrame["ends"] } {
  const counters = columns.filter((name) => kindOf(name) === "counter");
  const beside = ({ from, to }: Span): DeviceFrame["ends"] =>
    new Map(counters.map((name) => [name, {
      before: minutes.nearest(name, "before", from, 1)[0],
      after: minutes.nearest(name, "from", to, 1)[0],
    }]));
  const near = [...beside(span).values()].flatMap(({ before, after }) =>
    [before?.minute ?? [], after?.minute ?? []].flat()
  )
    .filter((minute) => minute >= span.from - SHAPED_MINUTES && minute <= span.to + SHAPED_MINUTES);
  const margin = columns.some((name) => kindOf(name) === "energy") ? REPORT_REACH_MINUTES + 1 : 0;
  const reach = { from: Math.min(span.from, ...near) - margin, to: Math.max(span.to, ...near) + margin };
  return { reach, ends: beside(reach) };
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
  const starts = Object.values(since).flat().map(([, first]) => first).sort((a, b) => a - b);
  const stages = [-Infinity, ...starts].map((minute): Expected => {
    const at = (part: Part): string[] => since[part].filter(([, first]) => first <= minute).map(([device]) => device);
    return { grid: at("grid"), solar: at("solar"), battery: at("battery") };
  });
  return (minute) => stages[starts.findLastIndex((first) => first <= minute) + 1]!;
}
