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

Deno.test("solar and battery saved the load at its import prices, less the cost, plus the export income", async () => {
  await using hub = await testHub(METERS + TARIFF.replace("0.05", "0.05, standing_charge: 0.5"));
  // The house takes 1 kW for three hours: at 10p while the battery charges, at 30p from the battery, then in the sun.
  const hours = ["3000,0,-2000", "0,0,1000", "-2000,3000,0"];
  await upload(hub, table("grid_w,solar_w,battery_w", "2025-01-13T03:30Z", 60, 180, (i) => hours[Math.floor(i / 60)]));
  assert.deepEqual(await hub.get("/api/saving?from=2025-01-13&to=2025-01-14"), {
    cost_without: 1.2, // 0.10 + 0.30 + 0.30, and the standing charge
    cost: 0.8,
    export_income: 0.1,
    saving: 0.5,
    currency: "GBP",
    reason: null,
  });
});

Deno.test("a saving that cannot be known is null, with the reason", async () => {
  const hour = (header, cells) => table(header, "2025-06-13T11:00Z", 60, 60, () => cells);
  const cases = [
    ["no-tariff", "", hour("grid_w,solar_w", "500,500")],
    ["no-source", TARIFF, hour("grid_w", "500")],
    ["use-unknown", TARIFF, hour("grid_import_w,solar_w", "0,500")],
    // The meter saw one of ten hours of sun.
    ["use-unknown", TARIFF, hour("grid_w", "500"), table("solar_w", "2025-06-13T07:00Z", 60, 600, () => 2000)],
  ];
  for (const [expected, tariff, ...files] of cases) {
    await using hub = await testHub(METERS + tariff);
    for (const file of files) await upload(hub, file);
    const { saving, reason } = await hub.get("/api/saving?from=2025-06-13&to=2025-06-14");
    assert.deepEqual([saving, reason], [null, expected]);
  }
});

Deno.test("the energy CSV has kWh and money, tells a repeated hour apart, and leaves the unknown empty", async () => {
  await using hub = await testHub(METERS + TARIFF);
  await upload(hub, table("grid_w,solar_w", "2025-10-26T00:00Z", 60, 120, (i) => i < 60 ? "1500,0" : "-250,1000"));
  const reply = await hub.request("/api/energy?from=2025-10-26T00:00Z&to=2025-10-26T03:00Z&step=1h&format=csv");
  assert.deepEqual((await reply.text()).split("\r\n"), [
    "Start,Time zone,Solar (kWh),From battery (kWh),Imported (kWh),Used with diverted (kWh),To battery (kWh)," +
    "Exported (kWh),Unaccounted for (kWh),Diverted (kWh),Cost (GBP),Standing charge in cost (GBP)," +
    "Export income (GBP),Diverting saved (GBP)",
    "2025-10-26 01:00,UTC+01:00,0,,1.5,1.5,,0,0,,0.15,,0,",
    "2025-10-26 01:00,UTC+00:00,1,,0,0.75,,0.25,0,,0,,0.0125,",
    "2025-10-26 02:00,UTC+00:00,,,,,,,,,,,,",
    "",
  ]);
  await assert.rejects(testHub('tariff: { currency: "=A1", import: 0.3 }'), /currency/);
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
