// A car's charges, found in its charger's minutes. In every figure here, NaN is unknown.
import type { Minute, Span } from "../time.ts";
import { notBought } from "./diverted_solar.ts";

/** The house in one minute. */
export interface HouseMinute {
  /** Whether the charger had a rule, so that its energy is a part of `divertedWh`. */
  isCarDiverted: boolean;
  divertedWh: number;
  divertedSolarWh: number;
  solarWh: number;
  importedWh: number;
  dischargedWh: number;
  /** Of an imported kWh. */
  price: number;
}

/** Some energy that a car took, how much of it came from the sun, and what the grid's part cost. */
export interface Taken {
  wh: number;
  solarWh: number;
  cost: number;
}

/** One stay at the charger. Until it has ended, `to` is as far as it is known to reach. */
export interface Charge extends Span, Taken {
  hasEnded: boolean;
}

/** No energy, which costs nothing whatever the price. */
export const NOTHING: Taken = { wh: 0, solarWh: 0, cost: 0 };

/** Less than this is a tick of the charger's own standby use. */
const LEAST_WH = 10;

/** Where a minute's energy came from. The car and the other diverted loads get the same mix. */
export function takenFrom(house: HouseMinute, wh: number): Taken {
  if (Number.isNaN(house.importedWh)) return { wh, solarWh: NaN, cost: NaN };
  const loadsWh = house.isCarDiverted ? house.divertedWh : (house.divertedWh || 0) + wh;
  const sunWh = house.isCarDiverted ? house.divertedSolarWh : solarWithoutRule(house, loadsWh);
  // Imports count before the battery, since without these loads they would have been the first to fall.
  const batteryWh = Math.min(house.dischargedWh || 0, Math.max(loadsWh - sunWh - house.importedWh, 0));
  const gridWh = loadsWh - sunWh - batteryWh;
  const carShare = wh / loadsWh;
  return { wh, solarWh: carShare * sunWh, cost: carShare * gridWh * house.price / 1000 };
}

/** What the diverted solar would have been, had the charger had a rule. */
function solarWithoutRule({ solarWh, importedWh, dischargedWh }: HouseMinute, loadsWh: number): number {
  return Math.min(notBought(loadsWh, importedWh, dischargedWh), Number.isNaN(solarWh) ? Infinity : solarWh);
}

/** Gathers charges from minutes that are given in order. */
export class ChargeFinder {
  readonly #ended: Charge[] = [];
  #open: Charge | undefined;
  /** History can place a counter's first gain just before the car came. It belongs to the charge that follows. */
  #early = NOTHING;

  /** When the charge that has not ended began, if there is one. */
  get openSince(): Minute | undefined {
    return this.#open?.from;
  }

  /** Those with energy, oldest first. */
  get charges(): Charge[] {
    return this.#ended.concat(this.#open ?? []).filter(({ wh }) => wh >= LEAST_WH);
  }

  /** `connected` is the share of the minute for which a car was plugged in. */
  add(minute: Minute, connected: number, taken: Taken): void {
    if (connected === 0) {
      this.#end();
      this.#early = taken.wh > 0 ? sumOf(this.#early, taken) : NOTHING;
      return;
    }
    // In a gap, only a counter's gain shows that a car was there.
    if (Number.isNaN(connected) && taken.wh === 0) return;

    const before = this.#open;
    const sum = sumOf(before ?? this.#early, taken);
    this.#open = { from: before?.from ?? minute, to: minute + 1, ...sum, hasEnded: false };
    this.#early = NOTHING;
    // Another car can be plugged in so soon that no whole minute is without one.
    if (before && connected < 1) this.#end();
  }

  #end(): void {
    if (this.#open) this.#ended.push({ ...this.#open, hasEnded: true });
    this.#open = undefined;
  }
}

function sumOf(one: Taken, other: Taken): Taken {
  return { wh: one.wh + other.wh, solarWh: one.solarWh + other.solarWh, cost: one.cost + other.cost };
}
