import assert from "node:assert/strict";
import { LuxpowerSimulator } from "../../drivers/devices/luxpower/simulator.ts";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { until } from "../support/clock.ts";
import { simulated, tempFolder } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";

Deno.test("the real process switches the heater on with export and off with import, and remembers the minutes", async () => {
  using folder = tempFolder();
  await using inverter = await simulated(LuxpowerSimulator.start());
  await using strip = await simulated(MpowerSimulator.start([3000]));
  const [heater] = strip.outlets;
  Deno.writeTextFileSync(
    `${folder.path}/wattshed.yaml`,
    `devices:
  lux: { driver: luxpower, host: 127.0.0.1, port: ${inverter.listening.port}, poll: 1s, dongle_serial: BA00000001, inverter_serial: "0000000001" }
  immersion: { driver: mpower, url: "${strip.url}", poll: 1s }
rules:
  - { plug: immersion, watts: 3000, smoothing: 1s, min_on: 1s, min_off: 1s }`,
  );
  const from = new Date(Date.now() - 60_000).toISOString();

  inverter.setPower({ solarW: 4000, gridW: -3500 });
  await using first = await spawnHub(folder.path);
  await until("the heater is on", () => heater.on);
  inverter.setPower({ solarW: 100, gridW: 3400 });
  await until("the heater is off", () => !heater.on);
  inverter.setPower({ solarW: 4000, gridW: -3500 });
  await until("the heater is on again", () => heater.on);
  assert.equal((await first.stop("SIGTERM")).code, 0);
  assert.equal(heater.on, false);

  // With the devices gone, whatever the second run serves came from the disk.
  await Promise.all([inverter.listening.close(), strip.listening.close()]);
  await using second = await spawnHub(folder.path);
  const { series } = await second.get(
    `/api/readings?from=${from}&step=1m&fields=lux.grid_v,lux.solar_w,house.solar_w,immersion.on,lux.grid_import_wh,lux.grid_export_wh`,
  );
  assert.ok(series["lux.grid_v"].includes(240));
  assert.deepEqual(series["house.solar_w"], series["lux.solar_w"]);
  assert.ok(series["immersion.on"].some((share) => share > 0));
  assert.ok(series["lux.grid_import_wh"].some((wh) => wh > 0) && series["lux.grid_export_wh"].some((wh) => wh > 0));
  // The inverter's counters go in steps of 100 Wh, and have not moved in these few seconds.
  const energy = await second.get(`/api/energy?from=${from}`);
  assert.deepEqual([energy.grid_import_wh, energy.grid_export_wh], [0, 0]);
  assert.deepEqual((await second.get("/api/decisions")).map(({ kind }) => kind), [
    "shutdown",
    "surplus",
    "waiting",
    "surplus",
  ]);
});
