import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { MINUTE, SECOND } from "../../../energy/time.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { duration, flag, host, integer, oneOf, setting } from "../../options.ts";
import { summaries } from "../../settings.ts";
import { parseHex } from "../../wire/hex.ts";
import { block, readMap } from "../../wire/registers.ts";
import { toFields } from "./fields.ts";
import { type Frame, Framer, READ_INPUT } from "./frames.ts";
import { connectLuxpower, totalsFreshMs } from "./link.ts";
import { holdings, inputs } from "./registers.ts";
import { SETTINGS } from "./settings.ts";

const serial = setting("10 letters and digits", (it) => /^[A-Za-z0-9]{10}$/.test(it) ? it : undefined);

export const luxpower = defineDriver({
  name: "luxpower",
  summary: "A LuxPower or EG4 inverter, through its Wi-Fi dongle's local TCP port.",
  options: z.strictObject({
    host: host.describe("The dongle's name or address"),
    port: integer(1, 65535).prefault(8000).describe("The dongle's TCP Server port"),
    poll: duration(SECOND, 5 * MINUTE).prefault("10s").describe("How often power is read"),
    dongle_serial: serial.optional().describe("On the dongle's label. Learnt by listening if left out"),
    inverter_serial: serial.optional().describe("On the inverter's label. Learnt by listening if left out"),
    ac_coupled: flag.prefault(false).describe("Set for an ACS, whose solar figure is another inverter's output"),
    three_phase: flag.prefault(false).describe("Set for a three-phase unit, to add phases S and T to grid and load"),
    allow_writes: flag.prefault(false).describe("Lets the API and the command line change the settings below"),
    power_unit: oneOf("percent", "kw").optional().describe(
      "What the maker's app shows AC charge power in. Needed only if the hub asks for it",
    ),
    clock_warning: flag.prefault(true).describe("Whether to warn when the inverter's slots run by a wrong clock"),
  }),
  fields: {
    solar_w: "The three PV inputs together",
    grid_w: "Import less export",
    battery_w: "Discharge less charge, on the DC side",
    battery_pct: "State of charge",
    load_w: "The house and the backup output, on the AC side",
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
    grid_import_total_wh: "Lifetime",
    grid_export_total_wh: "Lifetime",
    battery_charge_total_wh: "Lifetime",
    battery_discharge_total_wh: "Lifetime",
    inverter_c: "Inside the inverter",
  },
  settings: summaries(SETTINGS),
  setUp(options) {
    const { host, port, poll, dongle_serial: dongleSerial, inverter_serial: inverterSerial } = options;
    const { ac_coupled: acCoupled, three_phase: threePhase, power_unit: powerUnit, clock_warning: clockWarning } =
      options;
    const unit = { host, port, dongleSerial, inverterSerial, acCoupled, threePhase, powerUnit, clockWarning };
    return {
      freshMs: Math.max(3 * poll, 15 * SECOND),
      maxGapMs: totalsFreshMs(poll),
      solarMeter: acCoupled,
      allowWrites: options.allow_writes,
      polled: {
        everyMs: poll,
        target: `${host}:${port}`,
        connect: (hub) => connectLuxpower({ ...unit, pollMs: poll }, hub),
      },
    };
  },
  decode(text) {
    const frames = new Framer().push(parseHex(text));
    if (frames.length === 0) throw new DeviceError("it holds no whole LuxPower frame with a good CRC");
    return frames.map(decodeFrame);
  },
});

function decodeFrame({ data, ...frame }: Frame): Decoded {
  if (!data || !("values" in data)) return { fields: {}, details: { ...frame, ...data } };
  const registers = block(data.register, data.values);
  if (data.function !== READ_INPUT) {
    return { fields: {}, details: { ...frame, ...data, registers: readMap(holdings, registers) } };
  }
  const { power, totals } = toFields(registers, { acCoupled: false, threePhase: false });
  const details = { ...frame, ...data, registers: readMap(inputs, registers) };
  return { fields: screen({ ...power, ...totals }).fields, details };
}
