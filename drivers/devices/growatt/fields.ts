// From registers to the hub's fields.
import { tidy } from "../../../energy/fields.ts";
import type { Values } from "../../driver.ts";
import { sumOfAll } from "../../loose_json.ts";
import { readMap, type Registers } from "../../wire/registers.ts";
import { FAMILIES, type Family } from "./families.ts";
import { type Nonsense, showsMains, sift, type Sifted } from "./junk.ts";
import { meter, type Quantity } from "./maps.ts";

/** One sound reading of an inverter. */
export interface InverterReading extends Sifted {
  /** Whether it shows a battery. Its `battery_w` may still be unknown. */
  hasBattery: boolean;
  /** Whether it runs on its panels alone, and so goes dark at night. */
  sleeps: boolean;
  /** Its fault code, while its status is "fault". */
  fault: number | undefined;
}

type Quantities = Partial<Record<Quantity, number>>;

/** The record of an inverter that is not awake. */
export const BLANK: Nonsense = { nonsense: "every value is zero" };

const [NORMAL, FAULT] = [1, 3];
const OFF_GRID_MODES = [7, 8];
/** A string inverter's input and output are not measured at the same moment, so a cloud can part them by much. */
const UNEXPLAINED_OUTPUT = { times: 2, plusW: 300 };

function less(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || b === undefined ? undefined : tidy(a - b);
}

/** With no meter or clamp these registers stay at zero for ever, which must not pass for a balanced house. */
function gridValues(found: Quantities): Values {
  if (!(found.import_total_wh || found.export_total_wh || found.import_w || found.export_w)) return {};
  return {
    grid_w: less(found.import_w, found.export_w),
    grid_import_total_wh: found.import_total_wh,
    grid_export_total_wh: found.export_total_wh,
    load_w: found.load_w,
    load_total_wh: found.load_total_wh,
  };
}

/** Likewise with no battery. Its voltage tells nothing: empty terminals have read 18 V. */
function batteryValues(found: Quantities): Values | undefined {
  const powerW = found.battery_w ?? less(found.discharge_w, found.charge_w);
  if (!(found.charge_total_wh || found.discharge_total_wh || found.battery_pct || powerW)) return undefined;
  return {
    battery_w: powerW,
    // A battery that is switched off or taken away reads 0% too.
    battery_pct: found.battery_pct || powerW ? found.battery_pct : undefined,
    battery_v: found.battery_v,
    battery_charge_total_wh: found.charge_total_wh,
    battery_discharge_total_wh: found.discharge_total_wh,
  };
}

/** An SPF with nothing on its battery terminals puts junk where their power would be. That is no fault. */
function isSpfWithoutBattery(family: Family, found: Quantities): boolean {
  return family === "spf" && found.battery_v === 0 && found.battery_pct === 0 && found.battery_w !== 0;
}

function lacksBatteryBlock(family: Family, found: Quantities): boolean {
  return family === "range3000" && found.battery_pct === undefined && found.battery_v === undefined;
}

/** A hybrid's AC output includes its battery, so its solar figure is the PV input. */
function familyValues(family: Family, found: Quantities, hasBattery: boolean): Values {
  const fromPv = { solar_w: found.pv_w, solar_total_wh: found.pv_total_wh, ac_w: found.ac_w };
  const fromAc = { solar_w: found.ac_w, solar_total_wh: found.ac_total_wh, pv_w: found.pv_w };
  switch (family) {
    case "legacy":
    case "protocol2":
      return fromAc;
    case "range3000":
      // It could be either kind, and the two counters must never mix.
      if (lacksBatteryBlock(family, found)) return { solar_w: found.pv_w };
      return hasBattery ? fromPv : fromAc;
    case "sph":
    case "spa": {
      const mode = found.work_mode;
      return { ...fromPv, off_grid: mode === undefined ? undefined : +OFF_GRID_MODES.includes(mode) };
    }
    case "spf":
      return {
        solar_w: sumOfAll([found.pv1_w, found.pv2_w]),
        solar_total_wh: sumOfAll([found.pv1_total_wh, found.pv2_total_wh]),
        grid_w: found.grid_w,
        load_w: found.load_w,
        off_grid: found.grid_v === undefined ? undefined : +(found.grid_v < 50),
      };
  }
}

