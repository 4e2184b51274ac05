// What a battery does under an order, and what that costs. The plan and the replay share this arithmetic.
import type { Battery, BatteryOrder } from "./battery.ts";

/** A stretch of time at one pair of prices. */
export interface Terms {
  hours: number;
  importPrice: number;
  exportPrice: number;
}

/** What the battery holds above its reserve, when it is full. */
export function usableWh({ capacityWh, reserve }: Battery): number {
  return capacityWh * (1 - reserve);
}

/** What a battery that is neither full nor empty gives. `netW` is load less solar, and discharge is positive. */
export function orderedW({ mode, watts }: BatteryOrder, netW: number, maxPowerW: number, isHoldFrozen = false): number {
  const followingW = Math.max(-maxPowerW, Math.min(netW, maxPowerW));
  switch (mode) {
    case "normal":
      return followingW;
    case "hold":
      return isHoldFrozen ? 0 : Math.min(followingW, 0);
    case "no_charge":
      return Math.max(followingW, 0);
    case "charge":
      return Math.min(followingW, -watts);
    case "export":
      return Math.max(followingW, watts);
  }
}

/** What the store gains when the battery gives some energy on the AC side. */
export function gainWh(givenWh: number, efficiency: number): number {
  return givenWh > 0 ? -givenWh / efficiency : -givenWh * efficiency;
}

/** What the grid and the wear cost, while the store gains some energy. */
export function costOf(netW: number, gainedWh: number, terms: Terms, { efficiency, wear }: Battery): number {
  const givenWh = gainedWh < 0 ? -gainedWh * efficiency : -gainedWh / efficiency;
  const gridWh = netW * terms.hours - givenWh;
  const price = gridWh > 0 ? terms.importPrice : terms.exportPrice;
  return (gridWh * price + (givenWh > 0 ? givenWh * wear : 0)) / 1000;
}

/** A battery's charge above its reserve, and the bill so far. */
export interface Account {
  storedWh: number;
  cost: number;
}

/** The account after the battery has tried to give a power. */
export function afterGiving(before: Account, wantedW: number, netW: number, terms: Terms, battery: Battery): Account {
  const unboundedWh = before.storedWh + gainWh(wantedW * terms.hours, battery.efficiency);
  const storedWh = Math.max(0, Math.min(unboundedWh, usableWh(battery)));
  return { storedWh, cost: before.cost + costOf(netW, storedWh - before.storedWh, terms, battery) };
}
