// The demo's house, as arithmetic. Its history and its live devices both follow it.
import { HOUR } from "../../energy/time.ts";

/** Each inverter's share of the sun. */
export const INVERTERS = { lux: 0.35, roof: 0.35, garage: 0.2, shed: 0.1 };

/** The plugs and their loads, in priority order. */
export const LOADS_W = { immersion: 3000, towel_rail: 600, dehumidifier: 300 };

export const PEAK_W = 7400;

const BATTERY_WH = 13_500;
const CHARGE_W = 900;
const DISCHARGE_W = 3000;
const TANK_WH_PER_DEGREE = 230;

/** What changes slowly. */
export class Stores {
  batteryPct = 15;
  hotWaterC = 45;

  /** Lets some time pass. The battery takes what it can of a surplus, and covers what it can of a shortfall. */
  run(ms: number, shortfallW: number, heaterW: number, tapW: number): { batteryW: number; gridW: number } {
    const batteryW = Math.max(
      Math.min(shortfallW, this.batteryPct > 10 ? DISCHARGE_W : 0),
      this.batteryPct < 100 ? -CHARGE_W : 0,
    );
    this.batteryPct = Math.min(this.batteryPct - 100 * batteryW * ms / HOUR / BATTERY_WH, 100);
    // A boiler keeps the tank from going cold.
    this.hotWaterC = Math.max(this.hotWaterC + (heaterW - tapW) * ms / HOUR / TANK_WH_PER_DEGREE, 38);
    return { batteryW, gridW: shortfallW - batteryW };
  }
}

/** A number from 0 to 1 that is always the same for `n`, and glides between whole ones. */
export function noise(n: number): number {
  const at = (whole: number): number => Math.abs(Math.sin(whole * 127.1) * 43_758.5453) % 1;
  const part = n - Math.floor(n);
  return at(Math.floor(n)) + (at(Math.floor(n) + 1) - at(Math.floor(n))) * part * part * (3 - 2 * part);
}

/** The sun and the household, at an hour of the day so many days ago. Today is always a fine day in midsummer. */
export function pastAt(
  daysAgo: number,
  hour: number,
): { solarW: number; loadW: number; tapW: number; outsideC: number } {
  const summer = Math.cos(2 * Math.PI * daysAgo / 365);
  const height = Math.max(1 - ((hour - 12.5) / (6.2 + 2 * summer)) ** 2, 0) ** 1.6;
  const cover = daysAgo === 0 ? 0.25 : noise(daysAgo * 1.7);
  const moment = daysAgo * 24 + hour;
  const shade = Math.min(Math.max(4 * (noise(moment * 3.1) + 0.4 * noise(moment * 11) + cover - 1.1), 0), 1);
  const around = (middle: number, width: number): number => Math.exp(-(((hour - middle) / width) ** 2));
  const busy = around(7.5, 0.8) + 0.4 * around(12.5, 1) + 1.6 * around(18.8, 1.8);
  const appliance = noise(moment * 9) + 0.13 * busy > 1.02 ? 2100 : 0;
  return {
    solarW: PEAK_W * height * (0.68 + 0.32 * summer) * (1 - 0.35 * cover) * (1 - 0.75 * shade),
    loadW: 330 - 110 * summer + 90 * noise(moment * 5) + 380 * busy + appliance,
    tapW: 80 + 1500 * (around(7.2, 0.5) + around(21, 0.7)),
    outsideC: 11 + 7 * summer + 5 * around(15, 5) - 3 * cover,
  };
}

/** The live sky: full sun, then a cloud that leaves enough for the small loads, then one that leaves nothing. */
export function sunNowW(elapsedMs: number): number {
  const phase = elapsedMs % 180_000 / 180_000;
  const cloud = (middle: number, width: number): number => Math.exp(-(((phase - middle) / width) ** 4));
  return 6900 + 120 * noise(elapsedMs / 4000) - 3700 * cloud(0.68, 0.22) - 2800 * cloud(0.74, 0.08);
}
