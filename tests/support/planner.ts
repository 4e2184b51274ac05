import { finish } from "../../energy/steps.ts";
import { BatteryReplay } from "../../energy/planner/replay.ts";
import { DAY, HOUR } from "../../energy/time.ts";

/** A Monday's midnight in UTC. */
export const MONDAY = Date.UTC(2026, 0, 5);

/** The battery of the sample years. */
export const BATTERY = {
  capacityWh: 10_000,
  maxPowerW: 3600,
  efficiency: 0.95,
  wear: 0.02,
  reserve: 0,
  mayExport: true,
};

/** Slots of a home with no sun, a steady 500 W and flat prices, but for what `at(hour, day)` gives. */
export function slotsOf(days, at = () => ({}), slotMs = HOUR, start = MONDAY) {
  return Array.from({ length: days * DAY / slotMs }, (_, index) => ({
    from: start + index * slotMs,
    to: start + (index + 1) * slotMs,
    solarW: 0,
    loadW: 500,
    importPrice: 0.3,
    exportPrice: 0.05,
    forecastW: undefined,
    ...at(index * slotMs % DAY / HOUR, Math.floor(index * slotMs / DAY)),
  }));
}

/** A home with changeable weather, a lumpy load and prices that peak twice a day, for `slotsOf`. */
export function livelyHome(seed) {
  const random = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const skies = [];
  return (hour, day) => {
    const sky = skies[day] ??= random();
    const clearW = 3500 * Math.max(0, Math.sin((hour - 6) / 12 * Math.PI));
    const market = 0.1 - 0.08 * Math.cos((hour - 1) / 6 * Math.PI) + 0.08 * (random() - sky);
    return {
      solarW: clearW * sky * (0.5 + random() / 2),
      forecastW: clearW * (0.2 + 0.6 * sky),
      loadW: 200 + 2000 * random() ** 4 + (hour >= 17 && hour < 21 ? 700 : 0),
      importPrice: 1.2 * (market + 0.1),
      exportPrice: market,
    };
  };
}

/** A whole replay's score, with its orders. */
export function replayed(slots, setup = {}) {
  const orders = [];
  const replay = new BatteryReplay({ battery: BATTERY, timeZone: "UTC", ...setup }, (_, order) => orders.push(order));
  finish(replay.play(slots));
  return { ...finish(replay.end()), orders };
}
