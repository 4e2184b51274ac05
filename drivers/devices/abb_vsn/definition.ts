import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { DAY, type Instant, SECOND } from "../../../energy/time.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { passwordKey, pollKey, setUpHttp, urlKey, usernameKey } from "../../http_device.ts";
import { parseAbout } from "./about.ts";
import { instantOf, parseFeeds, type Row } from "./feeds.ts";
import { connectAbb } from "./link.ts";
import { describeUnread, parseLivedata, type Source } from "./livedata.ts";
import { fieldsOf, kindOf, valueOf } from "./points.ts";

/** ABB, FIMER and Power-One inverters, through their logger. */
export const abbVsn = defineDriver({
  name: "abb-vsn",
  summary: "ABB, FIMER and Power-One inverters with a VSN300 card or a built-in logger, and their meter and battery.",
  supports: [{
    maker: "ABB, FIMER and Power-One",
    models: "inverters with a VSN300 card or a built-in logger",
    reads: "solar, and any meter and battery behind it",
    example: 'url: "http://abb.lan"',
    turnOn: "There is nothing to turn on.",
    captures: "VSN300 systems and REACT2 hybrids",
    page: "abb-vsn.md",
  }],
  hasUnits: true,
  options: z.strictObject({
    url: urlKey("http://abb.lan", "The logger's address"),
    username: usernameKey("guest").describe("The login of the logger's own page"),
    password: passwordKey.describe("Its password. Leave this out if it is empty"),
    poll: pollKey("30s").describe("How often it is read. Use 10s if rules use its meter"),
  }),
  fields: {
    solar_w: "The AC output, or on a hybrid the PV input",
    solar_total_wh: "The lifetime counter of the same",
    pv_w: "The PV input of a string inverter",
    ac_w: "A hybrid's AC output, which includes the battery's. Its counter is `ac_total_wh`",
    pv1_w: "Each string, with `pv2_w` and `pv3_w`",
    grid_v: "On three phases, the first",
    grid_hz: "The grid's frequency",
    inverter_c: "The inverter's temperature",
    grid_w: "With a meter, as are `grid_import_total_wh` and `grid_export_total_wh`",
    load_w: "With a meter",
    battery_w: "All batteries together, as are `battery_charge_total_wh` and `battery_discharge_total_wh`",
    battery_pct: "Their combined charge",
  },
  setUp: (options) =>
    setUpHttp(options, {
      pace: (pollMs) => ({ freshMs: Math.max(3 * pollMs, 30 * SECOND) }),
      connect: (host) => connectAbb(options, host),
    }),
  decode(saved, now) {
    const [rows, facts, live] = [parseFeeds(saved), parseAbout(saved), parseLivedata(saved)];
    if (rows) return decodeHistory(rows, now);
    if (facts) return [{ fields: {}, details: facts }];
    if (live) {
      const unread = live.unread.length > 0 ? [{ fields: {}, details: { problem: describeUnread(live.unread) } }] : [];
      return [...decodeLive(live.sources), ...unread];
    }
    throw new DeviceError("it is not the JSON that an ABB logger sends");
  },
});

/** As on a first poll: the first inverter with the first meter, then each further unit. */
function decodeLive(sources: readonly Source[]): Decoded[] {
  const [inverters, meters] = [false, true].map((is) => sources.filter(({ kind }) => (kind === "meter") === is));
  const meter = inverters!.length > 0 ? meters!.shift() : undefined;
  return [...inverters!, ...meters!].map(({ id, timestamp, points, values }, i) => ({
    fields: screen({ ...values, ...i === 0 && meter?.values }).fields,
    details: { id, timestamp, state: valueOf(points, "state"), todayWh: valueOf(points, "acTodayWh") },
  }));
}

/** An entry for each moment, and another where a second device has the same fields. The future is left out. */
function decodeHistory(rows: readonly Row[], now: Instant): Decoded[] {
  const entries: Decoded[] = [];
  for (const { timestamp, points } of rows) {
    if ((instantOf(timestamp, "UTC") ?? Infinity) > now + DAY) continue;
    const { fields } = screen(fieldsOf(kindOf(points), points));
    const last = entries.at(-1);
    const joins = last?.details?.timestamp === timestamp && Object.keys(fields).every((it) => !(it in last.fields));
    if (joins) Object.assign(last.fields, fields);
    else entries.push({ fields, details: { timestamp } });
  }
  return entries;
}
