import { energyBalance, type Expected, type HousePlan, powerBalance } from "./balance.ts";
import { deviceEnergy } from "./device_energy.ts";
import { type Fields, tidy } from "./fields.ts";
import { FLOWS, impliedWh } from "./flows.ts";
import type { Minute, Span } from "./time.ts";

/** Flows that are stored together or not at all: one stored side beside an empty one means "the other is unknown". */
export const HOUSE_FLOW_GROUPS = [
  [FLOWS.solar],
  [FLOWS.load],
  [FLOWS.gridImport, FLOWS.gridExport],
  [FLOWS.batteryCharge, FLOWS.batteryDischarge],
] as const;

/** Works out the `house.*` fields for each minute of a span that has any. See `deviceEnergy` for what `devices` holds. */
export function houseMinutes(
  plan: HousePlan,
  devices: ReadonlyMap<string, ReadonlyMap<Minute, Fields>>,
  span: Span,
  expectedAt: (minute: Minute) => Expected,
): Map<Minute, Fields> {
  const energies = [...devices].map(([device, minutes]) => ({
    device,
    flows: Object.values(FLOWS).map((flow) => ({ field: flow.energy, ...deviceEnergy(flow, minutes, span) })),
  }));
  const house = new Map<Minute, Fields>();
  for (let minute = span.from; minute < span.to; minute++) {
    const heard = ({ device, flows }: typeof energies[number]): boolean =>
      devices.get(device)!.has(minute) || flows.some(({ wh }) => wh.has(minute));
    if (!energies.some(heard)) continue;
    const powers = new Map<string, Fields>();
    const minuteEnergies = new Map<string, Fields>();
    for (const { device, flows } of energies) {
      const fields = devices.get(device)!.get(minute);
      if (fields) powers.set(device, fields);
      const known = flows.filter(({ wh, covered }) => wh.has(minute) || covered.has(minute));
      if (known.length === 0) continue;
      minuteEnergies.set(device, Object.fromEntries(known.map(({ field, wh }) => [field, wh.get(minute) ?? 0])));
    }

    const expected = expectedAt(minute);
    const power = powerBalance(plan, powers, expected).fields;
    const energy = energyBalance(plan, minuteEnergies, expected);
    // Left unknown, it would be read back from `load_w`, on top of the report that covers this minute.
    if (power.load_w !== undefined && energy.grid_import_wh === 0) energy.load_wh ??= energy.solar_wh ?? 0;
    house.set(minute, compact({ ...power, ...energy }));
  }
  return house;
}

/** Leaves out energy that the minute's mean power already tells. Most minutes then store whole watts alone. */
function compact(fields: Fields): Fields {
  for (const group of HOUSE_FLOW_GROUPS) {
    const told = group.every((flow) =>
      Math.abs((fields[flow.energy] ?? NaN) - (impliedWh(flow, fields) ?? NaN)) < 1e-6
    );
    if (told) { for (const flow of group) delete fields[flow.energy]; }
  }
  for (const [field, value] of Object.entries(fields)) fields[field] = tidy(value);
  return fields;
}
