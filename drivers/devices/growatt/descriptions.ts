/** What `readInverter` can give, for `Driver.fields`. */
export const INVERTER_FIELDS: Readonly<Record<string, string>> = {
  solar_w: "A string inverter's AC output, or a hybrid's PV input",
  solar_total_wh: "The same over its lifetime, in steps of 100 Wh like the other counters",
  pv_w: "A string inverter's PV input",
  ac_w: "A hybrid's AC output, battery included",
  pv1_w: "PV input 1",
  pv2_w: "PV input 2",
  pv1_v: "PV input 1",
  pv2_v: "PV input 2",
  grid_v: "At the inverter. Line to line on some three-phase models",
  grid_hz: "At the inverter",
  inverter_c: "Inside the inverter",
  grid_w: "Import less export. Only with a meter or a clamp; on an SPF, its AC input",
  grid_import_total_wh: "Lifetime",
  grid_export_total_wh: "Lifetime",
  load_w: "The house, as the inverter works it out; on an SPF, its output",
  load_total_wh: "Lifetime",
  battery_w: "Discharge less charge. Only with a battery",
  battery_pct: "State of charge",
  battery_v: "The battery. An APX above 900 V reads ten times too low",
  battery_charge_total_wh: "Lifetime",
  battery_discharge_total_wh: "Lifetime",
  off_grid: "1 while an SPH or SPA runs as a backup, or an SPF has no AC input",
};

/** The fields that both a meter and an inverter can give. Their figures differ, so they must not share a column. */
export const GRID_FIELDS = ["grid_w", "grid_import_total_wh", "grid_export_total_wh"] as const;

/** What `readMeter` can give beside `GRID_FIELDS`. */
export const METER_FIELDS: Readonly<Record<string, string>> = {
  grid_l1_w: "A three-phase meter's L1",
  grid_l2_w: "A three-phase meter's L2",
  grid_l3_w: "A three-phase meter's L3",
  grid_l1_v: "At the meter",
  grid_l2_v: "At a three-phase meter",
  grid_l3_v: "At a three-phase meter",
  meter_hz: "At the meter",
};
