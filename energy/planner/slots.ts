// Stretches of time with what is known of them. A day has 23, 24 or 25 hours, so nothing is indexed by the hour.
import type { Interval, WallTime, Zone } from "../calendar/zone.ts";
import { DAY, type Instant } from "../time.ts";

/** How far back a forecast or a plan looks. */
export const HISTORY_MS = 28 * DAY;

/** One direction's price of a kWh, for a stretch of time. */
export interface PricedInterval extends Interval {
  price: number;
  /** The source may still change it. */
  isEstimate?: boolean;
}

/** What a kWh costs and earns. A price that is unknown is undefined. */
export interface PriceSlot extends Interval {
  importPrice: number | undefined;
  exportPrice: number | undefined;
}

/** A mean power, such as a forecast of solar. */
export interface PowerSlot extends Interval {
  watts: number;
}

/** All that is known of one slot. Solar and load are what was measured, so only the past has them. */
export interface HouseSlot extends PriceSlot {
  solarW: number | undefined;
  /** Without the loads that the hub steers. */
  loadW: number | undefined;
  /** The source's solar forecast, as it was given. */
  forecastW: number | undefined;
  /** How far local time is ahead of UTC, where a file says so itself. It comes before the time zone. */
  offsetMs?: number | undefined;
}

/** What a forecast or a plan may go by. */
export interface Knowledge {
  now: Instant;
  timeZone: string;
  /** Of one length and with no gap, from up to four weeks back to the end of what is to be planned. */
  slots: readonly HouseSlot[];
}

/** What the wall clock shows at a slot's start. */
export function wallOf({ from, offsetMs }: HouseSlot, zone: Zone): WallTime {
  return offsetMs === undefined ? zone.wall(from) : from + offsetMs;
}
