import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { urlKey } from "../../http_device.ts";
import { readJson } from "../../loose_json.ts";
import { checkFallback, lastingOptions, setUpLasting } from "../../wire/chargers/lasting_options.ts";
import { reachGoe } from "./client.ts";
import { currentsIn, NEEDS_API_V2, statusSchema, valuesIn } from "./status.ts";

/** go-e's car chargers. */
export const goe = defineDriver({
  name: "goe",
  summary: "A go-e Charger, by its HTTP API v2.",
  supports: [{
    maker: "go-e",
    models: "Chargers from hardware 3 on",
    reads: "a car's power and energy, and sets its current",
    example: 'url: "http://go-echarger.lan", allow_no_timer: true',
    turnOn: "Turn on **HTTP API v2** in the go-e app.",
    captures: "one charging on three phases, and one paused",
    notes: ["It keeps its last current or pause if the hub dies. Setting the current is checked on a simulator only."],
    page: "goe-openevse.md",
  }],
  switches: true,
  options: z.strictObject({ url: urlKey("http://go-echarger.lan"), ...lastingOptions }).superRefine(checkFallback),
  fields: {
    car_connected: "1 or 0",
    on: "1 while it lets a car charge",
    offered_a: "The current that it allows",
    power_w: "Unknown if it measures 0 V while charging",
    energy_total_wh: "Its lifetime counter",
    l1_a: "The current on the first phase",
    l2_a: "On the second",
    l3_a: "On the third",
    phases: "How many the car was last seen to use",
  },
  setUp: (options) => setUpLasting(options, (host) => reachGoe(options.url, host)),
  decode,
});

function decode(saved: string): Decoded[] {
  const status = readJson(statusSchema, saved);
  if (!status) throw new DeviceError(`it is not a reply to /api/status with car and alw in it. ${NEEDS_API_V2}`);
  return [{ fields: screen(valuesIn(status)).fields, details: { currents_a: currentsIn(status) } }];
}
