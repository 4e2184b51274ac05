import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { MINUTE } from "../../../energy/time.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { pollKey, setUpHttp, urlKey } from "../../http_device.ts";
import { integer } from "../../options.ts";
import { noTimerOptions, staysOn } from "../../wire/plugs/no_timer.ts";
import { fingerprintKey } from "../../wire/tls/pin.ts";
import { connectMypv } from "./link.ts";
import { parseStatus, statusFields, THOR_9S } from "./replies.ts";

/** my-PV's heaters and power controllers. */
export const mypv = defineDriver({
  name: "mypv",
  summary: "A my-PV AC THOR or AC ELWA, which heats at any power that it is given.",
  supports: [{
    maker: "my-PV",
    models: "AC THOR, AC THOR 9s, AC ELWA 2 and AC ELWA-E",
    reads: "a heater's power and water temperature, and sets its power",
    example: 'url: "http://elwa.lan"',
    turnOn: "Set its control type to **HTTP**, on its own page or display. Modbus TCP is not needed.",
    captures: "an idle AC THOR, AC ELWA 2 and AC ELWA-E",
    notes: ["Commands, the power timeout, boosts, HTTPS and the 9s are checked on a simulator only."],
    page: "mypv.md",
  }],
  switches: true,
  options: z.strictObject({
    url: urlKey("http://elwa.lan"),
    fingerprint: fingerprintKey,
    element_watts: integer(500, THOR_9S.ratedW).optional().describe(
      "For a THOR 9s with less than 9 kW of element: the watts of all three phases together",
    ),
    allow_no_timer: noTimerOptions.allow_no_timer.describe(
      "`true` lets the hub start a unit that reports no power timeout, and so stays on if the hub dies",
    ),
    poll: pollKey("2s", { mostMs: MINUTE }),
  }),
  fields: {
    on: "1 while it is set above 0 W, even if the tank is hot. Unknown while it does not take commands",
    set_w: "The power that the hub has set",
    power_w: "What it draws. Up to 10 W is standby, and is given as 0",
    hot_water_c: "Its first sensor",
    max_w: "The most that it can take, from an ELWA 2 or from `element_watts`",
    boost: "1 during its own boost or legionella run",
  },
  setUp: (options) => ({
    ...setUpHttp(options, { connect: (host) => connectMypv(options, host) }),
    levels: { kind: "any" },
    // Without consent, a unit that would not stop is never started.
    unattended: options.allow_no_timer ? staysOn(options) : { kind: "stops" },
  }),
  decode,
});

function decode(saved: string): Decoded[] {
  const status = parseStatus(saved);
  if (!status) throw new DeviceError("it is not the /data.jsn of an AC THOR or AC ELWA");
  const details = { model: status.model.name, firmware: status.firmware };
  return [{ fields: screen(statusFields(status)).fields, details }];
}
