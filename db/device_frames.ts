// Loads the devices' columns in the form that the balance takes.
import { columnOf, HOUSE, kindOf, splitColumn } from "../energy/fields.ts";
import type { CounterEnds, DeviceFrame } from "../energy/history/device_energy.ts";
import { BALANCE_FIELDS } from "../energy/history/flows.ts";
import type { Frame } from "../energy/history/frame.ts";
import { SHAPED_MINUTES } from "../energy/history/gain_shares.ts";
import { ANY_DEVICE } from "../energy/history/house_plan.ts";
import { REPORT_REACH_MINUTES } from "../energy/history/reports.ts";
import { ALL_TIME, type Minute, type Span } from "../energy/time.ts";
import { hasResetNightly } from "./counters.ts";
import { seamsBetween } from "./seams.ts";
import type { Tables } from "./tables.ts";

/** Whether a column is a device's, and can count towards the house. */
export function takesPartInBalance(column: string): boolean {
  const [device, field] = splitColumn(column);
  return device !== HOUSE && BALANCE_FIELDS.has(field);
}

/** Some columns over a span, and as far around it as `deviceEnergy` has to see. By default, all of them. */
export function loadAround(tables: Tables, span: Span, names = [...tables.minutes.columns.keys()]): Frame {
  return tables.minutes.loader(names)(reachAround(tables, names.filter(takesPartInBalance), span));
}

/** That is to the counters' values nearby, and to the reports around those. */
function reachAround(tables: Tables, columns: readonly string[], span: Span): Span {
  let { from, to } = span;
  for (const counter of columns.filter((name) => kindOf(name) === "counter")) {
    const { before, after, seams = [] } = endsAround(tables, counter, span);
    const start = seams.findLast(({ minute }) => minute <= span.from) ?? before;
    const end = seams.find(({ minute }) => minute >= span.to) ?? after;
    if (start && start.minute >= span.from - SHAPED_MINUTES) from = Math.min(from, start.minute);
    if (end && end.minute <= span.to + SHAPED_MINUTES) to = Math.max(to, end.minute);
  }
  const hasReports = columns.some((name) => kindOf(name) === "energy");
  const marginMinutes = hasReports ? REPORT_REACH_MINUTES + 1 : 0;
  return { from: from - marginMinutes, to: to + marginMinutes };
}

/** A counter's nearest values on either side of a span, and the seams between those. */
export function endsAround({ db, minutes }: Tables, counter: string, { from, to }: Span): CounterEnds {
  const [before] = minutes.nearest(counter, "before", from, 1);
  const [after] = minutes.nearest(counter, "from", to, 1);
  return { before, after, seams: seamsBetween(db, counter, before?.minute ?? -1, after?.minute ?? ALL_TIME.to) };
}

/** Sorts a frame's columns by device, and adds what each counter has beyond the frame. */
export function deviceFrames(tables: Tables, frame: Frame): Map<string, DeviceFrame> {
  const { from, to } = frame;
  const { timeZone } = tables.settings;
  const standIns = tables.standIns.over(frame).filter(({ about }) => about === ANY_DEVICE);
  const balanced = [...frame.columns].filter(([name]) => takesPartInBalance(name)).sort(([a], [b]) => a < b ? -1 : 1);

  const devices = new Map<string, DeviceFrame>();
  for (const [device, named] of Map.groupBy(balanced, ([name]) => splitColumn(name)[0])) {
    const columns = new Map<string, Float64Array>();
    const ends = new Map<string, CounterEnds>();
    for (const [name, values] of named) {
      const [, field] = splitColumn(name);
      columns.set(field, values);
      if (kindOf(name) === "counter") ends.set(field, endsAround(tables, name, frame));
    }
    const startsIntervals = standIns.some((it) => it.device === device);
    const resetsNightly = (counter: string, before: Minute): boolean =>
      hasResetNightly(tables.minutes, columnOf(device, counter), before, timeZone);
    devices.set(device, { from, to, columns, ends, timeZone, startsIntervals, resetsNightly });
  }
  return devices;
}

/** One device's frame for a span, if it has any of some fields. */
export function deviceFrame(
  tables: Tables,
  device: string,
  fields: readonly string[],
  span: Span,
): DeviceFrame | undefined {
  const names = tables.minutes.columnsOf(device).filter((name) => fields.includes(splitColumn(name)[1]));
  return deviceFrames(tables, loadAround(tables, span, names)).get(device);
}
