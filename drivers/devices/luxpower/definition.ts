import { z } from "zod";
import { MINUTE, SECOND } from "../../../energy/time.ts";
import { defineDriver } from "../../driver.ts";
import { duration, flag, host, integer, oneOf, setting } from "../../options.ts";
import { summaries } from "../../settings.ts";
import { SLOT_STAYS } from "../../wire/battery/daily_slot.ts";
import { decode } from "./decode.ts";
import { connectLuxpower } from "./link.ts";
import { totalsFreshMs } from "./readings.ts";
import { SETTINGS } from "./settings.ts";

const serial = setting("10 letters and digits", (it) => /^[A-Za-z0-9]{10}$/.test(it) ? it : undefined);

export const luxpower = defineDriver({
  name: "luxpower",
  summary: "A LuxPower or EG4 inverter, through its Wi-Fi dongle's local TCP port.",
  supports: [{
    maker: "LuxPower and EG4",
    models: "hybrid, AC-coupled and off-grid inverters",
    reads: "solar, grid, battery and load",
    example: "host: lux.lan",
    turnOn: "If its dongle has a web page, make connection 2 a TCP Server on port 8000 there.",
    captures: "hybrids, none of them exporting",
    page: "luxpower.md",
  }],
  options: z.strictObject({
    host: host.describe("The dongle's name or address"),
    port: integer(1, 65535).prefault(8000).describe("The dongle's TCP Server port"),
    poll: duration(SECOND, 5 * MINUTE).prefault("10s").describe("How often power is read"),
    dongle_serial: serial.optional().describe("On the dongle's label. Learnt by listening if left out"),
    inverter_serial: serial.optional().describe("On the inverter's label. Learnt by listening if left out"),
    ac_coupled: flag.prefault(false).describe("Set for an ACS, whose solar figure is another inverter's output"),
    count_ac_solar: flag.prefault(true).describe(
      "Whether `solar_w` includes `ac_solar_w`. Set it to false if the hub reads that inverter too",
    ),
    three_phase: flag.prefault(false).describe("Set for a three-phase unit, to add phases S and T to grid and load"),
    allow_writes: flag.prefault(false).describe(
      "Lets the API and the command line change the settings below, and the hub command its battery",
    ),
    power_unit: oneOf("percent", "kw").optional().describe(
      "What the maker's app shows AC charge power in. Needed only if the hub asks for it",
    ),
    clock_warning: flag.prefault(true).describe("Whether to warn when the inverter's slots run by a wrong clock"),
    parallel_warning: flag.prefault(true).describe(
      "Whether to warn when the house shows only part of a parallel group",
    ),
  }),
  fields: {
    solar_w: "The three PV inputs and any AC-coupled solar together",
    grid_w: "Import less export",
    battery_w: "Discharge less charge, on the DC side",
    battery_pct: "State of charge",
    load_w: "The house and the backup output, on the AC side",
    ac_solar_w: "AC-coupled solar, on a 12K or off-grid model that has shown some",
    pv1_w: "PV input 1",
    pv2_w: "PV input 2",
    pv1_v: "PV input 1",
    pv2_v: "PV input 2",
    battery_v: "The battery",
    grid_v: "The grid, phase R",
    grid_hz: "The grid",
    eps_w: "The backup output",
    off_grid: "1 while its state is an off-grid one and nothing flows at the meter",
    forced_discharge: "1 while the battery discharges in a forced-discharge slot",
    solar_total_wh: "Lifetime, in steps of 100 Wh, read once a minute like those below",
    pv_total_wh: "Takes its place where `solar_w` includes AC-coupled solar, which this counter leaves out",
    grid_import_total_wh: "Lifetime",
    grid_export_total_wh: "Lifetime",
    battery_charge_total_wh: "Lifetime",
    battery_discharge_total_wh: "Lifetime",
    inverter_c: "Inside the inverter",
  },
  settings: summaries(SETTINGS),
  setUp(options) {
    const { host, port, poll } = options;
    const unit = {
      host,
      port,
      pollMs: poll,
      dongleSerial: options.dongle_serial,
      inverterSerial: options.inverter_serial,
      acCoupled: options.ac_coupled,
      countsAcSolar: options.count_ac_solar,
      threePhase: options.three_phase,
      powerUnit: options.power_unit,
      clockWarning: options.clock_warning,
      parallelWarning: options.parallel_warning,
    };
    return {
      freshMs: Math.max(3 * poll, 15 * SECOND),
      maxGapMs: totalsFreshMs(poll),
      solarMeter: unit.acCoupled,
      allowWrites: options.allow_writes,
      commanding: { stays: SLOT_STAYS },
      polled: {
        everyMs: poll,
        target: `${host}:${port}`,
        connect: (hub) => connectLuxpower(unit, hub),
      },
    };
  },
  decode,
});
