// From a table and a scan to the values that can be believed.
import { kindOf, rangeOf } from "../../../../energy/fields.ts";
import { HOUR } from "../../../../energy/time.ts";
import { type FieldName, rowsOf, type Table } from "./maker.ts";
import type { Scan } from "./value.ts";

/** Values by field. An unknown one is left out. */
export type TableValues = { [Name in FieldName]?: number };

/** The trait of an inverter that has a battery, and so does not go dark at night. */
export const BATTERY = "battery";

/** An inverter with no battery shows less than this. */
const BATTERY_NOISE_W = 50;
/** A real meter does not show exactly 0 W for this long. */
const METER_LAPSES_MS = HOUR;
/** An inverter's own standby draw, which some give as negative solar. */
const STANDBY_W = 100;
/** A hybrid takes up to twice its rating from its panels, if a battery takes the rest. */
const MOST_TIMES_RATED = 2.2;
/** The rest of a house grows with its inverter: other panels on one side, and a car and a cooker on the other. */
const OTHER_GENERATION_W = 10_000;
const [LEAST_SUPPLY_W, SUPPLY_TIMES_RATED] = [20_000, 4];

/** What a table gives, and the names of the values that no such inverter could give. */
export function readTable(
  table: Table,
  scan: Scan,
  ratedW: number | undefined,
): { values: TableValues; impossible: FieldName[] } {
  const values: TableValues = {};
  const impossible: FieldName[] = [];
  for (const [field, row] of rowsOf(table)) {
    const value = row.read(scan);
    if (value === undefined) continue;
    if (isPossible(field, value, ratedW)) values[field] = field === "solar_w" ? Math.max(value, 0) : value;
    else impossible.push(field);
  }
  if (!hasMeter(values, scan)) {
    delete values.grid_w;
    delete values.load_w;
  }
  // No house uses nothing, but firmware without this register gives that.
  if (values.load_w === 0) delete values.load_w;
  if (!hasBattery(values, scan)) delete values.battery_pct;
  return { values, impossible };
}

/** A counter reads 0 while an inverter starts, and where it has no such part. */
export function withoutZeroCounters(values: TableValues): TableValues {
  return Object.fromEntries(Object.entries(values).filter(([field, it]) => it !== 0 || kindOf(field) !== "counter"));
}

function isPossible(field: FieldName, value: number, ratedW = Infinity): boolean {
  const [least, most] = rangeOf(field);
  if (value < least || value > most) return false;
  const mostOwnW = MOST_TIMES_RATED * ratedW;
  if (field === "solar_w") return value >= -STANDBY_W && value <= mostOwnW;
  if (field === "battery_w") return Math.abs(value) <= mostOwnW;
  if (!field.endsWith("_w")) return true;
  return value >= -(mostOwnW + OTHER_GENERATION_W) && value <= LEAST_SUPPLY_W + SUPPLY_TIMES_RATED * ratedW;
}

/** With no meter, most inverters show a grid power of 0, and take all of their own output for the house's load. */
function hasMeter(values: TableValues, scan: Scan): boolean {
  const { grid_w: gridW, off_grid: offGrid, grid_import_total_wh: importedWh } = values;
  if (gridW === undefined) return true;
  const hadCounted = scan.hasTrait("grid counter", (importedWh ?? 0) > 0, Infinity);
  const hasJustGone = hadCounted && importedWh === 0 && gridW === 0;
  return scan.hasTrait("meter", gridW !== 0 || offGrid === 1, METER_LAPSES_MS) && !hasJustGone;
}

/** With no battery, a hybrid shows 0%. So does an empty battery, but that has worked before. */
function hasBattery(values: TableValues, scan: Scan): boolean {
  const { battery_pct: batteryPct = 0, battery_w: batteryW = 0, battery_charge_total_wh: chargedWh = 0 } = values;
  return scan.hasTrait(BATTERY, batteryPct > 0 || Math.abs(batteryW) > BATTERY_NOISE_W || chargedWh > 0, Infinity);
}
