import assert from "node:assert/strict";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { FakeClock } from "../support/clock.ts";
import { METERS, simulated, testHub } from "../support/hub.ts";
import { table, upload } from "../support/import.ts";

const HEATER =
  `${METERS}  heater: { driver: mpower, url: "http://127.0.0.1:1" }\nrules: [{ plug: heater, watts: 3000 }]\n`;
const TARIFF = 'tariff: { currency: gbp, import: { "00:30": 0.10, "04:30": 0.30 }, export: 0.05 }\n';

Deno.test("imports are priced by the time of day, on the 25-hour day too", async () => {
  await using hub = await testHub(METERS + TARIFF);
  await upload(hub, table("grid_w", "2025-10-24T23:00Z", 900, 4 * 49, () => 1000));
  const { cost, currency, series } = await hub.get("/api/energy?from=2025-10-25&to=2025-10-27&step=1d");
  assert.deepEqual([currency, series.cost, cost], ["GBP", [4 * 0.1 + 20 * 0.3, 5 * 0.1 + 20 * 0.3], 12.9]);
});

Deno.test("diverting saves the import price less the export price, on its solar part alone", async () => {
  await using hub = await testHub(HEATER + TARIFF);
  // An hour wholly on the sun with 1 kW left to export, and an hour with 1 kW from the grid.
  await upload(
    hub,
    table("meter.grid_w,heater.power_w", "2025-06-13T11:00Z", 60, 120, (i) => `${i < 60 ? -1000 : 1000},3000`),
  );
  const energy = await hub.get("/api/energy?from=2025-06-13&to=2025-06-14");
  assert.deepEqual([energy.diverted_wh, energy.cost, energy.export_income, energy.diversion_saving], [
    6000,
    0.3,
    0.05,
    1.25,
  ]);
});

Deno.test("a bad tariff is refused with its line and key", async () => {
  for (
    const [tariff, message] of [["{ export: 1 }", /tariff\.import must be the price/], [
      '{ import: { "25:00": 1 } }',
      /:1: tariff\.import\.25:00 must be the time/,
    ], ["{ import: 28p }", /plain number/]]
  ) {
    await assert.rejects(testHub(`tariff: ${tariff}`), { message });
  }
});

Deno.test("a replay of stored history takes out what was really diverted, and needs no token", async () => {
  await using hub = await testHub(HEATER);
  // The heater really ran, and hid a surplus of 2.5 kW.
  await upload(hub, table("meter.grid_w,heater.power_w", "2026-06-20T11:00Z", 60, 62, () => "500,3000"));
  const tried = async (body) =>
    (await (await hub.post("/api/replay", body)).json()).plugs.map((it) => [it.solar_wh, it.grid_wh, it.switches]);
  assert.deepEqual(await tried({}), [[2500, 500, 1]]);
  assert.deepEqual(await tried({ rules: [{ plug: "heater", watts: 3000, solar_share: "100%" }] }), [[0, 0, 0]]);
  assert.equal((await hub.get("/api/rules"))[0].solar_share, "67%");
  assert.equal(
    (await hub.request("/api/replay", { method: "POST", headers: { origin: "http://example.org" } })).status,
    403,
  );
});

Deno.test("a cap outlives a restart, and a welded relay raises a fault", async () => {
  const clock = new FakeClock();
  await using plug = await simulated(ShellySimulator.start(clock, { loadsW: [3000] }));
  const rule = "{ plug: heater, watts: 3000, daily_cap: 3m, smoothing: 0s, min_off: 0s }";
  await using hub = await testHub(
    `${METERS}  heater: { driver: shelly, url: "${plug.url}", poll: 10s }\nrules: [${rule}]`,
    { clock },
  );
  const [relay] = plug.relays;
  async function sun(seconds) {
    for (let s = 0; s < seconds; s += 10) {
      await hub.post("/api/readings/meter", { grid_w: relay.drawW - 4000 }), await hub.run(10_000);
    }
    return (await hub.get("/api/plugs"))[0];
  }
  await sun(120);
  await hub.restart();
  assert.equal((await sun(50)).on, true);
  relay.welded = true;
  const capped = await sun(40);
  assert.deepEqual([capped.on, capped.reason_kind, capped.timer_s, capped.fault], [
    false,
    "capped",
    11 * 3600 - 210,
    null,
  ]);
  assert.match((await sun(120)).fault, /says that it is off, but 3000 W flows/);
  relay.welded = false;
  assert.equal((await sun(20)).fault, null);
});

Deno.test("every key of a rule is saved, read back and removed again", async () => {
  await using hub = await testHub(HEATER + TARIFF);
  const [plain] = await hub.get("/api/rules");
  const full = {
    ...plain,
    battery_above: "80%",
    window: ["00:00-06:00", "09:00-17:00"],
    only_if: "arduino.hot_water_c below 60",
    daily_cap: "9kWh",
    guarantee: "1h30m",
    by: "07:00",
    top_up: "cheap",
  };
  await hub.put("/api/rules", [full]);
  await hub.restart();
  assert.deepEqual(await hub.get("/api/rules"), [full]);
  assert.match(
    (await (await hub.put("/api/rules", [{ ...full, daily_cap: "1h" }])).json()).detail,
    /rules\[0\]\.guarantee is more than daily_cap/,
  );
  assert.deepEqual(await hub.get("/api/rules"), [full]);
  await hub.put("/api/rules", [plain]);
  assert.match(Deno.readTextFileSync(hub.configFile), /- \{ plug: heater, watts: 3000 \}/);
});
