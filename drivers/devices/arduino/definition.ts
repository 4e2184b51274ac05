import { z } from "zod";
import { SECOND } from "../../../energy/time.ts";
import { defineDriver } from "../../driver.ts";
import { number } from "../../options.ts";
import { decodePost, senderOptions } from "../../wire/posted.ts";
import { readSketch } from "./sketches.ts";

export const arduino = defineDriver({
  name: "arduino",
  summary: "Home-made Arduino sketches that post to `/meter`, `/hotwater` and `/weather`, and their LCD display.",
  supports: [{
    maker: "Home-made meters",
    models: "the Arduino sketches of github.com/vls29",
    reads: "import, generation, hot water and weather",
    example: "",
    turnOn: "Point each sketch at the hub's address and port.",
    page: "meters.md#arduino-sketches",
  }],
  options: z.strictObject({
    ...senderOptions,
    import_scale: number(0, 1000).prefault(1).describe("Multiplies the import pulses. 0 leaves them out"),
    generation_scale: number(0, 1000).prefault(1).describe("Multiplies the generation pulses. 0 leaves them out"),
  }),
  fields: {
    grid_import_wh: "`importImpulses` times `importMultiplier` (1.25 if absent)",
    grid_import_w: "The same as power over `msBetweenCalls`. It says nothing about export",
    solar_wh: "`generationImpulses` times `generationMultiplier` (1 if absent)",
    solar_w: "The same as power, or `v2`",
    solar_total_wh: "`v1`",
    grid_v: "`mainsVoltage`",
    hot_water_c: "`t`",
    immersion_on: "1 when `i` is above 0",
    wind_mps: "`windOn` / 60 times `circ`",
    gust_mps: "`gustMax` times `circ`",
    outside_c: "`temperature`",
    humidity_pct: "`humidity`",
    pressure_hpa: "`pressure`",
  },
  setUp: (options) => ({
    // The sketches post every 60 s by their own clocks. One missed post shows as a missed minute.
    freshMs: 150 * SECOND,
    maxGapMs: 90 * SECOND,
    solarMeter: true,
    secrets: [options.key],
    posted: {
      key: options.key,
      allowFrom: options.allow_from,
      retries: false,
      read: (body, now) =>
        readSketch(body, { import: options.import_scale, generation: options.generation_scale }, now),
    },
  }),
  decode: (text, now) => decodePost(text, (body) => readSketch(body, { import: 1, generation: 1 }, now)),
});
