import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { pollKey, setUpHttp, urlKey } from "../../http_device.ts";
import { flag, oneOf } from "../../options.ts";
import { headerTokenKey } from "../../wire/http_token.ts";
import { fingerprintKey } from "../../wire/tls/pin.ts";
import { fieldsOf } from "./fields.ts";
import { connectHomeWizard } from "./link.ts";
import { parseMeasurement, parseModel } from "./replies.ts";

const TURN_ON = "In the HomeWizard app, open Settings, Meters and your meter, and turn on Local API.";

/** HomeWizard's P1 meter and kWh meter. */
export const homeWizard = defineDriver({
  name: "homewizard",
  summary: "A HomeWizard P1 meter or kWh meter. The model is detected.",
  supports: [{
    maker: "HomeWizard",
    models: "P1 meter",
    reads: "grid",
    example: 'url: "http://p1meter.lan"',
    turnOn: TURN_ON,
    captures: "a P1 meter in Sweden, without a token",
    notes: [
      "With a `token`, the hub uses the newer API over HTTPS, and pins the first certificate that it sees. That is " +
      "checked only against documents. For a token, press the meter's button and within 30 s run " +
      "`curl -k https://p1meter.lan/api/user -H 'X-Api-Version: 2' --json '{\"name\":\"local/wattshed\"}'`. " +
      "Doing so again cancels the old one.",
    ],
  }, {
    maker: "HomeWizard",
    models: "kWh meter, for one phase or three",
    reads: "solar, grid or load",
    example: 'url: "http://kwhmeter.lan", measures: solar',
    turnOn: TURN_ON,
    notes: [
      "`measures` must say what it is on: `solar`, `grid`, or `load` for the whole house. On solar, the hub expects " +
      "production to read as negative. If it reads as positive, add `reversed: true`.",
      "The Energy Socket, the Watermeter and the Plug-In Battery are refused.",
    ],
  }],
  options: z.strictObject({
    url: urlKey("http://p1meter.lan"),
    token: headerTokenKey.optional().describe("From pairing, for the v2 API over HTTPS. Without it, v1 is read"),
    fingerprint: fingerprintKey,
    measures: oneOf("grid", "solar", "load").optional().describe(
      "What the meter is on. A kWh meter needs it, and a P1 meter is on the grid without it",
    ),
    reversed: flag.prefault(false).describe(
      "The meter faces the wrong way, so that import reads as export, or production as positive",
    ),
    poll: pollKey("5s"),
  }),
  fields: {
    grid_w: "Import less export",
    grid_import_total_wh: "Lifetime, of all tariffs",
    grid_export_total_wh: "Likewise",
    phases_import_total_wh:
      "A three-phase kWh meter's counter. It may not net the phases, so the house does not use it",
    phases_export_total_wh: "Likewise",
    solar_w: "With `measures: solar`, as is `solar_total_wh`. A standby draw of up to 50 W is 0",
    load_w: "With `measures: load`, as is `load_total_wh`",
  },
  setUp: (options) => ({
    ...setUpHttp(options, { connect: (host) => connectHomeWizard(options, host) }),
    solarMeter: options.measures === "solar",
  }),
  decode,
});

function decode(saved: string): Decoded[] {
  const model = parseModel(saved);
  if (model) return [{ fields: {}, details: { holds: `the identity of a ${model}` } }];
  const measurement = parseMeasurement(saved);
  if (!measurement) throw new DeviceError("it is not a HomeWizard meter's measurement");
  // Any other reply cannot say what its meter is on, so it is not shown as the grid.
  const { powerW, importWh, exportWh, isPlainlyP1 } = measurement;
  const values = isPlainlyP1
    ? fieldsOf(measurement, "P1 meter", { measures: "grid", reversed: false })
    : { power_w: powerW, import_total_wh: importWh, export_total_wh: exportWh };
  const { fields } = screen(values);
  if (Object.keys(fields).length > 0) return [{ fields }];
  return [{ fields, details: { problem: "the meter has no power and no counter to give" } }];
}
