// From registers to the hub's fields.
import { sumKnown, tidy } from "../../../energy/fields.ts";
import type { Values } from "../../driver.ts";
import { readMap, type Registers } from "../../wire/registers.ts";
import { FAMILIES, type Family } from "./families.ts";
import { meter, type Quantity } from "./maps.ts";

/** A record that must not be stored. The text finishes the sentence "it sent nonsense: …". */
export interface Nonsense {
  nonsense: string;
}

/** One sound reading of an inverter. */
export interface InverterReading {
  values: Values;
  /** Whether it runs on its panels alone, and so goes dark at night. */
  sleeps: boolean;
  /** Its fault code, while its status is "fault". */
  fault: number | undefined;
}

type Quantities = Partial<Record<Quantity, number>>;

const [NORMAL, FAULT] = [1, 3];
const OFF_GRID_MODES = [7, 8];

const RANGES: readonly [name: RegExp, isSound: (value: number) => boolean][] = [
  [/_w$/, (it) => Math.abs(it) <= 250_000],
  [/_total_wh$/, (it) => it >= 0 && it <= 1e10],
  [/_hz$/, (it) => it >= 0 && it <= 70],
  [/^grid_(l\d_)?v$/, (it) => it >= 0 && it <= 1000],
  [/^pv\d_v$/, (it) => it <= 1600],
  [/_c$/, (it) => it >= -60 && it <= 200],
  [/_pct$/, (it) => it <= 100],
];

/** One impossible value condemns the whole record, since its neighbours are then junk that happens to look sound. */
function outOfRange(values: Values): Nonsense | undefined {
  for (const [name, value] of Object.entries(values)) {
    const isSound = RANGES.find(([pattern]) => pattern.test(name))?.[1];
    if (value !== undefined && isSound && !isSound(value)) return { nonsense: `${name} is ${value}` };
  }
}

function less(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || b === undefined ? undefined : tidy(a - b);
}

/** With no meter or clamp these registers stay at zero for ever, which must not pass for a balanced house. */
function gridValues(it: Quantities): Values {
  if (!(it.import_total_wh || it.export_total_wh || it.import_w || it.export_w)) return {};
  return {
    grid_w: less(it.import_w, it.export_w),
    grid_import_total_wh: it.import_total_wh,
    grid_export_total_wh: it.export_total_wh,
    load_w: it.load_w,
    load_total_wh: it.load_total_wh,
  };
}

/** Likewise with no battery. Its voltage tells nothing: empty terminals have read 18 V. */
function batteryValues(it: Quantities): Values | undefined {
  const powerW = it.battery_w ?? less(it.discharge_w, it.charge_w);
  if (!(it.charge_total_wh || it.discharge_total_wh || it.battery_pct || powerW)) return undefined;
  return {
    battery_w: powerW,
    // A battery that is switched off or taken away reads 0% too.
    battery_pct: it.battery_pct || powerW ? it.battery_pct : undefined,
    battery_v: it.battery_v,
    battery_charge_total_wh: it.charge_total_wh,
    battery_discharge_total_wh: it.discharge_total_wh,
  };
}

/** A hybrid's AC output includes its battery, so its solar figure is the PV input. */
function familyValues(family: Family, it: Quantities, hasBattery: boolean): Values {
  const fromPv = { solar_w: it.pv_w, solar_total_wh: it.pv_total_wh, ac_w: it.ac_w };
  const fromAc = { solar_w: it.ac_w, solar_total_wh: it.ac_total_wh, pv_w: it.pv_w };
  switch (family) {
    case "legacy":
    case "protocol2":
      return fromAc;
    case "range3000":
      // Without the battery's block it could be either kind, and the two counters must never mix.
      if (it.battery_pct === undefined) return { solar_w: it.pv_w };
      return hasBattery ? fromPv : fromAc;
    case "sph":
    case "spa":
      return { ...fromPv, off_grid: it.work_mode === undefined ? undefined : +OFF_GRID_MODES.includes(it.work_mode) };
    case "spf":
      return {
        solar_w: sumKnown([it.pv1_w, it.pv2_w]),
        solar_total_wh: sumKnown([it.pv1_total_wh, it.pv2_total_wh]),
        grid_w: it.grid_w,
        load_w: it.load_w,
        off_grid: it.grid_v === undefined ? undefined : +(it.grid_v < 50),
      };
  }
}

/** Decodes one record, or all the blocks of one poll together. */
export function readInverter(family: Family, inputs: Registers): InverterReading | Nonsense {
  const it: Quantities = readMap(FAMILIES[family].inputs as Required<typeof FAMILIES[Family]["inputs"]>, inputs);
  if (!Object.values(it).some(Boolean)) return { nonsense: "every value is zero" };
  const nonsense = outOfRange(it);
  if (nonsense) return nonsense;

  const battery = batteryValues(it);
  const sleeps = FAMILIES[family].sleeps && !battery;
  // Legacy and Protocol II agree up to register 10, so the wrong one gives sound PV values and no grid.
  if (sleeps && it.status === NORMAL && it.pv_w! > 100 && (it.grid_hz! < 40 || it.grid_v! < 80)) {
    return { nonsense: `it is feeding a grid of ${it.grid_v} V and ${it.grid_hz} Hz` };
  }
  const { pv1_w, pv2_w, pv1_v, pv2_v, grid_v, grid_hz, inverter_c } = it;
  const details = { pv1_w, pv2_w, pv1_v, pv2_v, grid_v, grid_hz, inverter_c };
  return {
    values: { ...familyValues(family, it, !!battery), ...gridValues(it), ...battery, ...details },
    sleeps,
    fault: it.status === FAULT ? it.fault_code : undefined,
  };
}

/** Checks a meter's values, named as in `METER_FIELDS`. Undefined means that no meter is fitted. */
export function checkMeter(values: Values): { values: Values } | Nonsense | undefined {
  if (!values.grid_l1_v) return undefined;
  const { grid_l1_w: _, grid_l2_w, grid_l3_w, grid_l2_v, grid_l3_v, ...onePhase } = values;
  return outOfRange(values) ?? { values: grid_l2_v || grid_l3_v || grid_l2_w || grid_l3_w ? values : onePhase };
}

/** Decodes the smart meter's registers. Undefined means that no meter is fitted. */
export function readMeter(registers: Registers): { values: Values } | Nonsense | undefined {
  return checkMeter(readMap(meter, registers));
}
