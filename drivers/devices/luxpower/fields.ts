import type { Values } from "../../driver.ts";
import { sumOfAll } from "../../loose_json.ts";
import { readMap, type Registers } from "../../wire/registers.ts";
import type { Family } from "./models.ts";
import { inputs } from "./registers.ts";

/** What the registers cannot tell about a unit. */
export interface Wiring {
  /** An ACS: its "PV" is another inverter's output, which does not pass through it. */
  acCoupled: boolean;
  threePhase: boolean;
  /** Whether AC-coupled solar counts as this unit's, as it must unless the hub reads that inverter too. */
  countsAcSolar: boolean;
  /** The model, if AC-coupled solar has been seen on it. Its solar and its load are then unknown without that figure. */
  acSolarOn?: Family | undefined;
}

/** The states in which the inverter says that it runs without the grid. Only 0x88 has been seen. */
const OFF_GRID_STATES = [0x40, 0x80, 0x88, 0xc0];

/** Less than this may be a sensor's offset, and no flow at all. */
export const IDLE_W = 50;
/** A port with less than this on it has nothing connected. */
const LIVE_V = 50;

/** Power at the meter proves that the grid is there, so a state that is misread can never hide an export. */
function offGrid(state: number | undefined, gridW: number | undefined): number | undefined {
  if (state === undefined || gridW === undefined || Number.isNaN(gridW)) return undefined;
  return Number(OFF_GRID_STATES.includes(state) && Math.abs(gridW) < IDLE_W);
}

function minus(value: number | undefined): number | undefined {
  return value === undefined ? value : 0 - value;
}

/** What other inverters feed in by the generator port or a GridBOSS, on the models that measure it. */
export function acSolarW(registers: Registers, family: Family): number | undefined {
  const { generator_v: generatorV, generator_w: generatorW, ac_coupled_w: coupledW } = readMap(inputs, registers);
  if (family === "off-grid") return coupledW;
  if (family !== "12k") return undefined;
  const hasGenerator = (generatorV ?? 0) > LIVE_V;
  if (hasGenerator || generatorW === undefined) return coupledW;
  // Behind a GridBOSS, a unit may give its share only as the power of a generator that has no voltage.
  return Math.max(generatorW, coupledW ?? 0);
}

/** Sensors that are read moments apart can add up to a little under nothing. Much less means an unmeasured source. */
function possibleLoad(loadW: number | undefined): number | undefined {
  if (loadW === undefined) return undefined;
  return loadW < -2 * IDLE_W ? NaN : Math.max(loadW, 0);
}

/** The stored fields that some input registers give: those read at every poll, and those read once a minute. */
export function toFields(registers: Registers, wiring: Wiring): { power: Values; totals: Values } {
  const read = readMap(inputs, registers);
  const phases = (r: number | undefined, st: number | undefined): number | undefined =>
    wiring.threePhase ? sumOfAll([r, st]) : r;
  const gridW = sumOfAll([phases(read.import_w, read.import_st_w), minus(phases(read.export_w, read.export_st_w))]);
  const outputW = phases(read.inverter_w, read.inverter_st_w);
  const rectifierW = phases(read.rectifier_w, read.rectifier_st_w);
  const coupledW = wiring.acSolarOn ? acSolarW(registers, wiring.acSolarOn) : 0;
  // Taken on the AC side, so that conversion losses do not count as load.
  const loadW = sumOfAll([outputW, minus(rectifierW), gridW, read.eps_w, coupledW, wiring.acCoupled ? read.pv1_w : 0]);
  const addsAcSolar = wiring.acSolarOn !== undefined && wiring.countsAcSolar;
  const pvTotalWh = sumOfAll([read.pv1_total_wh, read.pv2_total_wh, read.pv3_total_wh]);
  return {
    power: {
      solar_w: sumOfAll([read.pv1_w, read.pv2_w, read.pv3_w, addsAcSolar ? coupledW : 0]),
      grid_w: gridW,
      battery_w: sumOfAll([read.discharge_w, minus(read.charge_w)]),
      battery_pct: read.battery_v === 0 ? undefined : read.battery_pct,
      load_w: possibleLoad(loadW),
      ac_solar_w: wiring.acSolarOn && read.state !== undefined ? coupledW : undefined,
      pv1_w: read.pv1_w,
      pv2_w: read.pv2_w,
      pv1_v: read.pv1_v,
      pv2_v: read.pv2_v,
      battery_v: read.battery_v,
      grid_v: read.grid_v,
      grid_hz: read.grid_hz,
      eps_w: read.eps_w,
      off_grid: offGrid(read.state, gridW),
    },
    totals: {
      // History goes by a counter where there is one, and this one leaves AC-coupled solar out.
      [addsAcSolar ? "pv_total_wh" : "solar_total_wh"]: pvTotalWh,
      grid_import_total_wh: read.import_total_wh,
      grid_export_total_wh: read.export_total_wh,
      battery_charge_total_wh: read.charge_total_wh,
      battery_discharge_total_wh: read.discharge_total_wh,
      inverter_c: read.inner_c,
    },
  };
}
