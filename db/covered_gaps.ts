// While a counter was not read, another source may have measured the same energy: a second grid meter, an imported
// file, or the same inverter under another name. That part of the gain must not be counted again.
import { columnOf, HOUSE, splitColumn } from "../energy/fields.ts";
import type { Step } from "../energy/history/counter_steps.ts";
import { deviceEnergy, type GapShares } from "../energy/history/device_energy.ts";
import { fieldsOf, type Flow } from "../energy/history/flows.ts";
import { hasValue, unknowns } from "../energy/history/frame.ts";
import { sharesBeside, spreadOf } from "../energy/history/gain_shares.ts";
import { ANY_DEVICE, type HousePlan, type Part, partOf } from "../energy/history/house_plan.ts";
import { hoursAround, type Span } from "../energy/time.ts";
import { deviceFrame } from "./device_frames.ts";
import { dayTotals } from "./day_totals.ts";
import { plansOver } from "./plans.ts";
import type { Tables } from "./tables.ts";

/** A longer step is a gap, whatever the counter's pace. */
const SLOWEST_PACE_MINUTES = 65;

/** Two devices that both show a flow in more minutes than this, within a day of the gap, measure different things. */
const MOST_MINUTES_TOGETHER = 30;

/** How close a configured device must come to the gain, to be taken for the same one by another route. */
const SAME_WITHIN = 0.1;

/** One counter's gap. */
interface Gap {
  device: string;
  flow: Flow;
  part: Part;
  step: Step;
  /** The minutes that its gain is spread over. */
  spread: Span;
}

/** Another device that has measured some of a gap. */
interface Other {
  device: string;
  wh: Float64Array;
  /** Of the same energy: it counts as it is, or only where no inverter does. Or of other panels, and adds up. */
  role: "same" | "last resort" | "adds";
}

/** How to share out a gain, if another source covers some of its gap. */
export function sharesOfGap(tables: Tables, device: string, flow: Flow, step: Step): GapShares | undefined {
  const part = partOf(flow.energy);
  if (!part) return undefined;
  const gap = { device, flow, part, step, spread: spreadOf(step) };
  const devices = devicesAround(tables, gap);
  if (devices.length === 0 || isItsPace(tables, gap)) return undefined;

  const key = `${device}.${flow.counter} ${step.from} ${step.to}`;
  if (!tables.knownGaps.has(key)) tables.knownGaps.set(key, workOut(tables, gap, devices));
  return tables.knownGaps.get(key);
}

/** The other devices that may have values in a gap. */
function devicesAround({ db, minutes }: Tables, { device, flow, step, spread }: Gap): string[] {
  const columns = [...minutes.columns.keys()].filter((name) => minutes.reaches(name, step));
  const names = [...columns, ...dayTotals(db, spread).map(({ name }) => name)];
  const measuring = names.map(splitColumn).filter(([, field]) => fieldsOf(flow).includes(field));
  return [...new Set(measuring.map(([other]) => other))].filter((other) => other !== device && other !== HOUSE);
}

function isItsPace({ minutes }: Tables, { device, flow, step }: Gap): boolean {
  const length = step.to - step.from;
  if (length > SLOWEST_PACE_MINUTES) return false;
  const [before] = minutes.nearest(columnOf(device, flow.counter), "before", step.from, 1);
  return !before || step.from - before.minute > length / 2;
}

function workOut(tables: Tables, gap: Gap, devices: readonly string[]): GapShares | undefined {
  const ownWh = measuredWh(tables, gap.device, gap.flow, gap.spread);
  if (!ownWh.some(Number.isNaN)) return undefined;
  const others = devices.flatMap((device) => otherIn(tables, gap, device) ?? []);
  const anyAdds = others.some(({ role }) => role === "adds");
  const covering = others.filter(({ role }) => role === "same" || (role === "last resort" && !anyAdds));
  if (covering.length === 0) return undefined;

  const coveredWh = ownWh.map((_, index) => covering.find(({ wh }) => !Number.isNaN(wh[index]))?.wh[index] ?? NaN);
  const unspread = { from: gap.step.from, to: gap.spread.from };
  const names = covering.map(({ device }) => columnOf(device, gap.flow.energy));
  const earlierWh = unspread.from < unspread.to ? tables.summaries.adder(names)([unspread])[0]?.values() : [];
  const gainWh = gap.step.gainWh - Math.max(0, ...(earlierWh ?? []).map((wh) => wh ?? 0));
  return { from: gap.spread.from, wh: sharesBeside(gainWh, ownWh, coveredWh) };
}

