import assert from "node:assert/strict";
import { near } from "../support/assert.ts";
import { FakeClock } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";
import { exchange } from "../support/process.ts";
import { bytes, json, list } from "./samples.ts";

const EXPECTED = json("meters/expected.json");
const MPH = 3600 / 1609.344;
const FIELDS = {
  importWh: "grid_import_wh",
  importW: "grid_import_w",
  generationWh: "solar_wh",
  generationW: "solar_w",
  mainsV: "grid_v",
  hotWaterC: "hot_water_c",
  immersionOn: "immersion_on",
  windMs: "wind_mps",
  windMph: "wind_mps",
  gustMs: "gust_mps",
  gustMph: "gust_mps",
  temperatureC: "outside_c",
  humidityPercent: "humidity_pct",
  pressureHpa: "pressure_hpa",
};

const send = (hub, name) => exchange(Number(new URL(hub.running.url).port), bytes(`meters/${name}`));

for (const name of list("meters", /^rebuilt-(meter|weather|hotwater-\d)/)) {
  Deno.test(`arduino: ${name}, sent as it is, is stored as expected`, async () => {
    await using hub = await testHub();
    assert.match(await send(hub, name), /^HTTP\/1.1 200/);
    const stored = async (field, step) =>
      Object.values((await hub.get(`/api/readings?fields=arduino.${field}&step=${step}`)).series)[0];
    const { path: _path, body: _body, seconds, ...values } = EXPECTED[name];
    for (const [key, expected] of Object.entries(values)) {
      const [value] = await stored(FIELDS[key], "1d");
      if (expected === null) assert.equal(value, null);
      else if (key.endsWith("Mph")) near(value * MPH, expected, 0.005);
      else near(value, Number(expected), 1e-6);
    }
    if (seconds) assert.equal((await stored("grid_import_wh", "1m")).filter((wh) => wh !== null).length * 60, seconds);
  });
}

Deno.test("arduino: the display gets its exact text, plain and unchunked, and then a close", async () => {
  const { given, reply } = EXPECTED["rebuilt-hotwater-display.http"];
  await using hub = await testHub(undefined, {
    clock: new FakeClock(Date.parse(`2026-01-10T${given.time}Z`) - 180_000),
  });
  for (const t of given.lastThreeC) {
    hub.clock.jump(60_000);
    await hub.post("/hotwater", { t, i: given.immersionOn ? 10 : 0 });
  }
  const [headers, body] = (await send(hub, "rebuilt-hotwater-display.http")).split("\r\n\r\n");
  assert.equal(body, reply);
  assert.match(headers, /content-type: text\/plain/i);
  assert.doesNotMatch(headers, /-encoding/i);
});
