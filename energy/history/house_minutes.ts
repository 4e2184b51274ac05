import { tidy } from "../fields.ts";
import type { Span } from "../time.ts";
import { wireEnergy, wirePower } from "./balance.ts";
import type { DeviceFrame } from "./device_energy.ts";
import { DIVERTED_SOLAR_FIELD, divertedSolarWh } from "./diverted_solar.ts";
import type { Figure } from "./figures.ts";
import { type Flow, HOUSE_FLOW_GROUPS, impliedWh } from "./flows.ts";
import { type Columns, hasValue, within } from "./frame.ts";
import { HeardEnergies, markKnown } from "./heard_energies.ts";
import { LONE_GRID, loneGridMinutes } from "./lone_minutes.ts";
import { type Stage, wiredMinutes } from "./wired_minutes.ts";

/** Energies that are closer than this differ only by rounding. */
const SAME_WH = 1e-6;

/** Works out the `house.*` fields over whole hours. See `deviceEnergy` for what the devices' frames hold. */
export function houseMinutes(devices: ReadonlyMap<string, DeviceFrame>, span: Span, stages: readonly Stage[]): Columns {
  const heard = new Uint8Array(span.to - span.from);
  const powers = new Map<string, Columns>();
  for (const [device, frame] of devices) {
    const { columns } = within(frame, span);
    for (const values of columns.values()) markKnown(heard, values);
    powers.set(device, columns);
  }
  const energies = new HeardEnergies(devices, span, heard);
  for (const [device, columns] of powers) {
    const lone = loneGridMinutes(columns);
    if (!lone) continue;
    columns.set(LONE_GRID, lone);
    energies.snapshot.get(device)?.set(LONE_GRID, lone);
  }
  energies.fitStandIns(stages);

  const housePowers = wiredMinutes(wirePower, { stages, snapshot: powers, heard });
  const suppliedW = suppliedBy(housePowers);
  const houseEnergies = wiredMinutes(wireEnergy, { stages, snapshot: energies.snapshot, heard, suppliedW });
  const house: Columns = new Map([...housePowers, ...houseEnergies]);
  coverLoad(house);

  if (house.has("diverted_wh")) {
    const even = energies.withReportsSpread();
    const evenHouse = even ? wiredMinutes(wireEnergy, { stages, snapshot: even, heard }) : houseEnergies;
    house.set(DIVERTED_SOLAR_FIELD, divertedSolarWh(houseEnergies, evenHouse, stages));
  }
  for (const group of HOUSE_FLOW_GROUPS) dropImpliedEnergy(house, group);
  for (const values of house.values()) tidyAll(values);
  return new Map([...house].filter(([, values]) => hasValue(values)));
}

/** What the grid, the battery and the sun bring, as far as they are heard. */
function suppliedBy(powers: Columns): Figure {
  const gridW = powers.get("grid_w");
  const batteryW = powers.get("battery_w");
  const solarW = powers.get("solar_w");
  return (index) => (gridW?.[index] ?? NaN) + (batteryW?.[index] || 0) + (solarW?.[index] || 0);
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
