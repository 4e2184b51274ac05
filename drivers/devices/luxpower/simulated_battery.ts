// What a simulated inverter makes of its settings. It shares no facts with the hub's side, so that a slip in either shows.
import { type BatteryOrder, NORMAL } from "../../../energy/planner/battery.ts";
import type { Registers } from "../../wire/registers.ts";

const RATED_W = 3600;
const TYPES_IN_KW = [12, 44, 2092, 10284];

/** What the battery does at the time that the inverter's own clock shows. A slot includes its last minute. */
export function orderIn(holdings: Registers, batteryPct: number): BatteryOrder {
  const at = (address: number): number => holdings.get(address) ?? 0;
  const minuteAt = (address: number): number => (at(address) & 0xff) * 60 + (at(address) >> 8);
  const wattsAt = (address: number): number => at(address) * (TYPES_IN_KW.includes(at(19)) ? 100 : RATED_W / 100);
  const now = (at(13) >> 8) * 60 + (at(14) & 0xff);

  function covers(slot: number): boolean {
    const [start, end] = [minuteAt(slot), minuteAt(slot + 1)];
    return start < end ? start <= now && now <= end : start > end && (start <= now || now <= end);
  }
  const runs = (bit: number, slots: number[]): boolean => (at(21) >> bit & 1) === 1 && slots.some(covers);

  if (runs(7, [68, 70, 72]) && batteryPct < at(67)) return { mode: "charge", watts: wattsAt(66) };
  if (runs(10, [84, 86, 88]) && batteryPct > at(83)) return { mode: "export", watts: wattsAt(82) };
  if (runs(11, [76, 78, 80]) || at(65) === 0) return { mode: "hold", watts: 0 };
  return NORMAL;
}

/** The clock's three registers, some seconds later. */
export function clockAfter(holdings: Registers, seconds: number): number[] {
  const words = [12, 13, 14].map((address) => holdings.get(address) ?? 0);
  const [year = 0, month = 0, day, hour, minute, second = 0] = words.flatMap((word) => [word & 0xff, word >> 8]);
  const later = new Date(Date.UTC(2000 + year, month - 1, day, hour, minute, second + seconds));
  return [
    (later.getUTCMonth() + 1) * 256 + later.getUTCFullYear() % 100,
    later.getUTCHours() * 256 + later.getUTCDate(),
    later.getUTCSeconds() * 256 + later.getUTCMinutes(),
  ];
}
