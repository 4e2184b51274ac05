import { type Fields, sumKnown } from "../../../energy/fields.ts";
import { balanceOf, wireEnergy } from "../../../energy/history/balance.ts";
import { type HousePlan, NOBODY, PARTS } from "../../../energy/history/house_plan.ts";
import type { ByPart, FileReport } from "../../import.ts";
import type { FlowTally } from "./flow_tally.ts";
import { dateOf } from "./wording.ts";

const NO_PLAN: HousePlan = { devices: [], solarMeters: [], diverted: [], chosen: {} };

/** A value for each part of the house's energy. */
export function byPart<Value>(valueOf: (part: keyof ByPart<Value>) => Value): ByPart<Value> {
  return {
    solar_wh: valueOf("solar_wh"),
    grid_import_wh: valueOf("grid_import_wh"),
    grid_export_wh: valueOf("grid_export_wh"),
    battery_charge_wh: valueOf("battery_charge_wh"),
    battery_discharge_wh: valueOf("battery_discharge_wh"),
    load_wh: valueOf("load_wh"),
  };
}

/** The house that a file alone gives, by day and in all. A part that the file has no column for is null. */
export function houseDays(
  tallies: readonly FlowTally[],
  homeZone: string,
  plan: HousePlan = NO_PLAN,
): Pick<FileReport, "energy" | "days"> {
  const devicesByDay = new Map<number, Map<string, Fields>>();
  for (const { device, flow, days } of tallies) {
    for (const { day, wh } of days) {
      const devices = devicesByDay.get(day.from) ?? new Map<string, Fields>();
      devices.set(device, { ...devices.get(device), [flow.energy]: wh });
      devicesByDay.set(day.from, devices);
    }
  }

  const ownPlan = planWithin(plan, new Set(tallies.map((it) => it.device)));
  const days = [...devicesByDay].sort(([a], [b]) => a - b);
  const houses = days.map(([, devices]) => balanceOf(wireEnergy, { plan: ownPlan, expected: NOBODY }, devices).fields);
  const given = new Set(tallies.map((it) => it.flow.energy));
  const valuesOf = (part: string): (number | undefined)[] => houses.map((it) => given.has(part) ? it[part] : undefined);
  return {
    energy: byPart((part) => rounded(sumKnown(valuesOf(part)))),
    days: {
      date: days.map(([from]) => dateOf({ from, to: from }, homeZone)),
      series: byPart((part) => valuesOf(part).map(rounded)),
    },
  };
}

/** The owner's choice settles which of a file's devices count. One that names none of them leaves its figures as they are. */
function planWithin(plan: HousePlan, devices: ReadonlySet<string>): HousePlan {
  const choices = PARTS.map((part) => [part, plan.chosen[part]?.filter((it) => devices.has(it)) ?? []] as const);
  return { ...plan, chosen: Object.fromEntries(choices.filter(([, chosen]) => chosen.length > 0)) };
}

function rounded(wh: number | undefined): number | null {
  return wh === undefined ? null : Math.round(wh * 1000) / 1000;
}
