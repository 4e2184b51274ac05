// What the loggers' points mean. Live data and history use the same names.
import type { Values } from "../../driver.ts";
import { sumOfAll, times } from "../../loose_json.ts";

/** One device's values in watts and watt-hours, by the logger's name for each. */
export type Points = ReadonlyMap<string, number | undefined>;

/** A hybrid is an inverter that can have a battery. */
export type Kind = "inverter" | "hybrid" | "meter";

/** Each quantity's name on a built-in logger, then on a VSN300. `m10x` is m101, m102 or m103, by the number of phases. */
const NAMES = {
  acW: ["Pgrid", "m10x_1_W"], // The inverter's output. Despite the name, it is not export.
  acTotalWh: ["ETotal", "m10x_1_WH"],
  acTodayWh: ["EDay_i", "m64061_1_DayWH"],
  pvW: ["Pin", "m10x_1_DCW"],
  pvTotalWh: ["Ein"],
  pv1W: ["Pin1", "m160_1_DCW_1"],
  pv2W: ["Pin2", "m160_1_DCW_2"],
  pv3W: ["Pin3", "m160_1_DCW_3"],
  gridV: ["Vgrid", "VgridR", "m10x_1_PhVphA"],
  gridHz: ["Fgrid", "m10x_1_Hz"],
  celsius: ["TempInv", "m10x_1_TmpOt"],
  state: ["GlobState", "m64061_1_GlobalSt"],
  alarm: ["AlarmState", "m64061_1_AlarmSt"],
  batteryW: ["PbaT"],
  batteryPct: ["TSoc"],
  batteryCount: ["DetectedBatteryNumber"],
  chargeTotalWh: ["ECharge"],
  dischargeTotalWh: ["EDischarge"],
  exportW: ["MeterPgrid_Tot"],
  loadW: ["HousePgrid_Tot"],
  importTotalWh: ["EGridImport"],
  exportTotalWh: ["EGridExport"],
} as const;

/** A point's name as the table has it. */
export function generalName(name: string): string {
  return name.replace(/^m10[123]_/, "m10x_");
}

/** Whether the table has a point. */
export function isKnownPoint(name: string): boolean {
  return Object.values(NAMES).flat().some((it) => it === name);
}

/** One quantity. A lifetime counter reads 0 just after the logger starts, so that is taken as unknown. */
export function valueOf(points: Points, quantity: keyof typeof NAMES): number | undefined {
  const value = NAMES[quantity].map((name) => points.get(name)).find((it) => it !== undefined);
  return value === 0 && quantity.endsWith("TotalWh") ? undefined : value;
}

/** What a device is, by its points alone. */
export function kindOf(points: Points): Kind {
  const has = (quantity: keyof typeof NAMES): boolean => points.has(NAMES[quantity][0]);
  if (has("exportW")) return "meter";
  return has("batteryW") || has("batteryPct") ? "hybrid" : "inverter";
}

/** The stored fields of one device. */
export function fieldsOf(kind: Kind, points: Points): Values {
  const get = (quantity: keyof typeof NAMES): number | undefined => valueOf(points, quantity);
  if (kind === "meter") {
    return {
      grid_w: times(get("exportW"), -1),
      load_w: get("loadW"),
      grid_import_total_wh: get("importTotalWh"),
      grid_export_total_wh: get("exportTotalWh"),
    };
  }
  // A hybrid's output includes what its battery gives, so its solar is taken on the DC side.
  const sides: Values = kind === "inverter"
    ? { solar_w: get("acW"), solar_total_wh: get("acTotalWh"), pv_w: get("pvW") }
    : { solar_w: get("pvW"), solar_total_wh: get("pvTotalWh"), ac_w: get("acW"), ac_total_wh: get("acTotalWh") };
  return {
    ...sides,
    ...get("batteryCount") !== 0 && { battery_w: get("batteryW"), battery_pct: get("batteryPct") },
    pv1_w: get("pv1W"),
    pv2_w: get("pv2W"),
    pv3_w: get("pv3W"),
    grid_v: get("gridV"),
    grid_hz: get("gridHz"),
    inverter_c: get("celsius"),
  };
}

/** The counters of a hybrid's batteries, added up. With one of them missing the sum would dip, so there is none. */
export function batteryTotals(hybrid: Points, batteries: readonly Points[]): Values {
  if ((valueOf(hybrid, "batteryCount") ?? batteries.length) !== batteries.length) return {};
  return {
    battery_charge_total_wh: sumOfAll(batteries.map((it) => valueOf(it, "chargeTotalWh"))),
    battery_discharge_total_wh: sumOfAll(batteries.map((it) => valueOf(it, "dischargeTotalWh"))),
  };
}
