// The pages of the IQ Batteries and their grid switch, which most Envoys lack or leave empty.
import { z } from "zod";
import type { Values } from "../../driver.ts";
import { label, measured, readJson, sumOfAll, times } from "../../loose_json.ts";

/** A page that gives one field. */
export interface BatteryPage {
  field: string;
  path: string;
  read(body: string): number | undefined;
}

/** The key does end in a colon. */
const Power = z.object({ "devices:": z.array(z.object({ real_power_mw: measured })) });
const Charge = z.object({ agg_soc: z.number(), Max_energy: measured });
const Inventory = z.array(z.object({ type: z.string(), devices: z.array(z.object({ mains_oper_state: label })) }));

/** In the order of asking. */
export const BATTERY_PAGES: readonly BatteryPage[] = [
  { field: "battery_w", path: "/ivp/ensemble/power", read: readPowerW },
  { field: "off_grid", path: "/ivp/ensemble/inventory", read: readOffGrid },
  { field: "battery_pct", path: "/ivp/ensemble/secctrl", read: readChargePct },
];

/** The list of micro-inverters and old AC Batteries. */
export const INVENTORY_PATH = "/inventory.json";

/** Whether that list has an old AC Battery, whose power is only in the summary. */
export function listsAcBattery(body: string): boolean {
  return readJson(Inventory, body)?.some(({ type, devices }) => type === "ACB" && devices.length > 0) ?? false;
}

/** The value in a saved page of any of these kinds. */
export function readBatteryPage(body: string): Values | undefined {
  const page = BATTERY_PAGES.find(({ read }) => read(body) !== undefined);
  return page && { [page.field]: page.read(body) };
}

function readPowerW(body: string): number | undefined {
  const batteries = readJson(Power, body)?.["devices:"] ?? [];
  return times(sumOfAll(batteries.map((battery) => battery.real_power_mw)), 1 / 1000);
}

/** The level is 0 with no battery too, and only the capacity tells that from an empty one. */
function readChargePct(body: string): number | undefined {
  const { agg_soc: levelPct, Max_energy: capacityWh = 0 } = readJson(Charge, body) ?? {};
  return levelPct === 0 && capacityWh === 0 ? undefined : levelPct;
}

function readOffGrid(body: string): number | undefined {
  const states = readJson(Inventory, body)?.flatMap(({ devices }) => devices.map((it) => it.mains_oper_state)) ?? [];
  if (states.includes("open")) return 1;
  return states.includes("closed") ? 0 : undefined;
}
