import { tidy } from "../fields.ts";
import type { Minute, Span } from "../time.ts";
import { type Wire, wireEnergy, wirePower, type Wiring } from "./balance.ts";
import { deviceEnergy, type DeviceFrame } from "./device_energy.ts";
import { type Figure, type Snapshot, unknown } from "./figures.ts";
import { type Flow, FLOWS, HOUSE_FLOW_GROUPS, impliedWh } from "./flows.ts";
import { type Columns, ensureColumn, hasValue, within } from "./frame.ts";
import type { Expected, HousePlan } from "./house_plan.ts";

/** Energies that are closer than this differ only by rounding. */
const SAME_WH = 1e-6;

/** The house's columns over a span, while they are being worked out. */
interface Draft {
  plan: HousePlan;
  span: Span;
  expectedAt: (minute: Minute) => Expected;
  /** 1 for a minute in which some device has a value. The others stay unknown. */
  heard: Uint8Array;
  house: Columns;
}

/** A figure, and the column of the house that it is written to. */
interface Output {
  figure: Figure;
  values: Float64Array;
}

/** Works out the `house.*` fields over a span. See `deviceEnergy` for what the devices' frames hold. */
export function houseMinutes(
  plan: HousePlan,
  devices: ReadonlyMap<string, DeviceFrame>,
  span: Span,
  expectedAt: (minute: Minute) => Expected,
): Columns {
  const heard = new Uint8Array(span.to - span.from);
  const powers = new Map<string, Columns>();
  const energies = new Map<string, Columns>();
  for (const [device, frame] of devices) {
    const { columns } = within(frame, span);
    for (const values of columns.values()) markKnown(heard, values);
    powers.set(device, columns);
    energies.set(device, energiesOf(frame, span, heard));
  }

  const house: Columns = new Map();
  const draft = { plan, span, expectedAt, heard, house };
  writeBalance(draft, wirePower, powers);
  writeBalance(draft, wireEnergy, energies);
  coverLoad(house);
  for (const group of HOUSE_FLOW_GROUPS) dropImpliedEnergy(house, group);
  for (const values of house.values()) tidyAll(values);
  return new Map([...house].filter(([, values]) => hasValue(values)));
}

/** A device's energy in each flow over a span. The minutes that have some are marked in `heard`. */
function energiesOf(frame: DeviceFrame, span: Span, heard: Uint8Array): Columns {
  const start = span.from - frame.from;
  const end = span.to - frame.from;
  const energies: Columns = new Map();
  for (const flow of Object.values(FLOWS)) {
    const energy = deviceEnergy(flow, frame, span);
    if (!energy) continue;
    const wh = energy.wh.subarray(start, end);
    // This comes before the zeros, so that a minute which is only covered by a report nearby gets no row.
    markKnown(heard, wh);
    if (energy.covered) zeroCovered(wh, energy.covered.subarray(start, end));
    energies.set(flow.energy, wh);
  }
  return energies;
}

function markKnown(marks: Uint8Array, values: Float64Array): void {
  for (let i = 0; i < marks.length; i++) {
    if (!Number.isNaN(values[i])) marks[i] = 1;
  }
}

function zeroCovered(wh: Float64Array, covered: Uint8Array): void {
  for (let i = 0; i < wh.length; i++) {
    if (covered[i] && Number.isNaN(wh[i])) wh[i] = 0;
  }
}

/** Which devices count depends only on which are expected and which values are there, so each case is wired once. */
function writeBalance({ plan, span, expectedAt, heard, house }: Draft, wire: Wire, snapshot: Snapshot): void {
  const patterns = patternsOf(snapshot, heard.length);
  const wired = new Map<Expected, Output[][]>();

  function outputsAt(index: number): Output[] {
    const expected = expectedAt(span.from + index);
    let byPattern = wired.get(expected);
    if (!byPattern) {
      byPattern = [];
      wired.set(expected, byPattern);
    }
    const pattern = patterns[index] ?? 0;
    let outputs = byPattern[pattern];
    if (!outputs) {
      const wiring = wire({ plan, snapshot: knownAt(snapshot, index), expected });
      outputs = outputsOf(wiring, house, heard.length);
      byPattern[pattern] = outputs;
    }
    return outputs;
  }

  for (let i = 0; i < heard.length; i++) {
    if (!heard[i]) continue;
    for (const { figure, values } of outputsAt(i)) values[i] = figure(i);
  }
}

