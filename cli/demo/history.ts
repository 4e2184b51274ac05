import { Zone } from "../../energy/calendar/zone.ts";
import { type Frame, unknowns } from "../../energy/history/frame.ts";
import { DAY, HOUR, MINUTE, type Minute } from "../../energy/time.ts";
import { INVERTERS, LOADS_W, pastAt, Stores } from "./model.ts";

const DAYS = 366;

/** The plugs that are on, and those of them whose load has not stopped itself by its thermostat or timer. */
interface Loads {
  on: Set<string>;
  drawing: Set<string>;
}

/** A year of the demo's house up to a minute, a day at a time. Today comes first, so that the first page fills at once. */
export function* demoHistory(until: Minute, timeZone: string): Generator<{ frame: Frame; stores: Stores }> {
  const zone = Zone.named(timeZone);
  const today = zone.reaches(zone.midnight(until * MINUTE)) / MINUTE;
  for (let daysAgo = 0; daysAgo < DAYS; daysAgo++) {
    const from = today - daysAgo * DAY / MINUTE;
    const frame: Frame = { from, to: Math.min(from + DAY / MINUTE, until), columns: new Map() };
    const stores = new Stores();
    const loads: Loads = { on: new Set(), drawing: new Set() };
    // The day before is lived through too, so that the battery and the tank start where it left them.
    for (let i = -1440; i < frame.to - from; i++) {
      const values = liveMinute(stores, loads, daysAgo + Number(i < 0), (i + 1440) % 1440 * MINUTE / HOUR);
      for (const [name, value] of i < 0 ? [] : values) {
        (frame.columns.get(name) ?? frame.columns.set(name, unknowns(frame.to - from)).get(name)!)[i] = value;
      }
    }
    yield { frame, stores };
  }
}

function liveMinute(
  stores: Stores,
  { on, drawing }: Loads,
  daysAgo: number,
  hour: number,
): [column: string, value: number][] {
  const { solarW, loadW, tapW, outsideC } = pastAt(daysAgo, hour);
  const inverters = Object.entries(INVERTERS).map((
    [name, share],
  ): [string, number] => [`${name}.solar_w`, Math.round(share * solarW)]);
  const plugs = Object.entries(LOADS_W).map(([name, watts]) => ({
    name,
    watts,
    isOn: on.has(name),
    drawW: drawing.has(name) ? watts : 0,
  }));
  const divertedW = plugs.reduce((sum, { drawW }) => sum + drawW, 0);
  const shortfallW = inverters.reduce((sum, [, watts]) => sum - watts, Math.round(loadW) + divertedW);
  const { batteryW, gridW } = stores.run(MINUTE, shortfallW, plugs[0]!.drawW, tapW);

  let spareW = divertedW - gridW - Math.max(batteryW, 0);
  for (const { name, watts } of plugs) {
    const isOn = spareW > watts * 1.05;
    const runs = isOn &&
      (name === "immersion" ? stores.hotWaterC < (drawing.has(name) ? 72 : 66) : hour > 9 && hour < 14);
    if (runs) spareW -= watts;
    on[isOn ? "add" : "delete"](name);
    drawing[runs ? "add" : "delete"](name);
  }
  return [
    ...inverters,
    ...plugs.flatMap((
      { name, isOn, drawW },
    ): [string, number][] => [[`${name}.on`, Number(isOn)], [`${name}.power_w`, drawW]]),
    ["powerwall.grid_w", gridW],
    ["powerwall.battery_w", batteryW],
    ["powerwall.battery_pct", Math.round(stores.batteryPct)],
    ["sensors.hot_water_c", Math.round(stores.hotWaterC * 4) / 4],
    ["sensors.outside_c", Math.round(outsideC * 4) / 4],
  ];
}
