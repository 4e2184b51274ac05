// The house's solar and load for each minute, as a forecast needs them.
import { columnOf, HOUSE, kindOf } from "../energy/fields.ts";
import { wireEnergy } from "../energy/history/balance.ts";
import { FLOWS } from "../energy/history/flows.ts";
import { type Columns, unknowns } from "../energy/history/frame.ts";
import { HeardEnergies } from "../energy/history/heard_energies.ts";
import { wiredMinutes } from "../energy/history/wired_minutes.ts";
import type { HouseFlows } from "../energy/planner/measured.ts";
import type { Span } from "../energy/time.ts";
import { loadAround, takesPartInBalance } from "./device_frames.ts";
import { sourcesIn, stagesOf } from "./house.ts";
import { plansOver } from "./plans.ts";
import type { Tables } from "./tables.ts";

const FIELDS = ["solar_wh", "load_wh", "diverted_wh", "solar_w", "load_w", "grid_w"];

/** Reads whole hours. */
export function readHouseFlows(tables: Tables, hours: Span): HouseFlows {
  const stored = tables.minutes.seriesLoader(FIELDS.map((field) => columnOf(HOUSE, field)))(hours);
  const spread = withReportsSpread(tables, hours);
  const column = (field: string): Float64Array =>
    spread?.get(field) ?? stored[FIELDS.indexOf(field)] ?? unknowns(hours.to - hours.from);
  return {
    from: hours.from,
    solarWh: column("solar_wh"),
    loadWh: column("load_wh"),
    divertedWh: column("diverted_wh"),
    solarW: column("solar_w"),
    loadW: column("load_w"),
    gridW: column("grid_w"),
    unmeteredOn: unmeteredPlugStates(tables, hours),
    isFromReports: spread !== undefined,
  };
}

/** History keeps an hour's reported energy in one minute. This gives the house with each shared over its interval. */
function withReportsSpread(tables: Tables, hours: Span): Columns | undefined {
  const { minutes } = tables;
  const balanced = [...minutes.columns.keys()].filter(takesPartInBalance);
  // A report can stand for the hour after it.
  const reach = { from: hours.from - 60, to: hours.to };
  if (!balanced.some((name) => kindOf(name) === "energy" && minutes.reaches(name, reach))) return undefined;

  const heard = new Uint8Array(hours.to - hours.from).fill(1);
  const energies = new HeardEnergies(sourcesIn(tables, loadAround(tables, hours, balanced)), hours, heard);
  const stages = stagesOf(tables, hours);
  energies.fitStandIns(stages);
  const snapshot = energies.withReportsSpread();
  return snapshot && wiredMinutes(wireEnergy, { stages, snapshot, heard });
}

/** The `on` of each plug that had a rule and has no meter. What it drew is in the load, and not in `diverted_wh`. */
function unmeteredPlugStates(tables: Tables, hours: Span): Float64Array[] {
  const { minutes } = tables;
  const plugs = new Set(plansOver(tables, hours).flatMap(({ value: plan }) => plan.diverted));
  const { power, energy, counter } = FLOWS.plug;
  const isMetered = (plug: string): boolean =>
    [power, energy, counter].some((field) => minutes.reaches(columnOf(plug, field), hours));
  const names = [...plugs].filter((plug) => !isMetered(plug)).map((plug) => columnOf(plug, "on"));
  const stored = names.filter((name) => minutes.reaches(name, hours));
  return stored.length > 0 ? [...minutes.loader(stored)(hours).columns.values()] : [];
}
