import assert from "node:assert/strict";
import { OpenMeteoSimulator } from "../../drivers/feeds/solar/simulator.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../energy/time.ts";
import { FakeClock, NOON, until } from "../support/clock.ts";
import { AUTH, METERS, simulated, testHub } from "../support/hub.ts";
import { runReplay } from "../support/replay_command.ts";

const TARIFF = "tariff: { currency: GBP, import: 0.30, export: 0.05 }\n";
const MIDNIGHT = NOON - 12 * HOUR;
const isSunny = (time) => time % DAY >= 10 * HOUR && time % DAY < 14 * HOUR;

/** Three days and a morning of a 500 W house, whose roof gives 2 kW from 10:00 to 14:00. `lastW` is today's sun. */
async function withHistory(config, lastW = 2000) {
  const hub = await testHub(METERS + config, { environment: { WATTSHED_TIMEZONE: "UTC" } });
  const rows = ["time,solar_w,grid_w"];
  for (let time = MIDNIGHT - 3 * DAY; time < NOON; time += 10 * MINUTE) {
    const solarW = isSunny(time) ? (time < MIDNIGHT ? 2000 : lastW) : 0;
    rows.push(`${new Date(time).toISOString()},${solarW},${500 - solarW}`);
  }
  const reply = await hub.request("/api/import?device=meter", { method: "POST", headers: AUTH, body: rows.join("\n") });
  assert.equal(reply.status, 200, await reply.text());
  return hub;
}

Deno.test("a forecast from history is shown beside what happened, and has not seen it", async () => {
  await using hub = await withHistory("", 300);
  const report = await hub.get("/api/forecast");
  const at = (time) => {
    const index = report.time.indexOf(time / SECOND);
    return ["solar_w", "measured_solar_w", "load_w", "measured_load_w"].map((name) => report[name][index]);
  };
  assert.deepEqual([report.time[0], report.end], [(MIDNIGHT - DAY) / SECOND, (MIDNIGHT + 2 * DAY) / SECOND]);
  assert.deepEqual(at(MIDNIGHT + 11 * HOUR), [2000, 300, 500, 500]);
  assert.deepEqual(at(MIDNIGHT + DAY + 2 * HOUR), [0, null, 500, null]);
  assert.equal(report.source, null);
  assert.equal((await hub.request("/api/plan")).status, 404);
});

Deno.test("with no history the forecast is the source's, with its credit, and the load is unknown", async () => {
  const clock = new FakeClock();
  await using weather = await simulated(OpenMeteoSimulator.start(clock, (time) => isSunny(time) ? 500 : 0));
  await using hub = await testHub(
    `${METERS}location: { latitude: 51.75, longitude: -1.26 }
forecast: { source: open-meteo, url: "${weather.url}", roofs: [{ peak: 4kW, tilt: 35, facing: south }] }\n`,
    { clock },
  );
  const tomorrow = async () => {
    const report = await hub.get("/api/forecast");
    const index = report.time.indexOf((NOON + DAY) / SECOND);
    return { ...report, solarW: report.solar_w[index], loadW: report.load_w[index] };
  };
  await until("it is fetched", async () => (await tomorrow()).solarW !== null);
  const { solarW, loadW, credit } = await tomorrow();
  assert.ok(solarW > 1500 && solarW < 2000, `${solarW} W`);
  assert.equal(loadW, null);
  assert.match(credit[0], /Open-Meteo/);
});

Deno.test("a replay of stored history prices a battery that the owner does not have", async () => {
  await using hub = await withHistory(TARIFF);
  const replay = (body) => hub.post("/api/replay/battery", body);
  const report = await (await replay({ capacity: "5kWh", max_power: "3kW", to: "2026-06-21" })).json();
  assert.equal(report.days, 3);
  // Each day buys 10 kWh and sells 6.
  assert.equal(report.bills.no_battery, 8.1);
  assert.ok(report.bills.normal < 5.5 && report.bills.normal > 4.5, `${report.bills.normal}`);
  assert.deepEqual([report.saving, report.capacity_wh], [0, 5000]);

  const refusal = async (body) => (await (await replay(body)).json()).detail;
  assert.match(await refusal({}), /give both capacity and max_power/);
  assert.match(await refusal({ capacity: 5, max_power: "3kW" }), /with its unit/);
  assert.match(await refusal({ capacity: "5kWh", max_power: "3kW", to: "2020-01-01" }), /nothing to replay/);

  await hub.stop();
  const flags = { capacity: "5kWh", "max-power": "3kW", to: "2026-06-21T00:00Z", json: true };
  const { printed } = await runReplay([], METERS + TARIFF, flags, hub.dataFolder);
  assert.deepEqual(JSON.parse(printed), report);
});
