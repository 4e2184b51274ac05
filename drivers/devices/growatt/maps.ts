// Growatt's input registers (function 4). The same maps serve Modbus replies and a datalogger's records.
import { tidy } from "../../../energy/fields.ts";
import { type RegisterReader, s16, u16, words } from "../../wire/registers.ts";

/** Two unsigned registers with the high word first, scaled. */
export function u32(address: number, scale = 1): RegisterReader {
  return words(address, 2, (high, low) => tidy((high * 0x10000 + low) * scale));
}

/** The same, signed. Growatt documents every power as unsigned, but they go negative at dawn and in AC charging. */
export function s32(address: number, scale = 1): RegisterReader {
  return words(address, 2, (high, low) => tidy((high << 16 | low) * scale));
}

/** Every family but the SPF starts like this. String currents are left out, since their scale varies by firmware. */
const strings = (base: number) => ({
  status: words(base, 1, (word) => word & 0xff),
  pv_w: s32(base + 1, 0.1),
  pv1_v: u16(base + 3, 0.1),
  pv1_w: s32(base + 5, 0.1),
  pv2_v: u16(base + 7, 0.1),
  pv2_w: s32(base + 9, 0.1),
});

const protocol2Ac = (base: number) => ({
  ac_w: s32(base + 35, 0.1),
  grid_hz: u16(base + 37, 0.01),
  grid_v: u16(base + 38, 0.1),
  ac_total_wh: u32(base + 55, 100),
  inverter_c: s16(base + 93, 0.1),
});

const storage = {
  work_mode: u16(1000),
  discharge_w: s32(1009, 0.1),
  charge_w: s32(1011, 0.1),
  battery_v: u16(1013, 0.1),
  battery_pct: u16(1014),
  import_w: s32(1021, 0.1),
  export_w: s32(1029, 0.1),
  load_w: s32(1037, 0.1),
  import_total_wh: u32(1046, 100),
  export_total_wh: u32(1050, 100),
  discharge_total_wh: u32(1054, 100),
  charge_total_wh: u32(1058, 100),
  load_total_wh: u32(1062, 100),
};

/** Protocol v3: the -S, MTL-S, TL3-S and UE. */
export const legacy = {
  ...strings(0),
  ac_w: s32(11, 0.1),
  grid_hz: u16(13, 0.01),
  grid_v: u16(14, 0.1),
  ac_total_wh: u32(28, 100),
  inverter_c: s16(32, 0.1),
  fault_code: u16(40),
};

/** Protocol II: the MAX, MID, MAC and MOD TL3-X. */
export const protocol2 = { ...strings(0), ...protocol2Ac(0), pv_total_wh: u32(91, 100), fault_code: u16(105) };

/** The SPH hybrid. */
export const sph = { ...protocol2, ...storage };

/** The SPA, a battery inverter with no panels. */
export const spa = { ...protocol2Ac(2000), ...storage };

/** An APX battery counts in 0.1 V and an ARK in 0.01 V. The smallest ARK has over 90 V, and an APX at least 350 V. */
const APX_COUNTS = { least: 3500, most: 9000 };

function batteryVolts(count: number): number {
  const isApx = count >= APX_COUNTS.least && count <= APX_COUNTS.most;
  return tidy(count * (isApx ? 0.1 : 0.01));
}

/** The TL-X, and the TL-XH, which may have a battery. */
export const range3000 = {
  ...strings(3000),
  ac_w: s32(3023, 0.1),
  grid_hz: u16(3025, 0.01),
  grid_v: u16(3026, 0.1),
  import_w: s32(3041, 0.1),
  export_w: s32(3043, 0.1),
  load_w: s32(3045, 0.1),
  ac_total_wh: u32(3051, 100),
  pv_total_wh: u32(3053, 100),
  import_total_wh: u32(3069, 100),
  export_total_wh: u32(3073, 100),
  load_total_wh: u32(3077, 100),
  inverter_c: s16(3093, 0.1),
  fault_code: u16(3105),
  discharge_total_wh: u32(3127, 100),
  charge_total_wh: u32(3131, 100),
  battery_v: words(3169, 1, batteryVolts),
  battery_pct: u16(3171),
  discharge_w: s32(3178, 0.1),
  charge_w: s32(3180, 0.1),
};

/** The SPF off-grid inverter: the legacy addresses, with other meanings. */
export const spf = {
  status: u16(0),
  pv1_v: u16(1, 0.1),
  pv2_v: u16(2, 0.1),
  pv1_w: s32(3, 0.1),
  pv2_w: s32(5, 0.1),
  load_w: s32(9, 0.1),
  battery_v: u16(17, 0.01),
  battery_pct: u16(18),
  grid_v: u16(20, 0.1),
  grid_hz: u16(21, 0.01),
  output_v: u16(22, 0.1),
  output_hz: u16(23, 0.01),
  inverter_c: s16(25, 0.1),
  grid_w: s32(36, 0.1),
  fault_code: u16(40),
  pv1_total_wh: u32(50, 100),
  pv2_total_wh: u32(54, 100),
  discharge_total_wh: u32(62, 100),
  battery_w: s32(77, 0.1),
};

/** The smart meter (function 0x20), by its stored names. */
export const meter = {
  grid_l1_v: s32(2, 0.1),
  grid_l2_v: s32(4, 0.1),
  grid_l3_v: s32(6, 0.1),
  grid_l1_w: s32(14, 0.1),
  grid_l2_w: s32(16, 0.1),
  grid_l3_w: s32(18, 0.1),
  grid_w: s32(38, 0.1),
  meter_hz: s32(46, 0.1),
  grid_import_total_wh: s32(54, 100),
  grid_export_total_wh: s32(56, 100),
};

/** The name of any quantity in an inverter's map. */
export type Quantity = keyof typeof sph | keyof typeof range3000 | keyof typeof spf;