function outputsOf({ figures }: Wiring, house: Columns, length: number): Output[] {
  const measured = Object.entries(figures).filter(([, figure]) => figure !== unknown);
  return measured.map(([field, figure]) => ({ figure, values: ensureColumn(house, field, length) }));
}

/** A number for each minute, the same for minutes in which the same columns have values. */
function patternsOf(snapshot: Snapshot, length: number): Uint32Array {
  const patterns = new Uint32Array(length);
  for (const columns of snapshot.values()) {
    for (const values of columns.values()) splitPatterns(patterns, values);
  }
  return patterns;
}

/** Splits each pattern in two, by whether one more column has a value. Numbering them anew keeps the numbers small. */
function splitPatterns(patterns: Uint32Array, values: Float64Array): void {
  const numberOfHalf: number[] = [];
  let count = 0;
  for (let i = 0; i < patterns.length; i++) {
    const half = 2 * (patterns[i] ?? 0) + (Number.isNaN(values[i]) ? 1 : 0);
    let pattern = numberOfHalf[half];
    if (pattern === undefined) {
      pattern = count;
      numberOfHalf[half] = pattern;
      count++;
    }
    patterns[i] = pattern;
  }
}

/** The columns that have a value at an index. */
function knownAt(snapshot: Snapshot, index: number): Snapshot {
  const known = new Map<string, Columns>();
  for (const [device, columns] of snapshot) {
    known.set(device, new Map([...columns].filter(([, values]) => !Number.isNaN(values[index]))));
  }
  return known;
}

/** Left unknown, a minute's load would be read back from `load_w`, on top of the report that covers that minute. */
function coverLoad(house: Columns): void {
  const loadW = house.get("load_w");
  const loadWh = house.get("load_wh");
  const importedWh = house.get("grid_import_wh");
  const solarWh = house.get("solar_wh");
  if (!loadW || !loadWh || !importedWh) return;
  for (let i = 0; i < loadWh.length; i++) {
    const hasOnlyPower = !Number.isNaN(loadW[i]) && Number.isNaN(loadWh[i]);
    if (hasOnlyPower && importedWh[i] === 0) loadWh[i] = solarWh?.[i] || 0;
  }
}

/** Leaves out energy that the minute's mean power already tells. Most minutes then store whole watts alone. */
function dropImpliedEnergy(house: Columns, group: readonly Flow[]): void {
  const sides: Side[] = [];
  for (const flow of group) {
    const wh = house.get(flow.energy);
    const fromPowerWh = impliedWh(flow, (field) => house.get(field));
    if (!wh || !fromPowerWh) return;
    sides.push({ wh, fromPowerWh });
  }

  const length = sides[0]?.wh.length ?? 0;
  for (let i = 0; i < length; i++) {
    if (!isImpliedAt(sides, i)) continue;
    for (const { wh } of sides) wh[i] = NaN;
  }
}

/** One flow's energy, beside what its power implies. */
interface Side {
  wh: Float64Array;
  fromPowerWh: Float64Array;
}

function isImpliedAt(sides: readonly Side[], index: number): boolean {
  return sides.every(({ wh, fromPowerWh }) => Math.abs((wh[index] ?? NaN) - (fromPowerWh[index] ?? NaN)) < SAME_WH);
}

function tidyAll(values: Float64Array): void {
  for (let i = 0; i < values.length; i++) values[i] = tidy(values[i] ?? NaN);
}
