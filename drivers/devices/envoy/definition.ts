import { z } from "zod";
import { defineDriver } from "../../driver.ts";
import { type Pace, pollKey, setUpHttp, urlKey, usualPace } from "../../http_device.ts";
import { fingerprintKey } from "../../wire/tls/pin.ts";
import { decodeEnvoy } from "./decode.ts";
import { connectEnvoy } from "./link.ts";
import { SUMMARY_FRESH_MS } from "./reader.ts";
import { envoyToken } from "./token.ts";

const READS = "solar; with a consumption clamp, grid; and battery";
const NOTES = [
  "Without clamps there is no grid figure, and solar lags by 5 to 15 minutes.",
  "It stops answering for some minutes at about 23:00. That leaves a gap, and raises no fault.",
  'A consumption clamp that is set to "load only" gives no grid counters, and beside a battery no grid figure.',
  "A clamp on another maker's solar is not read. Add that inverter as a device of its own.",
  "Running off grid and the old AC Battery are unconfirmed.",
];

/** An Enphase system, read through its gateway. */
export const envoy = defineDriver({
  name: "envoy",
  summary: "An Enphase Envoy or IQ Gateway, through its local API. It only reads.",
  supports: [{
    maker: "Enphase",
    models: "Envoy or IQ Gateway with firmware 7 or later",
    reads: READS,
    example: 'url: "https://envoy.lan", token: YOUR-TOKEN',
    turnOn: "Log in at `entrez.enphaseenergy.com` as the system's owner, create a token for your gateway, and paste " +
      "it as `token`. The hub itself never contacts Enphase.",
    captures: "Envoys with firmware 7.3, 7.6, 8.1, 8.2 and 8.3, some with IQ Batteries",
    notes: [
      "An owner's token lasts a year, and the hub warns a month ahead. An installer's lasts only 12 hours.",
      "The hub pins the first certificate that it sees. The Envoy makes a new one about once a year, and the hub " +
      "then stops reading it and says which `fingerprint` to set.",
      "The login has been tried only on a simulator.",
      ...NOTES,
    ],
  }, {
    maker: "Enphase",
    models: "Envoy with firmware 3.9 to 5",
    reads: READS,
    example: 'url: "http://envoy.lan"',
    turnOn: "There is nothing to turn on.",
    captures: "Envoys with firmware 3.9, 4.2 and 5.0",
    notes: ["Enphase can install firmware 7 unasked. The hub then says that it needs a `token`.", ...NOTES],
  }],
  options: z.strictObject({
    url: urlKey("https://envoy.lan"),
    token: envoyToken.optional().describe("The owner's token from Enphase, for firmware 7 or later"),
    fingerprint: fingerprintKey,
    poll: pollKey("10s").describe(
      "How often its clamps and batteries are read. Without clamps, solar is read once a minute",
    ),
  }),
  fields: {
    solar_w: "The production clamp, or else the micro-inverters. A standby draw of up to 50 W is 0",
    grid_w: "Import less export, with a consumption clamp",
    battery_w: "Discharge less charge",
    battery_pct: "State of charge",
    off_grid: "1 while the System Controller has cut the house off from the grid",
    solar_total_wh: "Lifetime",
    grid_import_total_wh: "Lifetime, from a net-consumption clamp",
    grid_export_total_wh: "Lifetime, from a net-consumption clamp",
    battery_charge_total_wh: "Lifetime, from a storage clamp",
    battery_discharge_total_wh: "Lifetime, from a storage clamp",
  },
  setUp: (options) => setUpHttp(options, { pace, connect: (host) => connectEnvoy(options, host) }),
  decode: (saved, _now, capture) => [decodeEnvoy(saved, capture)],
});

/** History must be drawn from one summary to the next. */
function pace(pollMs: number): Pace {
  return { ...usualPace(pollMs), maxGapMs: Math.max(3 * pollMs, SUMMARY_FRESH_MS) };
}
