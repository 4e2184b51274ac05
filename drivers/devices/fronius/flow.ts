// The power flow: solar, grid, battery and load in one reply.
import { z } from "zod";
import type { Values } from "../../driver.ts";
import { label, measured, sumOfAll, times } from "../../loose_json.ts";
import { withoutStandby } from "../../wire/standby.ts";
import { byId } from "./replies.ts";

const Site = z.object({
  Mode: label,
  BackupMode: z.unknown().transform((it) => it === true || it === "true").optional(),
  P_PV: measured,
  P_Grid: measured,
  P_Load: measured,
  P_Akku: measured,
  E_Total: measured,
});

const Flow = z.object({
  Site: Site.refine((site) => [site.Mode, site.P_PV, site.P_Grid].some((it) => it !== undefined)),
  Inverters: byId(z.object({ P: measured, SOC: measured, Battery_Mode: label })),
  SecondaryMeters: byId(z.object({ P: measured, Category: label })),
  Smartloads: z.object({ Ohmpilots: byId(z.unknown()) }).optional().catch(undefined),
});

/** One power flow, in the maker's names. */
export type Flow = z.output<typeof Flow>;

const MODES_WITH_BATTERY = ["bidirectional", "ac-coupled"];
const GENERATOR_METER = "METER_CAT_WR";

/** With the grid cut off, its meter shows no more than this. */
const NO_FLOW_W = 10;

/** The power flow in a reply's data, if it is one. */
export function parseFlow(data: unknown): Flow | undefined {
  return Flow.safeParse(data).data;
}

/** A power flow in our names and signs. */
export function flowValues(flow: Flow, hasBattery: boolean): Values {
  const { Site: site } = flow;
  const generatorsW = flow.SecondaryMeters.filter((it) => it.Category === GENERATOR_METER)
    .map((meter) => withoutStandby(meter.P));
  const levels = chargeLevels(flow);
  return {
    solar_w: site.P_PV ?? (hasBattery || isIdle(flow) ? 0 : undefined),
    other_solar_w: sumOfAll(generatorsW),
    grid_w: site.P_Grid,
    load_w: times(site.P_Load, -1),
    // A battery in standby gives null, and nothing flows through it then.
    battery_w: site.P_Akku ?? (hasBattery ? 0 : undefined),
    battery_pct: times(sumOfAll(levels), 1 / levels.length),
    // With a battery, the counter takes in discharge.
    solar_total_wh: hasBattery ? undefined : site.E_Total,
    off_grid: Number(isOffGrid(flow)),
  };
}

/** Whether this reply shows a battery. One that is asleep may not show. */
export function showsBattery(flow: Flow): boolean {
  const { Mode: mode = "", P_Akku: batteryW = 0 } = flow.Site;
  return MODES_WITH_BATTERY.includes(mode) || Math.abs(batteryW) > 0 || chargeLevels(flow).length > 0;
}

/** Whether Fronius's own diverter is there. */
export function hasOhmpilot({ Smartloads: loads }: Flow): boolean {
  return loads !== undefined && loads.Ohmpilots.length > 0;
}

function isIdle({ Inverters: inverters }: Flow): boolean {
  return inverters.every(({ P: outputW = 0 }) => outputW <= 0);
}

/** A GEN24 with no battery gives a level of 0. */
function chargeLevels({ Inverters: inverters }: Flow): number[] {
  return inverters.filter((it) => it.Battery_Mode !== "disabled").flatMap((it) => it.SOC ?? []);
}

/** Some firmware sets the flag while the house is on the grid. */
function isOffGrid({ Site: { BackupMode: isBackup = false, P_Grid: gridW = 0 } }: Flow): boolean {
  return isBackup && Math.abs(gridW) <= NO_FLOW_W;
}