/** Undefined if the device has nothing in the gap, or would not count there. */
function otherIn(tables: Tables, gap: Gap, device: string): Other | undefined {
  const { spread, part } = gap;
  const wh = withDayTotals(tables, device, gap);
  const first = wh.findIndex((it) => !Number.isNaN(it));
  const [period] = first < 0 ? [] : plansOver(tables, { from: spread.from + first, to: spread.from + first + 1 });
  if (!period) return undefined;

  const marks = tables.standIns.over(spread);
  const standsIn = (one: string, other: string): boolean => marks.some((it) => it.device === one && it.about === other);
  if (standsIn(device, ANY_DEVICE)) return { device, wh, role: "last resort" };
  const plan = period.value;
  const chosen = plan.chosen[part];
  if (chosen && !chosen.includes(device)) return undefined;
  if (part === "solar" && !chosen && plan.solarMeters.includes(device)) return { device, wh, role: "last resort" };

  const isOneGrid = part === "grid" && !chosen;
  const isMarked = standsIn(device, gap.device) || standsIn(gap.device, device) || standsIn(gap.device, ANY_DEVICE);
  const isSame = isOneGrid || isMarked || takesItsPlace(tables, gap, { device, wh }, plan);
  return { device, wh, role: isSame ? "same" : "adds" };
}

function takesItsPlace(tables: Tables, gap: Gap, other: Omit<Other, "role">, plan: HousePlan): boolean {
  const devices = plan.chosen[gap.part] ?? plan.devices;
  if (devices.includes(gap.device) && devices.includes(other.device)) {
    const totalWh = other.wh.reduce((sum, wh) => sum + (wh || 0), 0);
    const liesInside = Number.isNaN(other.wh[0]) && Number.isNaN(other.wh.at(-1));
    if (!liesInside || Math.abs(totalWh - gap.step.gainWh) > SAME_WITHIN * gap.step.gainWh) return false;
  }
  const { from, to } = gap.step;
  const sides = [{ from: from - 1440, to: from }, { from: to, to: to + 1440 }];
  return sides.every((side) => minutesTogether(tables, gap, other.device, side) <= MOST_MINUTES_TOGETHER);
}

function minutesTogether(tables: Tables, { device, flow }: Gap, other: string, span: Span): number {
  const ownWh = energyWh(tables, device, flow, span, "with gaps");
  const otherWh = withDayTotals(tables, other, { flow, spread: span });
  return ownWh.filter((wh, index) => wh > 0 && (otherWh[index] ?? 0) > 0).length;
}

/** A device's minutes, where a day that lies in the span and has a total is covered whole. */
function withDayTotals(tables: Tables, device: string, { flow, spread }: Pick<Gap, "flow" | "spread">): Float64Array {
  const wh = measuredWh(tables, device, flow, spread);
  for (const total of dayTotals(tables.db, spread).filter(({ name }) => name === columnOf(device, flow.energy))) {
    if (total.from < spread.from || total.to > spread.to) continue;
    const day = wh.subarray(total.from - spread.from, total.to - spread.from);
    const minutesWh = day.reduce((sum, it) => sum + (it || 0), 0);
    day.fill(Math.max(total.wh, minutesWh) / day.length);
  }
  return wh;
}

function measuredWh(tables: Tables, device: string, flow: Flow, span: Span): Float64Array {
  return energyWh(tables, device, flow, span, "without gaps");
}

/** A device's energy in each minute of a span, with or without the gains that are only spread across its gaps. */
function energyWh(
  tables: Tables,
  device: string,
  flow: Flow,
  span: Span,
  gaps: "with gaps" | "without gaps",
): Float64Array {
  const hours = hoursAround(span);
  const frame = deviceFrame(tables, device, fieldsOf(flow), hours);
  const energy = frame && deviceEnergy(flow, { ...frame, leavesGaps: gaps === "without gaps" }, hours);
  if (!frame || !energy || !hasValue(energy.wh)) return unknowns(span.to - span.from);
  const wh = energy.wh.map((it, index) => energy.covered?.[index] && Number.isNaN(it) ? 0 : it);
  return wh.slice(span.from - frame.from, span.to - frame.from);
}
