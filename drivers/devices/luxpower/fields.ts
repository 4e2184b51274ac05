import { readMap, type Registers } from "../../wire/registers.ts";
import { inputs } from "./registers.ts";

/** What the registers cannot tell about a unit. */
export interface Model {
  /** An ACS: its "PV" is another inverter's output, which does not pass through it. */
  acCoupled: boolean;
  threePhase: boolean;
}

type Values = Record<string, number | undefined>;

/** The states in which the inverter says that it runs without the grid. Only 0x88 has been seen. */
const OFF_GRID_STATES = [0x40, 0x80, 0x88, 0xc0];

/** Less than this may be a sensor's offset, and no flow at all. */
export const IDLE_W = 50;

/** Power at the meter proves that the grid is there, so a state that is misread can never hide an export. */
function offGrid(state: number | undefined, gridW: number | undefined): number | undefined {
  if (state === undefined || gridW === undefined || Number.isNaN(gridW)) return undefined;
  return Number(OFF_GRID_STATES.includes(state) && Math.abs(gridW) < IDLE_W);
}

function add(...terms: (number | undefined)[]): number | undefined {
  return terms.every((term) => term !== undefined) ? terms.reduce((sum, term) => sum + term, 0) : undefined;
}

function minus(value: number | undefined): number | undefined {
  return value === undefined ? value : 0 - value;
}

/** The stored fields that some input registers give: those read at every poll, and those read once a minute. */
export function toFields(registers: Registers, model: Model): { power: Values; totals: Values } {
  const it = readMap(inputs, registers);
  const phases = (r: number | undefined, st: number | undefined): number | undefined =>
    model.threePhase ? add(r, st) : r;
  const gridW = add(phases(it.import_w, it.import_st_w), minus(phases(it.export_w, it.export_st_w)));
  const inverterW = add(phases(it.inverter_w, it.inverter_st_w), minus(phases(it.rectifier_w, it.rectifier_st_w)));
  // Taken on the AC side, so that conversion losses do not count as load.
  const loadW = add(inverterW, gridW, it.eps_w, model.acCoupled ? it.pv1_w : 0);
  return {
    power: {
      solar_w: add(it.pv1_w, it.pv2_w, it.pv3_w),
      grid_w: gridW,
      battery_w: add(it.discharge_w, minus(it.charge_w)),
      battery_pct: it.battery_v === 0 ? undefined : it.battery_pct,
      load_w: loadW === undefined ? loadW : Math.max(loadW, 0),
      pv1_w: it.pv1_w,
      pv2_w: it.pv2_w,
      pv1_v: it.pv1_v,
      pv2_v: it.pv2_v,
      battery_v: it.battery_v,
      grid_v: it.grid_v,
      grid_hz: it.grid_hz,
      eps_w: it.eps_w,
      off_grid: offGrid(it.state, gridW),
    },
    totals: {
      solar_total_wh: add(it.pv1_total_wh, it.pv2_total_wh, it.pv3_total_wh),
      grid_import_total_wh: it.import_total_wh,
      grid_export_total_wh: it.export_total_wh,
      battery_charge_total_wh: it.charge_total_wh,
      battery_discharge_total_wh: it.discharge_total_wh,
      inverter_c: it.inner_c === undefined || Math.abs(it.inner_c) < 200 ? it.inner_c : NaN,
    },
  };
}
