import { columnOf, HOUSE, kindOf, splitColumn } from "../energy/fields.ts";
import type { DeviceFrame } from "../energy/history/device_energy.ts";
import { type Columns, type Frame, knownSpan, unknowns, within } from "../energy/history/frame.ts";
import { FrameEdit } from "../energy/history/frame_edit.ts";
import { MOST_SPREAD_MINUTES } from "../energy/history/gain_shares.ts";
import { houseMinutes } from "../energy/history/house_minutes.ts";
import type { Stage } from "../energy/history/wired_minutes.ts";
import { hullOf, type Minute, overlapOf, type Span } from "../energy/time.ts";
import { sharesOfGap } from "./covered_gaps.ts";
import { endOfDayTotalsBefore } from "./day_totals.ts";
import { deviceFrames, loadAround } from "./device_frames.ts";
import { expectedAt, firstReports } from "./expected.ts";
import type { Minutes } from "./minutes.ts";
import { claim, findOldPlans, plansOver } from "./plans.ts";
import { seamsBetween } from "./seams.ts";
import type { Tables } from "./tables.ts";

/**
 * Works out the `house.*` columns of some whole hours from the devices' columns, by what was in force then, and writes
 * what differs. An `overlay` within the span is written in the same pass. Returns every column as it then stands.
 */
export function reworkHouse(tables: Tables, span: Span, overlay?: Frame): Frame {
  const { minutes } = tables;
  findOldPlans(tables, span);
  const frame = loadAround(tables, span);

  // The edited part shares its values with `frame`, so the house is worked out from what the overlay brings too.
  const edit = new FrameEdit(within(frame, span));
  if (overlay) edit.layOver(overlay);

  const house = houseMinutes(sourcesIn(tables, frame), span, stagesOf(tables, span));
  const storedFields = minutes.columnsOf(HOUSE).map((name) => splitColumn(name)[1]);
  for (const field of new Set([...storedFields, ...house.keys()])) {
    edit.replace(columnOf(HOUSE, field), house.get(field) ?? unknowns(span.to - span.from));
  }
  claimWorkedTime(tables, span, house);

  minutes.save({ ...span, columns: edit.changedColumns }, edit.changedMinutes);
  const columns = [...edit.frame.columns].filter(([name]) => minutes.columns.has(name));
  return { ...span, columns: new Map(columns) };
}

/** Each device's part of a frame. Their counters leave to other sources what those have measured. */
export function sourcesIn(tables: Tables, frame: Frame): Map<string, DeviceFrame> {
  const devices = deviceFrames(tables, frame);
  for (const [device, own] of devices) own.sharesOfGap = (flow, gap) => sharesOfGap(tables, device, flow, gap);
  return devices;
}

/** A span cut wherever the house's makeup changes. */
export function stagesOf(tables: Tables, span: Span): Stage[] {
  const standIns = tables.standIns.over(span);
  const excuses = tables.excuses.over(span);
  const markEdges = [...standIns, ...excuses].flatMap(({ from, to }) => [from, to]);

  return plansOver(tables, span).flatMap(({ from, to, value: plan }) => {
    const edges = [...markEdges, ...firstReports(tables.minutes, plan)].filter((it) => it > from && it < to);
    const starts = [...new Set([from, ...edges])].sort((a, b) => a - b);
    return starts.map((start, index): Stage => {
      const holds = (mark: Span): boolean => mark.from <= start && mark.to > start;
      const makeup = {
        plan,
        expected: expectedAt(tables.minutes, plan, start, excuses.filter(holds)),
        standIns: standIns.filter(holds).map(({ device, about }) => ({ device, for: about })),
      };
      return { start: start - span.from, end: (starts[index + 1] ?? to) - span.from, makeup };
    });
  });
}

/** A counter's gain can reach time for which no reading came. From now on that has a record too. */
function claimWorkedTime(tables: Tables, span: Span, house: Columns): void {
  const gaps = tables.plans.gapsIn(span);
  if (gaps.length === 0) return;
  const [first, ...others] = [...house.values()].flatMap((values) => knownSpan(values, span.from) ?? []);
  const worked = first && hullOf(first, ...others);
  if (worked && gaps.some((gap) => overlapOf(gap, worked))) claim(tables, worked);
}

/** If a span has no data and no counter's gain reaches it: the minute from which that has been so. */
export function emptySince(tables: Tables, span: Span): Minute | undefined {
  const emptyFrom = afterLastData(tables, span.to);
  if (emptyFrom >= span.from) return undefined;
  const counters = [...tables.minutes.columns.keys()].filter((name) => kindOf(name) === "counter");
  return counters.some((counter) => gainReaches(tables, counter, span)) ? undefined : emptyFrom;
}

/** The minute from which there has been no row, up to another. */
export function afterLastRow(minutes: Minutes, end: Minute): Minute {
  return (minutes.lastRowBefore(end) ?? -1) + 1;
}

/** The same where a day's total counts too. */
export function afterLastData({ db, minutes }: Tables, end: Minute): Minute {
  return Math.max(afterLastRow(minutes, end), endOfDayTotalsBefore(db, end));
}

/** Whether a counter began before an empty span's end, and has its next value soon enough to be spread back into it. */
function gainReaches({ db, minutes }: Tables, counter: string, span: Span): boolean {
  const extent = minutes.columns.get(counter);
  const reach = span.to + MOST_SPREAD_MINUTES;
  if (seamsBetween(db, counter, span.from - MOST_SPREAD_MINUTES, reach).length > 0) return true;
  if (!extent || extent.first >= span.to) return false;
  const [next] = minutes.nearest(counter, "from", span.to, 1);
  return next !== undefined && next.minute <= reach;
}
