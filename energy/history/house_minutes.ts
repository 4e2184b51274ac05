import { tidy } from "../fields.ts";
import type { Minute, Span } from "../time.ts";
import { type Snapshot, wireEnergy, wirePower, type Wiring } from "./balance.ts";
import { deviceEnergy, type DeviceFrame } from "./device_energy.ts";
import { FLOWS, HOUSE_FLOW_GROUPS, impliedWh } from "./flows.ts";
import { type Columns, hasValue, unknowns, within } from "./frame.ts";
import type { Expected, HousePlan } from "./house_plan.ts";

/** Works out the `house.*` fields over a span. See `deviceEnergy` for what the devices' frames hold. */
export function houseMinutes(
  plan: HousePlan,
  devices: ReadonlyMap<string, DeviceFrame>,
  span: Span,
  expectedAt: (minute: Minute) => Expected,
): Columns {
  const length = span.to - span.from;
  const [powers, energies] = [new Map<string, Columns>(), new Map<string, Columns>()];
  const heard = new Uint8Array(length);
  const hear = (values: Float64Array): void => {
    for (let i = 0; i < length; i++) if (!Number.isNaN(values[i])) heard[i] = 1;
  };
  for (const [device, frame] of devices) {
    const { columns } = within(frame, span);
    columns.forEach(hear);
    powers.set(device, columns);
    energies.set(device, new Map());
    for (const flow of Object.values(FLOWS)) {
      const energy = deviceEnergy(flow, frame, span);
      if (!energy) continue;
      const offset = span.from - frame.from;
      const wh = energy.wh.subarray(offset, offset + length);
      hear(wh);
      for (let i = 0; energy.covered && i < length; i++) if (energy.covered[offset + i]) wh[i] ||= 0;
      energies.get(device)!.set(flow.energy, wh);
    }
  }

  const house: Columns = new Map();
  const into = (field: string): Float64Array => house.get(field) ?? house.set(field, unknowns(length)).get(field)!;
  for (const [snapshot, wire] of [[powers, wirePower], [energies, wireEnergy]] as const) {
    // Which devices count depends only on which values are there, so that is settled once for each such pattern.
    const patterns = patternsOf(snapshot, length);
    const wirings = new Map<Expected, Wiring[]>();
    for (let i = 0; i < length; i++) {
      if (!heard[i]) continue;
      const expected = expectedAt(span.from + i);
      const known = wirings.get(expected) ?? wirings.set(expected, []).get(expected)!;
      (known[patterns[i]!] ??= wire(plan, presentAt(snapshot, i), expected, into)).run(i);
    }
  }
  coverLoad(into);
  compact(house);
  return new Map([...house].filter(([, values]) => hasValue(values)));
}

/** A number for each minute, the same for minutes in which the same columns have values. */
function patternsOf(snapshot: Snapshot, length: number): Uint32Array {
  const patterns = new Uint32Array(length);
  for (const values of [...snapshot.values()].flatMap((columns) => [...columns.values()])) {
    const renamed: number[] = [];
    let count = 0;
    for (let i = 0; i < length; i++) {
      patterns[i] = renamed[2 * patterns[i]! + Number(Number.isNaN(values[i]))] ??= count++;
    }
  }
  return patterns;
}

function presentAt(snapshot: Snapshot, i: number): Snapshot {
  const known = (columns: Columns): Columns => new Map([...columns].filter(([, values]) => !Number.isNaN(values[i])));
  return new Map([...snapshot].map(([device, columns]) => [device, known(columns)]));
}

/** Left unknown, a minute's load would be read back from `load_w`, on top of the report that covers that minute. */
function coverLoad(of: (field: string) => Float64Array): void {
  const [loadW, loadWh, imported, solar] = [of("load_w"), of("load_wh"), of("grid_import_wh"), of("solar_wh")];
  for (let i = 0; i < loadWh.length; i++) {
    if (imported[i] === 0 && !Number.isNaN(loadW[i]) && Number.isNaN(loadWh[i])) loadWh[i] = solar[i] || 0;
  }
}

/** Leaves out energy that the minute's mean power already tells. Most minutes then store whole watts alone. */
function compact(house: Columns): void {
  for (const group of HOUSE_FLOW_GROUPS) {
    const sides = group.map((flow) => [house.get(flow.energy), impliedWh(flow, (field) => house.get(field))] as const);
    if (sides.some(([stored, implied]) => !stored || !implied)) continue;
    for (let i = 0; i < sides[0]![0]!.length; i++) {
      let told = true;
      for (const side of sides) told &&= Math.abs(side[0]![i]! - side[1]![i]!) < 1e-6;
      for (let j = 0; told && j < sides.length; j++) sides[j]![0]![i] = NaN;
    }
  }
  for (const values of house.values()) for (let i = 0; i < values.length; i++) values[i] = tidy(values[i]!);
}
