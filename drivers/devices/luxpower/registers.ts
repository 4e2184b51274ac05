import { type RegisterMap, type RegisterReader, s16, u16, u32LowFirst, words } from "../../wire/registers.ts";
import { wordBytes } from "./frames.ts";

const ascii = (address: number, count: number): RegisterReader<string> =>
  words(address, count, (...values) => wordBytes(...values).toString("latin1"));

/** A value of `limit` or more is junk. As NaN it spoils whatever is worked out from it, and nothing else. */
function below(limit: number, read: RegisterReader): RegisterReader {
  return (registers) => {
    const value = read(registers);
    return value === undefined || Math.abs(value) < limit ? value : NaN;
  };
}

const watts = (address: number): RegisterReader => below(50_000, u16(address));
const twoPhases = (address: number): RegisterReader => below(50_000, words(address, 2, (s, t) => s + t));
const volts = (address: number): RegisterReader => below(1500, u16(address, 0.1));
const hertz = (address: number): RegisterReader => below(100, u16(address, 0.01));
/** 10 GWh is 50 kW for over 20 years. */
const lifetimeWh = (address: number): RegisterReader => below(1e10, u32LowFirst(address, 100));

/** Input registers (function 4), named as the hub names things. `_today_kwh` values reset by the inverter's clock. */
export const inputs = {
  state: u16(0),
  pv1_v: volts(1),
  pv2_v: volts(2),
  battery_v: volts(4),
  battery_pct: words(5, 1, (word) => word & 0xff), // The high byte is the state of health.
  pv1_w: watts(7),
  pv2_w: watts(8),
  pv3_w: watts(9),
  charge_w: watts(10),
  discharge_w: watts(11),
  grid_v: volts(12),
  grid_hz: hertz(15),
  inverter_w: watts(16),
  rectifier_w: watts(17), // AC drawn to charge the battery.
  eps_v: volts(20),
  eps_hz: hertz(23),
  eps_w: watts(24),
  export_w: watts(26),
  import_w: watts(27),
  pv1_today_kwh: u16(28, 0.1),
  pv2_today_kwh: u16(29, 0.1),
  pv3_today_kwh: u16(30, 0.1),
  inverter_today_kwh: u16(31, 0.1),
  rectifier_today_kwh: u16(32, 0.1),
  charge_today_kwh: u16(33, 0.1),
  discharge_today_kwh: u16(34, 0.1),
  eps_today_kwh: u16(35, 0.1),
  export_today_kwh: u16(36, 0.1),
  import_today_kwh: u16(37, 0.1),
  bus1_v: u16(38, 0.1),
  bus2_v: u16(39, 0.1),
  pv1_total_wh: lifetimeWh(40),
  pv2_total_wh: lifetimeWh(42),
  pv3_total_wh: lifetimeWh(44),
  inverter_total_wh: lifetimeWh(46),
  rectifier_total_wh: lifetimeWh(48),
  charge_total_wh: lifetimeWh(50),
  discharge_total_wh: lifetimeWh(52),
  eps_total_wh: lifetimeWh(54),
  export_total_wh: lifetimeWh(56),
  import_total_wh: lifetimeWh(58),
  inner_c: below(200, s16(64)),
  heatsink1_c: s16(65),
  heatsink2_c: s16(66),
  runtime_s: u32LowFirst(69),
  bms_max_charge_a: u16(81, 0.01), // The 12K class counts these two in 0.1 A, so they read ten times too low there.
  bms_max_discharge_a: u16(82, 0.01),
  bms_charge_v: u16(83, 0.1),
  bms_cutoff_v: u16(84, 0.1),
  battery_count: u16(96),
  battery_a: s16(98, 0.1),
  inverter_battery_v: u16(107, 0.1),
  parallel_status: u16(113),
  serial: ascii(115, 5),
  generator_v: volts(121),
  generator_w: watts(123), // On the off-grid models this counts seconds.
  ac_coupled_w: watts(153),
  // On three-phase units 16, 17, 26 and 27 are phase R alone. These are S and T together.
  inverter_st_w: twoPhases(180),
  rectifier_st_w: twoPhases(182),
  export_st_w: twoPhases(184),
  import_st_w: twoPhases(186),
} satisfies RegisterMap;

const two = (value: number): string => String(value).padStart(2, "0");
const bit = (address: number, n: number): RegisterReader<boolean> => words(address, 1, (word) => (word >> n & 1) === 1);

/** A slot's start or end as HH:MM. The hour is in the low byte. */
export const timeOfDay = (word: number): string => `${two(word & 0xff)}:${two(word >> 8)}`;
const slots = (address: number): RegisterReader<string[][]> =>
  words(address, 6, (...values) => [0, 2, 4].map((i) => values.slice(i, i + 2).map(timeOfDay)));

/** Holding registers (function 3). Those that can be written are in settings.ts. */
export const holdings = {
  serial: ascii(2, 5),
  firmware_letters: ascii(7, 2),
  clock: words(12, 3, (...values) => {
    const [year, month, day, hour, minute, second] = [...wordBytes(...values)].map(two);
    return `20${year}-${month}-${day} ${hour}:${minute}:${second}`;
  }),
  device_type: u16(19),
  function_bits: u16(21),
  ac_charge_enabled: bit(21, 7),
  forced_discharge_enabled: bit(21, 10),
  charge_priority_enabled: bit(21, 11),
  export_enabled: bit(21, 15),
  ac_charge_power_raw: u16(66), // Percent, or 0.1 kW on the 12K class.
  ac_charge_soc_limit_pct: u16(67),
  ac_charge_slots: slots(68),
  charge_priority_power_raw: u16(74),
  charge_priority_soc_limit_pct: u16(75),
  forced_discharge_slots: slots(84),
  forced_discharge_start: words(84, 1, timeOfDay),
  forced_discharge_end: words(85, 1, timeOfDay),
} satisfies RegisterMap;
