import { columnOf, HOUSE, kindOf, splitColumn } from "../energy/fields.ts";
import { type CounterEnds, type DeviceFrame, REPORT_REACH_MINUTES } from "../energy/history/device_energy.ts";
import { BALANCE_FIELDS } from "../energy/history/flows.ts";
import { type Frame, unknowns, within } from "../energy/history/frame.ts";
import { FrameEdit } from "../energy/history/frame_edit.ts";
import { MOST_SPREAD_MINUTES, SHAPED_MINUTES } from "../energy/history/gain_shares.ts";
import { houseMinutes } from "../energy/history/house_minutes.ts";
import { type Expected, type HousePlan, type Part, PART_FIELDS, PARTS } from "../energy/history/house_plan.ts";
import type { Minute, Span } from "../energy/time.ts";
import type { Minutes } from "./minutes.ts";

/**
 * Works out the `house.*` columns of a span from the devices' columns, and writes what differs. An `overlay` within the
 * span is written in the same pass. Returns every column as it then stands.
 */
export function reworkHouse(minutes: Minutes, plan: HousePlan, span: Span, overlay?: Frame): Frame {
  const stored = [...minutes.columns.keys()];
  const balanced = stored.filter(takesPartInBalance).sort();
  const frame = minutes.loader(stored)(reachAround(minutes, balanced, span));

  // The edited part shares its values with `frame`, so the house is worked out from what the overlay brings too.
  const edit = new FrameEdit(within(frame, span));
  if (overlay) edit.layOver(overlay);

  const house = houseMinutes(plan, deviceFrames(minutes, balanced, frame), span, expectedSources(minutes, plan));
  const storedFields = minutes.columnsOf(HOUSE).map((name) => splitColumn(name)[1]);
  for (const field of new Set([...storedFields, ...house.keys()])) {
    edit.replace(columnOf(HOUSE, field), house.get(field) ?? unknowns(span.to - span.from));
  }

  minutes.save({ ...span, columns: edit.changedColumns }, edit.changedMinutes);
  const columns = [...edit.frame.columns].filter(([name]) => minutes.columns.has(name));
  return { ...span, columns: new Map(columns) };
}

function takesPartInBalance(column: string): boolean {
  const [device, field] = splitColumn(column);
  return device !== HOUSE && BALANCE_FIELDS.has(field);
}

/** How far around a span `deviceEnergy` has to see: to the counters' values nearby, and to the reports around those. */
function reachAround(minutes: Minutes, columns: readonly string[], span: Span): Span {
  let { from, to } = span;
  for (const counter of columns.filter((name) => kindOf(name) === "counter")) {
    const { before, after } = endsAround(minutes, counter, span);
    if (before && before.minute >= span.from - SHAPED_MINUTES) from = Math.min(from, before.minute);
    if (after && after.minute <= span.to + SHAPED_MINUTES) to = Math.max(to, after.minute);
  }
  const hasReports = columns.some((name) => kindOf(name) === "energy");
  const marginMinutes = hasReports ? REPORT_REACH_MINUTES + 1 : 0;
  return { from: from - marginMinutes, to: to + marginMinutes };
}

function endsAround(minutes: Minutes, counter: string, { from, to }: Span): CounterEnds {
  const [before] = minutes.nearest(counter, "before", from, 1);
  const [after] = minutes.nearest(counter, "from", to, 1);
  return { before, after };
}

/** Sorts some columns of a frame by device, and adds each counter's values beyond the frame. */
function deviceFrames(minutes: Minutes, names: readonly string[], frame: Frame): Map<string, DeviceFrame> {
  const devices = new Map<string, DeviceFrame>();
  for (const [device, deviceNames] of Map.groupBy(names, (name) => splitColumn(name)[0])) {
    const columns = new Map<string, Float64Array>();
    const ends = new Map<string, CounterEnds>();
    for (const name of deviceNames) {
      const [, field] = splitColumn(name);
      const values = frame.columns.get(name);
      if (values) columns.set(field, values);
      if (kindOf(name) === "counter") ends.set(field, endsAround(minutes, name, frame));
    }
    devices.set(device, { from: frame.from, to: frame.to, columns, ends });
  }
  return devices;
}

/** If a span has no rows and no counter's gain reaches it: the minute from which that has been so. */
export function emptySince(minutes: Minutes, span: Span): Minute | undefined {
  const lastRow = minutes.lastRowBefore(span.to);
  const emptyFrom = lastRow === undefined ? 0 : lastRow + 1;
  if (emptyFrom >= span.from) return undefined;
  const counters = [...minutes.columns.keys()].filter((name) => kindOf(name) === "counter");
  return counters.some((counter) => gainReaches(minutes, counter, span)) ? undefined : emptyFrom;
}

/** Whether a counter began before an empty span's end, and has its next value soon enough to be spread back into it. */
function gainReaches(minutes: Minutes, counter: string, span: Span): boolean {
  const extent = minutes.columns.get(counter);
  if (!extent || extent.first >= span.to) return false;
  const [next] = minutes.nearest(counter, "from", span.to, 1);
  return next !== undefined && next.minute <= span.to + MOST_SPREAD_MINUTES;
}

/** The first minute in which a device reported a part. */
interface FirstReport {
  device: string;
  part: Part;
  minute: Minute;
}

/** A configured device is expected to report a part from the first minute that it ever did. */
export function expectedSources(minutes: Minutes, plan: HousePlan): (minute: Minute) => Expected {
  const reports = firstReports(minutes, plan);
  // Minutes with the same answer get the same object, by which `houseMinutes` knows to reuse its wiring.
  const starts = reports.map((it) => it.minute).sort((a, b) => a - b);
  const stages = starts.map((from) => ({ from, expected: expectedAt(reports, from) }));
  const nobody: Expected = { grid: [], solar: [], battery: [] };
  return (minute) => stages.findLast((it) => it.from <= minute)?.expected ?? nobody;
}

function firstReports(minutes: Minutes, plan: HousePlan): FirstReport[] {
  const reports: FirstReport[] = [];
  for (const device of plan.devices) {
    for (const part of PARTS) {
      const extents = PART_FIELDS[part].map((field) => minutes.columns.get(columnOf(device, field)));
      const firsts = extents.filter((it) => it !== undefined).map((it) => it.first);
      if (firsts.length > 0) reports.push({ device, part, minute: Math.min(...firsts) });
    }
  }
  return reports;
}

function expectedAt(reports: readonly FirstReport[], minute: Minute): Expected {
  const begun = reports.filter((it) => it.minute <= minute);
  const devicesOf = (part: Part): string[] => begun.filter((it) => it.part === part).map((it) => it.device);
  return { grid: devicesOf("grid"), solar: devicesOf("solar"), battery: devicesOf("battery") };
}
