import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { defineDriver, DeviceError, type Values } from "../../driver.ts";
import { pollKey, setUpHttp, urlKey } from "../../http_device.ts";
import { flag } from "../../options.ts";
import { flowValues, parseFlow, showsBattery } from "./flow.ts";
import { FroniusLink } from "./link.ts";
import { readMeters, readStorage } from "./meters.ts";
import { open } from "./replies.ts";

/** A Fronius inverter, with its meter and battery. */
export const fronius = defineDriver({
  name: "fronius",
  summary: "A Fronius inverter with its Smart Meter and battery, through the Solar API. It only reads.",
  supports: [{
    maker: "Fronius",
    models: "GEN24, and Symo, Primo, Galvo or Eco with a Datamanager, through the Solar API",
    reads: "solar; with a Smart Meter, grid and load; and battery",
    example: 'url: "http://fronius.lan"',
    turnOn: "On a GEN24, open the inverter's own page and turn on Communication, Solar API. A Datamanager has it on.",
    captures: "GEN24, Symo, Smart Meter 63A and TS 65A-3, and a BYD Battery-Box HV",
    notes: [
      "A Symo or Primo leaves the network at dusk, and takes its meter along. To keep the grid figure all night, " +
      "set Night Mode to ON under Setup, Display Settings on the inverter.",
      "A second generator on a Fronius meter counts as the house's solar, under the name `<name>-other`. If the hub " +
      "reads that inverter as a device too, set `count_other_solar: false` and restart the hub, or it counts twice.",
      "An Ohmpilot competes with the hub's rules for the same surplus.",
      "Some GEN24 firmware of 2021 claims backup mode while on the grid. The hub believes that, and diverts nothing, " +
      "whenever the meter is within 10 W of zero. Update the firmware.",
      "With a battery, solar energy is added up from the power, since the inverter's counter is thought to include " +
      "discharge. That, a battery in standby and running off grid are unconfirmed.",
    ],
  }],
  options: z.strictObject({
    url: urlKey("http://fronius.lan"),
    count_other_solar: flag.prefault(true).describe(
      "Whether `other_solar_w` counts as solar, of the device `<name>-other`. Set it to false if the hub reads that inverter too",
    ),
    poll: pollKey("5s"),
  }),
  fields: {
    solar_w: "AC output, or the PV input of a GEN24 or a hybrid",
    other_solar_w: "Other generators, on secondary meters",
    grid_w: "Import less export, wherever the Smart Meter sits",
    load_w: "The house",
    battery_w: "Discharge less charge",
    battery_pct: "State of charge",
    off_grid: "1 in backup mode, if the meter shows no flow",
    solar_total_wh: "Lifetime. Left out with a battery",
    grid_import_total_wh: "Lifetime, from a meter at the grid connection",
    grid_export_total_wh: "Lifetime, from a meter at the grid connection",
  },
  hasUnits: true,
  setUp(options) {
    const inverter = { url: options.url, pollMs: options.poll, countsOtherSolar: options.count_other_solar };
    return setUpHttp(options, { connect: (host) => new FroniusLink(inverter, host) });
  },
  decode(saved) {
    const opened = open(saved);
    if (opened.kind === "refusal") throw new DeviceError(opened.problem);
    if (opened.kind === "foreign") throw new DeviceError("it is not a reply of the Solar API");
    const values = readFlow(opened.data) ?? readMeters(opened.data) ?? readStorage(opened.data);
    if (!values) {
      return [{ fields: {}, details: { problem: "it has no power flow, battery, or meter of grid or load" } }];
    }
    const { fields, skipped } = screen(values);
    return [{ fields, details: { skipped } }];
  },
});

function readFlow(data: unknown): Values | undefined {
  const flow = parseFlow(data);
  return flow && flowValues(flow, showsBattery(flow));
}
