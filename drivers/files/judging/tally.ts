// Works out a file's energy by day before it is stored, with the functions that history itself uses.
import { daysAround } from "../../../energy/calendar/calendar.ts";
import { columnOf, kindOf, splitColumn } from "../../../energy/fields.ts";
import { type CounterEnds, deviceEnergy } from "../../../energy/history/device_energy.ts";
import { type Flow, HOUSE_FLOW_GROUPS } from "../../../energy/history/flows.ts";
import { type Columns, ERASE, type Frame, unknowns, within } from "../../../energy/history/frame.ts";
import { SHAPED_MINUTES } from "../../../energy/history/gain_shares.ts";
import type { DayTotal } from "../../../energy/history/imported.ts";
import { REPORT_REACH_MINUTES } from "../../../energy/history/reports.ts";
import type { Span } from "../../../energy/time.ts";
import type { Inventory } from "../spool/inventory.ts";
import type { Spool } from "../spool/spool.ts";
import { FlowTally } from "./flow_tally.ts";
import { GoodCounter } from "./good_counter.ts";
import { Trend } from "./trend.ts";

/** The parts of a spool from `firstPart` on, and what they hold. */
export interface Held {
  spool: Spool;
  firstPart: number;
  inventory: Inventory;
}

/** Lets other work run, if it is time to. */
export type Pause = () => Promise<void> | void;

/** The energy of each device and flow that counts towards a house. */
export async function tally(held: Held, homeZone: string, pause: Pause): Promise<FlowTally[]> {
  const { spans, span, totals } = held.inventory;
  const days = span ? daysAround(span, homeZone) : [];
  const devices = new Set([...spans.keys()].map((name) => splitColumn(name)[0]));
  const totalsByName = Map.groupBy(totals, ({ name }) => name);

  const tallies: FlowTally[] = [];
  for (const device of devices) {
    for (const flow of HOUSE_FLOW_GROUPS.flat()) {
      const field = fieldsByTrust(flow).find((it) => spans.has(columnOf(device, it)));
      if (!field) continue;
      const flowTally = new FlowTally(device, flow, field, new Trend(kindOf(field) === "counter"));
      const totalsByDay = bestByDay(totalsByName.get(columnOf(device, flow.energy)) ?? []);
      await addDays(flowTally, held, { days, timeZone: homeZone }, totalsByDay, pause);
      tallies.push(flowTally);
    }
  }
  return tallies;
}

/** The fields that can tell a flow's energy, the most trusted first. */
function fieldsByTrust({ counter, energy, power, side }: Flow): string[] {
  return side?.sign === 1 ? [counter, energy, power, side.positivePart] : [counter, energy, power];
}

function bestByDay(totals: readonly DayTotal[]): Map<number, DayTotal> {
  const best = new Map<number, DayTotal>();
  for (const total of totals) {
    if (total.rank >= (best.get(total.from)?.rank ?? -Infinity)) best.set(total.from, total);
  }
  return best;
}

async function addDays(
  flowTally: FlowTally,
  held: Held,
  { days, timeZone }: { days: readonly Span[]; timeZone: string },
  totalsByDay: ReadonlyMap<number, DayTotal>,
  pause: Pause,
): Promise<void> {
  const { device, flow, field, trend } = flowTally;
  const counter = trend.isCounter ? await judgeCounter(held, flowTally, days, pause) : undefined;
  const hasReports = held.inventory.spans.has(columnOf(device, flow.energy));
  const fields = [flow.energy, flow.power, ...flow.side ? [flow.side.positivePart] : []];

  for (const [index, day] of days.entries()) {
    await pause();
    const ends = counter?.endsAround(index) ?? {};
    const frame = load(held, device, fields, reachOf(day, ends, hasReports));
    const ownMinutes = within(frame, day).columns;
    trend.add(ownMinutes.get(field) ?? [], day.from);
    if (counter) {
      const values = load(held, device, [field], day).columns.get(field) ?? new Float64Array();
      counter.clean(index, values);
      const padded = unknowns(frame.to - frame.from);
      padded.set(values, day.from - frame.from);
      frame.columns.set(field, padded);
      release([values]);
    }

    const energy = deviceEnergy(flow, { ...frame, ends: new Map([[flow.counter, ends]]), timeZone }, day);
    if (energy) flowTally.addMinutes(day, energy.wh.subarray(day.from - frame.from, day.to - frame.from));
    release([...frame.columns.values(), ...energy ? [energy.wh] : []]);
    const total = totalsByDay.get(day.from);
    if (!total) continue;
    flowTally.addTotal(day, total.wh, counter !== undefined && ownMinutes.size === 0);
    if (!counter && ownMinutes.size === 0) trend.add([total.wh], day.from);
  }
}

async function judgeCounter(
  held: Held,
  { device, field, trend }: FlowTally,
  days: readonly Span[],
  pause: Pause,
): Promise<GoodCounter> {
  const counter = new GoodCounter();
  for (const [index, day] of days.entries()) {
    await pause();
    const values = load(held, device, [field], day).columns.get(field);
    if (!values) continue;
    counter.addDay(index, day, values);
    trend.add(values, day.from);
    release([values]);
  }
  counter.end();
  return counter;
}

/** How far around a day `deviceEnergy` has to see. */
function reachOf(day: Span, { before, after }: CounterEnds, hasReports: boolean): Span {
  const from = before && before.minute >= day.from - SHAPED_MINUTES ? before.minute : day.from;
  const to = after && after.minute <= day.to + SHAPED_MINUTES ? after.minute : day.to;
  const margin = hasReports ? REPORT_REACH_MINUTES + 1 : 0;
  return { from: from - margin, to: to + margin };
}

/** Some of a device's columns, by field. */
function load({ spool, firstPart, inventory }: Held, device: string, fields: readonly string[], span: Span): Frame {
  const names = fields.map((field) => columnOf(device, field)).filter((name) => inventory.spans.has(name));
  const columns: Columns = new Map();
  for (const [name, values] of spool.frame(new Set(names), span, firstPart).columns) {
    for (let i = 0; i < values.length; i++) {
      if (values[i] === ERASE) values[i] = NaN;
    }
    columns.set(splitColumn(name)[1], values);
  }
  return { from: span.from, to: span.to, columns };
}

/** Frees arrays at once. A tally makes them so fast that the garbage collector would let 25 MB of them pile up. */
function release(arrays: readonly Float64Array[]): void {
  for (const { buffer } of arrays) {
    if (buffer instanceof ArrayBuffer && !buffer.detached) buffer.transfer(0);
  }
}
