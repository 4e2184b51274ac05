import { z } from "zod";
import { DEVICE_NAME, isFieldName, splitColumn } from "../../../energy/fields.ts";
import { httpUrl, integer, oneOf, secret, setting, text } from "../../options.ts";

/** The parameters that a donor can fill with any field. */
export const EXTENDED = ["v7", "v8", "v9", "v10", "v11", "v12"] as const;

const column = setting("a device and its field, such as arduino.hot_water_c", (it) => {
  const [device, field] = splitColumn(it);
  return it.includes(".") && DEVICE_NAME.test(device) && isFieldName(field) ? it : undefined;
}).optional();

const extended = column.describe("Any `device.field`, as an extended value. For donors");

/** The keys of `outputs.pvoutput`. */
export const options = z.strictObject({
  url: httpUrl.refine((it) => !/^http:\/\/(www\.)?pvoutput\.org$/.test(it), "must start with https://, to hide the key")
    .describe("The service: `https://pvoutput.org`"),
  api_key: secret.refine((it) => /^[!-~]+$/.test(it), "must be the key alone, with no spaces or accents")
    .describe("From the account's settings page. Not the read-only key"),
  system_id: integer(1, 999_999_999).describe("From the same page"),
  consumption: oneOf("load", "with_battery", "import", "none").prefault("load").describe(
    "What is sent as consumption: the house's `load`, that `with_battery` charge added and discharge taken off, grid `import`, or `none`",
  ),
  temperature: column.describe("A `device.field` in °C. Without it, a device's `outside_c`"),
  voltage: column.describe("A `device.field` in volts. Without it, a device's `grid_v`"),
  battery_wh: integer(1, 1_000_000).optional().describe("The battery's usable size. For donors"),
  v7: extended,
  v8: extended,
  v9: extended,
  v10: extended,
  v11: extended,
  v12: extended,
  weather: text.optional().describe(
    "The path of a CSV file of dates and conditions. Without it, `archive/weather.csv` in the data folder",
  ),
});

/** Those keys, checked. */
export type Options = z.output<typeof options>;
