import { z } from "zod";
import { defineDriver } from "../../driver.ts";
import { flag, integer, oneOf } from "../../options.ts";
import { linkKeys, oneRoute, setUpModbus } from "../../wire/modbus/options.ts";
import { decodeSunSpec } from "./decode.ts";
import { connectSunSpec } from "./link.ts";
import { supports } from "./supports.ts";

const options = z.strictObject({
  ...linkKeys("50ms"),
  meter: oneOf("grid", "load", "off").prefault("grid").describe(
    "Where its meter is, if it has one: at the `grid`, or on the house's `load`. `off` reads no meter",
  ),
  meter_unit: integer(1, 255).optional().describe(
    "The Modbus address of a meter that has its own. Without it, a Fronius is asked for 200 and 240",
  ),
  reversed: flag.prefault(false).describe("The meter faces the wrong way, so that import reads as export"),
  battery_removed: flag.prefault(false).describe("Forgets a battery that has been taken away. Set it for one start"),
  allow_writes: flag.prefault(false).describe("Lets the hub [command its battery](battery-control.md)"),
}).superRefine(oneRoute);

/** The `sunspec` driver. */
export const sunspec = defineDriver({
  name: "sunspec",
  summary: "SolarEdge, Fronius, SMA, Kostal and other inverters and meters that speak SunSpec over Modbus.",
  supports,
  options,
  fields: {
    solar_w: "The AC output or, with a battery, the panels' DC power",
    solar_total_wh: "Its counter. With a battery, only a Fronius or a Kostal has one",
    ac_w: "With a battery, the AC output, which includes the battery's",
    grid_w: "The meter's power",
    grid_import_total_wh: "The meter's counter, as is `grid_export_total_wh`",
    grid_hz: "At the meter",
    load_w: "With `meter: load`, as is `load_total_wh`",
    battery_w: "All of its batteries together",
    battery_pct: "Their state of charge",
    battery_charge_total_wh: "On a Fronius or an SMA, as is `battery_discharge_total_wh`",
    forced_discharge: "1 while the hub has the battery export",
  },
  setUp: (options) => ({
    ...setUpModbus(options, (client) => connectSunSpec(client, options), () => (request) => request),
    allowWrites: options.allow_writes,
    commanding: {},
  }),
  decode: decodeSunSpec,
});
