import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { passwordKey, pollKey, setUpHttp, urlKey } from "../../http_device.ts";
import { connectOpenDtu } from "./link.ts";
import { lifetimeWh, parseStatus, powerW, problemOf } from "./status.ts";

/** Hoymiles micro-inverters, through OpenDTU. */
export const openDtu = defineDriver({
  name: "opendtu",
  summary: "The Hoymiles micro-inverters behind an OpenDTU, added up. It only reads.",
  supports: [{
    maker: "Hoymiles",
    models: "HM, HMS and HMT micro-inverters, through OpenDTU",
    reads: "solar",
    example: 'url: "http://opendtu.lan"',
    turnOn: "It is on already. If you have turned off OpenDTU's read-only access, add its admin `password`.",
    captures: "OpenDTU, by day and at night",
    notes: [
      "Only inverters that OpenDTU can reach count. One that is out of radio range looks the same as one that is dark.",
      "After OpenDTU restarts, the lifetime total waits until every inverter has answered. Turn off polling for one " +
      "that is gone for good.",
    ],
  }],
  options: z.strictObject({
    url: urlKey("http://opendtu.lan"),
    password: passwordKey.describe("Its admin password, if read-only access is turned off"),
    poll: pollKey("10s"),
  }),
  fields: {
    solar_w: "The AC output of the inverters that it can reach",
    solar_total_wh: "Lifetime, of all inverters that it polls",
  },
  setUp: (options) => setUpHttp(options, { connect: (host) => connectOpenDtu(options, host) }),
  decode,
});

function decode(saved: string): Decoded[] {
  const status = parseStatus(saved);
  if (!status) throw new DeviceError("it is not OpenDTU's live data");
  const problem = problemOf(status);
  if (problem) return [{ fields: {}, details: { problem } }];
  const { fields } = screen({ solar_w: powerW(status), solar_total_wh: lifetimeWh(status) });
  if (fields.solar_w !== undefined) return [{ fields }];
  return [{ fields, details: { problem: "it does not give the power of the reachable inverters" } }];
}
