// What a simulated hybrid makes of its slots. It shares no facts with the hub's side, so that a slip in either shows.
import { type BatteryOrder, NORMAL } from "../../../../energy/planner/battery.ts";
import type { Registers } from "../../../wire/registers.ts";
import type { Family } from "../families.ts";

/** What its battery takes or gives at a rate of 100%. */
const BATTERY_W = 3600;
const [BATTERY_FIRST, GRID_FIRST] = [1, 2];

const SPH_SLOTS = [1080, 1083, 1086, 1100, 1103, 1106];
const TLXH_SLOTS = [3038, 3040, 3042, 3044, 3050, 3052, 3054, 3056, 3058];
const SPH = { fromGrid: 1092, chargeRate: 1090, chargeLevel: 1091, exportRate: 1070, exportLevel: 1071 };
const TLXH = { fromGrid: 3049, chargeRate: 3047, chargeLevel: 3048, exportRate: 3036, exportLevel: 3037 };

/** The priorities of the slots that are on and cover a minute of the day. A slot includes its last minute. */
function prioritiesAt(family: Family, holdings: Registers, minute: number): number[] {
  const at = (address: number): number => holdings.get(address) ?? 0;
  const minuteAt = (address: number): number => (at(address) >> 8 & 0x1f) * 60 + (at(address) & 0xff);
  function covers(slot: number): boolean {
    const [start, end] = [minuteAt(slot), minuteAt(slot + 1)];
    return start <= end ? start <= minute && minute <= end : start <= minute || minute <= end;
  }
  if (family !== "sph") return TLXH_SLOTS.filter((it) => at(it) >> 15 && covers(it)).map((it) => at(it) >> 13 & 3);
  return SPH_SLOTS.filter((it) => at(it + 2) && covers(it)).map((it) => it < 1100 ? GRID_FIRST : BATTERY_FIRST);
}

/** What the battery does at the time that the inverter's own clock shows. */
export function orderIn(family: Family, holdings: Registers, batteryPct: number): BatteryOrder {
  const at = (address: number): number => holdings.get(address) ?? 0;
  const { fromGrid, chargeRate, chargeLevel, exportRate, exportLevel } = family === "sph" ? SPH : TLXH;
  const [priority] = prioritiesAt(family, holdings, at(48) * 60 + at(49));
  if (priority === GRID_FIRST && batteryPct > at(exportLevel)) {
    return { mode: "export", watts: at(exportRate) * BATTERY_W / 100 };
  }
  if (priority !== BATTERY_FIRST) return NORMAL;
  const buys = at(fromGrid) === 1 && batteryPct < at(chargeLevel);
  return buys ? { mode: "charge", watts: at(chargeRate) * BATTERY_W / 100 } : { mode: "hold", watts: 0 };
}

/** Whether it refuses a write: one of part of a slot, or one that makes two slots overlap. */
export function refusesSlot(family: Family, holdings: Registers, first: number, values: readonly number[]): boolean {
  const [slots, length] = family === "sph" ? [SPH_SLOTS, 3] : [TLXH_SLOTS, 2];
  const slot = slots.find((it) => first < it + length && first + values.length > it);
  if (slot === undefined) return false;
  if (first !== slot || values.length !== length) return true;
  const after = new Map([...holdings, ...values.map((value, i) => [first + i, value] as const)]);
  const starts = slots.map((it) => after.get(it) ?? 0).map((word) => (word >> 8 & 0x1f) * 60 + (word & 0xff));
  return starts.some((minute) => prioritiesAt(family, after, minute).length > 1);
}
