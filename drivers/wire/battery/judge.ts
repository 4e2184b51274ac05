// Whether a battery does as it was told. A write that is accepted may do nothing.
import type { BatteryOrder } from "../../../energy/planner/battery.ts";

/** What the inverter last measured. */
export interface Seen {
  batteryW: number;
  batteryPct: number;
  gridW: number | undefined;
  solarW: number | undefined;
}

/** An idle battery shows up to this, for the inverter's own use. */
const IDLE_W = 150;
/** From here up, a charge tapers or has ended. */
const NEARLY_FULL_PCT = 90;
/** From here down, the inverter's own reserve may have ended a discharge. */
const NEARLY_EMPTY_PCT = 20;
/** A cold battery takes much less than it is offered. */
const LEAST_CHARGE_SHARE = 0.25;
const LEAST_EXPORT_SHARE = 0.5;
/** More than this is a power in the wrong unit. */
const [MOST_SHARE, MOST_OVER_W] = [1.5, 500];

/** Whether one reading fits an order. */
export function obeys({ mode, watts }: BatteryOrder, seen: Seen): boolean {
  if (mode === "hold") return seen.batteryW <= IDLE_W;
  if (mode === "no_charge") return seen.batteryW >= -IDLE_W;
  if (mode === "charge") return charges(watts, seen);
  return mode === "normal" || exports(watts, seen);
}

function charges(watts: number, { batteryW, batteryPct, solarW = Infinity }: Seen): boolean {
  const takenW = -batteryW;
  if (takenW > MOST_SHARE * watts + MOST_OVER_W + solarW) return false;
  const mayBeIdle = batteryPct >= NEARLY_FULL_PCT || watts <= IDLE_W;
  return takenW >= (mayBeIdle ? -IDLE_W : LEAST_CHARGE_SHARE * watts);
}

function exports(watts: number, { batteryW, batteryPct, gridW = 0 }: Seen): boolean {
  const feedsGrid = -gridW > IDLE_W;
  if (feedsGrid && batteryW > MOST_SHARE * watts + MOST_OVER_W) return false;
  if (batteryW >= LEAST_EXPORT_SHARE * watts) return true;
  if (batteryW < -IDLE_W) return false;
  // The sun, or an export limit, can leave the battery little room.
  const isCrowdedOut = feedsGrid && (batteryW > IDLE_W || -gridW >= LEAST_EXPORT_SHARE * watts);
  return isCrowdedOut || batteryPct <= NEARLY_EMPTY_PCT || watts <= IDLE_W;
}
