import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { passwordKey, setUpHttp, urlKey, usernameKey } from "../../http_device.ts";
import { integer } from "../../options.ts";
import { outlastsPolls, timerOptions } from "../../wire/plugs/off_timer.ts";
import { connectTasmota } from "./link.ts";
import { meterFields, meterIn, parseReply, relaysIn } from "./replies.ts";

/** Plugs and relays that run Tasmota. */
export const tasmota = defineDriver({
  name: "tasmota",
  summary: "One relay of a plug that runs Tasmota. Give each relay its own device.",
  switches: true,
  options: z.strictObject({
    url: urlKey("http://plug.lan", "The plug's address"),
    username: usernameKey("admin").describe("The login of the plug's own page"),
    password: passwordKey.describe("Its web admin password, if it has one"),
    relay: integer(1, 8).prefault(1).describe("Counted from 1"),
    ...timerOptions,
  }).superRefine(outlastsPolls),
  fields: {
    on: "1 or 0",
    power_w: "Also while the relay reports off. Unknown without a meter, or if several relays share one",
    energy_total_wh: "What the load has used, from the same meter",
  },
  setUp: (options) =>
    setUpHttp(options, { part: `relay ${options.relay}`, connect: (host) => connectTasmota(options, host) }),
  decode,
});

function decode(saved: string): Decoded[] {
  const reply = parseReply(saved) ?? {};
  if ("WARNING" in reply) throw new DeviceError("the plug refused the login");
  const relays = relaysIn(reply);
  const meter = meterIn(reply);
  const meteredRelays = meter?.Power.map((_, index) => index + 1) ?? [];
  const numbers = relays.size > 0 ? [...relays.keys()] : meteredRelays;
  if (numbers.length === 0) throw new DeviceError("it is not a reply of Tasmota's with a relay or a meter in it");
  return numbers.map((relay) => {
    const on = relays.has(relay) ? Number(relays.get(relay)) : undefined;
    const { fields } = screen({ on, ...meterFields(meter, relay, numbers.length) });
    return { fields, details: { relay } };
  });
}