/** Why figures that are each possible cannot all be a string inverter's. */
function unlikeStringInverter(family: Family, found: Quantities): Nonsense | undefined {
  const { status, pv_w: pvW, ac_w: acW = 0, grid_v: volts = Infinity, grid_hz: hertz = Infinity } = found;
  if (pvW === undefined) return undefined;
  // Legacy and Protocol II agree up to register 10, so the wrong one gives sound PV values and no grid.
  if (status === NORMAL && pvW > 100 && (hertz < 40 || volts < 80)) {
    return { nonsense: `it is feeding a grid of ${found.grid_v} V and ${found.grid_hz} Hz` };
  }
  const mayBeHybrid = family !== "legacy" && !lacksBatteryBlock(family, found);
  const panelsW = Math.max(pvW, (found.pv1_w ?? 0) + (found.pv2_w ?? 0));
  if (mayBeHybrid && acW > UNEXPLAINED_OUTPUT.times * panelsW + UNEXPLAINED_OUTPUT.plusW) {
    return { nonsense: `it puts out ${acW} W from ${panelsW} W of panels, as if from a battery that this map lacks` };
  }
}

/** Whether a block holds the registers of the block before it, as when a gateway gives the reply to an earlier request. */
function repeatsBlock(family: Family, inputs: Registers): boolean {
  const { blocks: [first, second], inputs: map } = FAMILIES[family];
  if (!first || !second) return false;
  const shift = second[0] - first[0];
  const shifted = new Map([...inputs].map(([address, word]) => [address - shift, word]));
  return showsMains(readMap(map, shifted));
}

/** Decodes one record, or all the blocks of one poll together. */
export function readInverter(family: Family, inputs: Registers): InverterReading | Nonsense {
  const given = readMap(FAMILIES[family].inputs, inputs);
  if (!Object.values(given).some(Boolean)) return BLANK;
  const sifted = sift(given);
  if ("nonsense" in sifted) return sifted;
  if (sifted.junk.length > 0 && repeatsBlock(family, inputs)) return { nonsense: "one block of registers came twice" };

  const found: Quantities = sifted.values;
  const isWithoutBattery = isSpfWithoutBattery(family, found);
  const battery = isWithoutBattery ? undefined : batteryValues(found);
  const hasBattery = battery !== undefined;
  const sleeps = FAMILIES[family].sleeps && !hasBattery;
  const nonsense = sleeps && unlikeStringInverter(family, found);
  if (nonsense) return nonsense;

  const { pv1_w, pv2_w, pv1_v, pv2_v, grid_v, grid_hz, inverter_c } = found;
  const details = { pv1_w, pv2_w, pv1_v, pv2_v, grid_v, grid_hz, inverter_c };
  return {
    values: { ...familyValues(family, found, hasBattery), ...gridValues(found), ...battery, ...details },
    junk: sifted.junk.filter((name) => !(isWithoutBattery && name === "battery_w")),
    hasBattery,
    sleeps,
    fault: found.status === FAULT ? found.fault_code : undefined,
  };
}

/** Whether the family that an inverter shows gives figures that any other map would lose or misread. */
export function needsOwnMap(family: Family, reading: InverterReading | Nonsense): boolean {
  return !("nonsense" in reading) && (reading.hasBattery || family === "spf");
}

/** Checks a meter's values, named as in `METER_FIELDS`. Undefined means that no meter is fitted. */
export function checkMeter(given: Values): Sifted | Nonsense | undefined {
  if (!given.grid_l1_v) return undefined;
  const sifted = sift(given);
  if ("nonsense" in sifted) return sifted;
  const { grid_l1_w: _, grid_l2_w, grid_l3_w, grid_l2_v, grid_l3_v, ...onePhase } = sifted.values;
  return grid_l2_v || grid_l3_v || grid_l2_w || grid_l3_w ? sifted : { ...sifted, values: onePhase };
}

/** Decodes the smart meter's registers. Undefined means that no meter is fitted. */
export function readMeter(registers: Registers): Sifted | Nonsense | undefined {
  return checkMeter(readMap(meter, registers));
}
