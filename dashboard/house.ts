// What this house has, and how it is doing in one sentence.
import type { DashboardSettings } from "../routes/schemas/dashboard.ts";
import type { Live } from "../routes/schemas/live.ts";
import type { Plug } from "../routes/schemas/plugs.ts";
import { inWords, power, title } from "./format.ts";
import type { Value } from "./types.ts";

/** What every view is given. `now` is the hub's time, in Unix seconds. */
export interface ViewProps {
  live: Live;
  now: number;
  settings: DashboardSettings;
  reloadSettings(): void;
  /** The columns that have had a value in the last week. */
  recent: readonly string[];
}

/** Less than this is a meter's noise, and is not shown as a flow. */
export const STILL_W = 25;

/** Enough to run a washing machine for nothing. */
const PLENTY_W = 1000;

/** Which parts a house has. */
export type Parts = Record<"solar" | "grid" | "battery" | "load", boolean>;

/** The parts that some device reports, even if it is silent now or has been since the hub started. */
export function partsOf(
  { house, devices }: Live,
  recent: readonly string[],
): Parts {
  const has = (field: string): boolean =>
    Object.entries(devices).some(([name, { fields }]) => field in fields || recent.includes(`${name}.${field}`));
  const solar = has("solar_w");
  const grid = has("grid_w") || has("grid_import_w");
  // A hybrid inverter with no battery still reports 0 W for it.
  const battery = has("battery_pct") || !!house.battery_w;
  return { solar, grid, battery, load: has("load_w") || (grid && (solar || battery)) };
}

/** The sentence at the top of the first page. */
export function headline(live: Live, plugs: readonly Plug[]): string {
  const { grid_w: gridW, solar_w: solarW, battery_w: batteryW, load_w: loadW } = live.house;
  const watts = (value: number): string => inWords(power(Math.abs(value)));
  const diverting = plugs.filter((it) => it.reason_kind === "surplus" && it.on && it.power_w !== 0).map(({ name }) =>
    `the ${title(name).toLowerCase()}`
  );
  if (Object.values(live.devices).some(({ fields }) => fields.off_grid)) {
    return "The grid is off: use as little as you can";
  }
  if (gridW === null) {
    // A meter that is in use but gives the house no figure is one that the hub does not believe.
    const isDoubted = live.sources.grid.some((name) => typeof live.devices[name]?.fields.grid_w === "number");
    if (isDoubted) return "The grid meter cannot be right";
    if (solarW) return `The sun is making ${watts(solarW)}`;
    return loadW === null ? "No fresh readings. The Devices page says why" : `The house is using ${watts(loadW)}`;
  }
  if (gridW <= -PLENTY_W && (batteryW ?? 0) < PLENTY_W / 2) {
    return `Exporting ${watts(gridW)}: a good time for the washing`;
  }
  if (diverting.length > 0) return `Spare sun is going to ${new Intl.ListFormat("en-GB").format(diverting)}`;
  if (gridW < -4 * STILL_W) return `Exporting ${watts(gridW)}`;
  if (gridW > 4 * STILL_W) return `Buying ${watts(gridW)} from the grid`;
  if (batteryW && batteryW < -STILL_W) return `The battery is charging at ${watts(batteryW)}`;
  if (batteryW && batteryW > STILL_W) {
    return `Running on ${solarW && solarW > STILL_W ? "the sun and " : ""}the battery`;
  }
  return solarW && solarW > STILL_W ? "Running on the sun" : "Using next to nothing from the grid";
}

/** A live value by its column. It is null when stale, and undefined if it has never been reported. */
export function valueOf({ devices, house }: Live, column: string): Value | undefined {
  const [device = "", field = ""] = column.split(".");
  const fields: Record<string, Value> | undefined = device === "house" ? house : devices[device]?.fields;
  return fields?.[field];
}
