import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { quote } from "../../../energy/text/text.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { passwordKey, setUpHttp, urlKey, usernameKey } from "../../http_device.ts";
import { integer } from "../../options.ts";
import { dimmerFields, dimmerOptions, mayDim } from "../../wire/plugs/dimmer_keys.ts";
import { macKey } from "../../wire/plugs/mac.ts";
import { outlastsPolls, timerOptions } from "../../wire/plugs/off_timer.ts";
import { levelIn } from "./dimmer.ts";
import { connectTasmota } from "./link.ts";
import { headFields, headIn, httpJsonAdvice } from "./meter_head.ts";
import { FACTORY_WORDS, isOnByBits, isOnByWord, relaysIn } from "./relays.ts";
import { meterFields, meterIn, needsWebLog, parseReply, type Reply } from "./replies.ts";

const SAVE_ALL = "Save the reply to /cm?cmnd=Status%200, which has everything";
const TURN_ON = "Tick **HTTP API** under Configuration, Configure Other on its own page.";

/** Plugs, relays, dimmers and meter heads that run Tasmota. */
export const tasmota = defineDriver({
  name: "tasmota",
  summary: "One relay of a plug that runs Tasmota, a dimmer, or a meter head. Give each relay its own device.",
  supports: [{
    maker: "Tasmota",
    models: "Any plug or relay that runs it",
    reads: "a load's power and energy, and switches it",
    example: 'url: "http://plug.lan"',
    turnOn: TURN_ON,
    captures: "an idle metering plug, and one with renamed states",
    notes: [
      "Enter `PowerOnState 0` in its console, and check its rating against the load.",
      "The hub sets `PulseTime`, which stays set. The timer and a meter under load are checked on a simulator only.",
    ],
    page: "tasmota.md",
  }, {
    maker: "Tasmota",
    models: "A dimmer, or a PWM or 0-10 V output that takes `Dimmer`",
    reads: "its level, and sets a heater's power through a power controller",
    example: 'url: "http://dimmer.lan", curve: phase-cut',
    turnOn: TURN_ON,
    captures: "a lamp dimmer",
    notes: [
      "Never wire a heater to a lamp dimmer's own output.",
      "The hub sets `LedTable`, `Fade`, `PowerOnState`, `PulseTime` and `SaveData`, which stay set.",
      "Setting a level and the off timer are checked on a simulator only.",
    ],
    page: "dimmers.md",
  }, {
    maker: "Tasmota",
    models: "An infrared head on the utility's meter",
    reads: "grid",
    example: 'url: "http://head.lan"',
    turnOn: TURN_ON,
    captures: "a head on an SML meter",
    notes: ["Its script must use the names `Power_curr`, `Total_in` and `Total_out`, and it must list no relay."],
    page: "tasmota.md",
  }],
  switches: true,
  options: z.strictObject({
    url: urlKey("http://plug.lan", "The plug's address"),
    username: usernameKey("admin").describe("The login of the plug's own page"),
    password: passwordKey.describe("Its web admin password, if it has one"),
    mac: macKey,
    relay: integer(1, 8).prefault(1).describe("Counted from 1"),
    ...timerOptions,
    ...dimmerOptions,
  }).superRefine(outlastsPolls),
  fields: {
    on: "1 or 0",
    power_w:
      "Also while the relay reports off. Unknown without a meter, or if several relays share one. A dimmer needs `meters_heater`",
    energy_total_wh: "What the load has used, from the same meter",
    ...dimmerFields,
    grid_w: "From a head on the utility's meter",
    grid_import_total_wh: "That meter's counter",
    grid_export_total_wh: "Likewise",
  },
  setUp: (options) => ({
    ...setUpHttp(options, { part: `relay ${options.relay}`, connect: (host) => connectTasmota(options, host) }),
    ...mayDim,
  }),
  decode,
});

function decode(saved: string): Decoded[] {
  const reply = parseReply(saved) ?? {};
  if (needsWebLog(reply)) throw new DeviceError("the plug's web log is off. Enter WebLog 2 in its console");
  if ("WARNING" in reply) throw new DeviceError("the plug refused the login");
  const decoded = decodeRelays(reply);
  const head = headIn(reply);
  if (head) decoded.push({ fields: screen(headFields(head)).fields });
  if (decoded.length > 0) return decoded;
  const advice = httpJsonAdvice(reply, "http://ADDRESS", false);
  if (advice) throw new DeviceError(`it has no relay, and no one meter whose names the hub knows. ${advice}`);
  throw new DeviceError(`it is not a reply of Tasmota's with a relay or a meter in it. ${SAVE_ALL}`);
}

function decodeRelays(reply: Reply): Decoded[] {
  const relays = relaysIn(reply);
  const meter = meterIn(reply);
  const meteredRelays = meter?.Power.map((_, index) => index + 1) ?? [];
  const numbers = relays.size > 0 ? [...relays.keys()] : meteredRelays;
  return numbers.map((relay) => {
    const word = relays.get(relay);
    const on = word === undefined ? undefined : Number(isOn(reply, relay, word));
    const { fields } = screen({ on, level_pct: levelIn(reply, relay), ...meterFields(meter, relay, numbers.length) });
    return { fields, details: { relay } };
  });
}

function isOn(reply: Reply, relay: number, word: string): boolean {
  const on = isOnByBits(reply, relay) ?? isOnByWord(word, FACTORY_WORDS);
  if (on !== undefined) return on;
  throw new DeviceError(
    `StateText has renamed the states, and this reply does not say whether ${quote(word)} is on or off. ${SAVE_ALL}`,
  );
}
