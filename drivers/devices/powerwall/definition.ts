import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { quote } from "../../../energy/text/text.ts";
import { defineDriver, DeviceError } from "../../driver.ts";
import { pollKey, setUpHttp } from "../../http_device.ts";
import { host, integer, secret } from "../../options.ts";
import { fingerprintKey } from "../../wire/tls/pin.ts";
import { connectPowerwall } from "./link.ts";
import { appPercent, parseBody, readCharge, readGrid, readMeters, readToken } from "./replies.ts";

/** What `decode --verbose` shows of a reply. Tokens and serials are not among them, so it can go in a bug report. */
const SHOWN = ["grid_status", "percentage", "real_mode", "mode", "version", "device_type", "running", "roles"];

/** A Tesla Powerwall, read through its gateway. */
export const powerwall = defineDriver({
  name: "powerwall",
  summary: "A Tesla Powerwall, through its gateway's local API. It only reads.",
  supports: [{
    maker: "Tesla",
    models: "Powerwall",
    reads: "solar, grid, battery and load",
    example: "host: powerwall.lan, password: YOUR-PASSWORD",
    turnOn: "Give the gateway's customer password, not the Tesla account's.",
    captures: "gateways of 2018 to 2021, and no Powerwall 3",
    page: "powerwall.md",
  }],
  options: z.strictObject({
    host: host.describe("The gateway's name or address"),
    port: integer(1, 65535).prefault(443).describe("Its HTTPS port"),
    password: secret.describe("The gateway's customer password, which is not the Tesla account's"),
    fingerprint: fingerprintKey,
    poll: pollKey("5s"),
  }),
  fields: {
    solar_w: "The gateway's solar meter. A standby draw of up to 50 W is 0",
    grid_w: "Import less export",
    battery_w: "Discharge less charge, on the AC side",
    battery_pct: "State of charge, as the Tesla app shows it",
    load_w: "The house",
    off_grid: "1 unless the gateway says that it is connected to the grid",
    solar_total_wh: "Lifetime",
    grid_import_total_wh: "Lifetime",
    grid_export_total_wh: "Lifetime",
    battery_charge_total_wh: "Lifetime",
    battery_discharge_total_wh: "Lifetime",
    load_total_wh: "Lifetime",
  },
  setUp(options) {
    const url = `${options.host}:${options.port}`;
    const setup = setUpHttp({ ...options, url }, { connect: (hub) => connectPowerwall(options, hub) });
    return { ...setup, solarMeter: true };
  },
  decode(saved) {
    const reply = parseBody(saved);
    const { code, error, backup_reserve_percent: reserve } = reply;
    if (typeof code === "number" && typeof error === "string") {
      throw new DeviceError(`the gateway refused the request with HTTP ${code}: ${quote(error)}`);
    }
    const meters = readMeters(reply);
    const values = meters?.values ?? readCharge(reply) ?? readGrid(reply);
    const details = Object.fromEntries(Object.entries(reply).filter(([key]) => SHOWN.includes(key)));
    if (meters) details.stoppedMeters = meters.stopped;
    if (typeof reserve === "number") details.reservePct = appPercent(reserve);
    if (readToken(reply)) details.hasToken = true;
    if (!values && Object.keys(details).length === 0) throw new DeviceError("it is not JSON that a Powerwall sends");
    return [{ fields: screen(values ?? {}).fields, details }];
  },
});
