import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { passwordKey, urlKey, usernameKey } from "../../http_device.ts";
import { readJson } from "../../loose_json.ts";
import { checkFallback, lastingOptions, setUpLasting } from "../../wire/chargers/lasting_options.ts";
import { reachOpenEvse } from "./client.ts";
import { statusSchema, valuesIn } from "./status.ts";

/** OpenEVSE's car chargers. */
export const openevse = defineDriver({
  name: "openevse",
  summary: "An OpenEVSE car charger, over HTTP.",
  supports: [{
    maker: "OpenEVSE",
    models: "Any with Wi-Fi firmware 4 or later",
    reads: "a car's power and energy, and sets its current",
    example: 'url: "http://openevse.lan", allow_no_timer: true',
    turnOn: "Its API is always on. If its page has a login, give `username` and `password`.",
    captures: "two with no car, one of them asleep",
    notes: ["It keeps its last current or pause if the hub dies. Charging is checked on a simulator only."],
    page: "goe-openevse.md",
  }],
  switches: true,
  options: z.strictObject({
    url: urlKey("http://openevse.lan"),
    username: usernameKey("admin"),
    password: passwordKey,
    ...lastingOptions,
    phases: lastingOptions.phases.describe("How many phases the car uses, if that differs from the charger's setting"),
  }).superRefine(checkFallback),
  fields: {
    car_connected: "1 or 0",
    on: "1 while a car is plugged in and may charge",
    offered_a: "The current that it allows",
    power_w: "Its current times its voltage, which is usually a setting, times `phases`",
    energy_total_wh: "Its lifetime counter, if that rises during a charge and the `phases` key is not set",
    l1_a: "The current on the one phase that it measures",
    phases: "The `phases` key, or else the charger's setting when a car last charged",
  },
  setUp: (options) => setUpLasting(options, (host) => reachOpenEvse(options, host)),
  decode,
});

function decode(saved: string): Decoded[] {
  const status = readJson(statusSchema, saved);
  if (!status) throw new DeviceError("it is not an OpenEVSE's reply to /status, which has state and pilot in it");
  return [{ fields: screen(valuesIn(status)).fields }];
}
