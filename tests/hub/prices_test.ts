import assert from "node:assert/strict";
import { nextTurn } from "../../actors/runtime/clock.ts";
import { secretsOf } from "../../config/settings.ts";
import { checkTariff } from "../../config/tariff.ts";
import { feedReader, storePrices } from "../../db/prices.ts";
import { OctopusSimulator } from "../../drivers/feeds/prices/simulator.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../energy/time.ts";
import { probePrices } from "../../hub/probe_prices.ts";
import { pauseHub } from "../../hub/start.ts";
import { FakeClock, until } from "../support/clock.ts";
import { simulated, testHub } from "../support/hub.ts";
import { table, upload } from "../support/import.ts";
import { byDay, change, HEATER, restartWith } from "../support/mend.ts";

const CODE = "E-1R-AGILE-24-10-01-C";
const at = Date.parse;

/** 10p in the first half of each hour, and 30p in the second. */
const seesaw = (time) => time % HOUR === 0 ? 0.1 : 0.3;

function configOf(octopus, { terms = "", currency = "GBP", more = "" } = {}) {
  const source = `{ source: octopus, tariff: ${CODE}, url: "${octopus.url}"${terms} }`;
  return `tariff: { currency: ${currency}, import: ${source}, export: 0.05 }\ndevices:\n  meter: { driver: push }\n${more}`;
}

/** A hub on Agile at 13:00 on 21 June 2026, once it has made its first requests. */
async function agileHub({ priceAt = seesaw, prepare = () => {}, ...options } = {}) {
  const clock = new FakeClock();
  const octopus = await simulated(OctopusSimulator.start(clock, priceAt));
  prepare(octopus);
  const hub = await testHub(configOf(octopus, options), { clock });
  const stop = hub[Symbol.asyncDispose];
  async function pass(ms = 0) {
    await nextTurn();
    clock.stride(ms);
    await nextTurn();
    await (await hub.running.hub.prices.ask("requests")).ended;
    await nextTurn();
  }
  if (octopus.behaviour !== "silent") await pass();
  return Object.assign(hub, {
    octopus,
    pass,
    faults: () => Object.fromEntries([...hub.running.hub.system.log.faults].map(([who, it]) => [who, it.message])),
    asked: () =>
      octopus.requests.map((it) => [...decodeURIComponent(it).matchAll(/period_\w+=(.{16})/g)].map((m) => m[1])),
    [Symbol.asyncDispose]: () => stop().then(() => octopus.listening.close()),
  });
}

Deno.test("today and tomorrow are served, and only what is missing is asked for, after a restart too", async () => {
  await using hub = await agileHub();
  const before = await hub.get("/api/prices");
  assert.deepEqual([before.time.length, before.time[0], before.currency], [96, at("2026-06-20T23:00Z") / 1000, "GBP"]);
  assert.deepEqual([before.import.slice(44, 48), before.export[95]], [[0.1, 0.3, null, null], 0.05]);
  await hub.restart();
  await hub.pass();
  const heard = [];
  hub.running.hub.system.bus.subscribe("prices", (slots) => void heard.push(slots));
  await hub.pass(3 * HOUR);
  assert.deepEqual(hub.asked(), [["2026-06-19T23:00", "2026-06-21T22:00"], ["2026-06-21T22:00", "2026-06-22T22:00"]]);
  assert.equal(heard.at(-1).findLast((it) => it.importPrice !== undefined).to, at("2026-06-22T22:00Z"));
  assert.deepEqual(hub.faults(), {});
  assert.equal((await hub.request("/api/prices?from=2020-01-01&to=2026-01-01")).status, 400);
});

Deno.test("late prices are retried slowly, and are a fault only when the known ones are about to end", async () => {
  await using hub = await agileHub({ prepare: (it) => it.publishesAtMs = 23.9 * HOUR });
  await hub.pass(3 * HOUR);
  await hub.pass(9 * MINUTE);
  assert.equal(hub.asked().length, 2);
  await hub.pass(4 * MINUTE);
  assert.deepEqual([hub.asked().length, hub.faults()], [3, {}]);
  await hub.pass(5 * HOUR);
  await hub.pass(HOUR);
  assert.match(hub.faults()["tariff.import"], /has no price for 23:00/);
  assert.equal(hub.lines.filter((it) => it.includes("has no price")).length, 1);
  await hub.pass(2 * HOUR);
  assert.deepEqual(hub.faults(), {});
});

Deno.test("a source that asks to be left alone is, across a restart", async () => {
  await using hub = await agileHub({
    prepare: (it) => it.failure = { status: 429, headers: { "retry-after": "3600" } },
  });
  assert.match(hub.faults()["tariff.import"], /fewer requests/);
  hub.octopus.failure = undefined;
  await hub.restart();
  await hub.pass(59 * MINUTE);
  assert.equal(hub.asked().length, 1);
  await hub.pass(2 * MINUTE);
  assert.deepEqual([hub.asked().length, hub.faults()], [2, {}]);
});

Deno.test("a source that never answers holds up neither a pause nor a stop", async () => {
  await using hub = await agileHub({ prepare: (it) => it.behaviour = "silent" });
  await until("it has asked", () => hub.octopus.requests.length > 0);
  await pauseHub(hub.running.hub, () => Promise.resolve());
  await hub.stop();
  hub.clock.stride(MINUTE);
});

Deno.test("imported history is priced by slot, newest first, and a slot with no price is never free", async () => {
  const hole = at("2025-10-27T12:00Z");
  await using hub = await agileHub({
    priceAt: (time) => time < at("2025-06-01") || time === hole ? undefined : seesaw(time),
  });
  // 2 kW in each first half hour, and 1 kW of export in each second. The 26th has 25 hours.
  await upload(
    hub,
    table("grid_w", "2025-10-25T23:00Z", 1800, 98, (i) => i % 2 ? -1000 : 2000),
    "device=meter&max-gap=30m",
  );
  await upload(hub, table("grid_w", "2025-01-10T12:00Z", 60, 3, () => 1000), "device=meter");
  assert.deepEqual(await byDay(hub, "2025-10-26", 2, "cost"), [null, null]);
  for (let turn = 0; turn < 5; turn++) await hub.pass(11 * SECOND);
  await hub.restart();
  await hub.pass(MINUTE);
  assert.deepEqual(hub.asked().slice(1).map(([from]) => from), [
    "2025-10-25T23:00",
    "2025-10-27T12:00",
    "2025-01-10T00:00",
  ]);
  assert.deepEqual(await byDay(hub, "2025-10-26", 2, "cost", "export_income"), [[2.5, null], [0.63, 0.6]]);
  assert.equal((await hub.get("/api/energy?from=2025-10-26&to=2025-10-28")).cost, null);
  assert.equal((await hub.get("/api/energy?from=2025-10-26T10:07Z&to=2025-10-26T10:40Z")).cost, 0.0767);
  assert.equal((await hub.get("/api/prices?from=2025-10-26&to=2025-10-27")).time.length, 50);

  hub.octopus.importAt = seesaw;
  await change(hub, "rebuild", { prices: true, from: "2025-10-27", to: "2025-10-28" });
  await hub.pass(MINUTE);
  assert.deepEqual(await byDay(hub, "2025-10-27", 1, "cost"), [2.4]);
});

Deno.test("the saving prices the load by slot, and is unknown if a slot of it has no price", async () => {
  await using hub = await agileHub({ priceAt: (time) => time === at("2026-06-11T12:30Z") ? undefined : seesaw(time) });
  // The house takes 1 kW from the grid in the 10p half hour, and 2 kW from the sun in the 30p one, with 2 kW to spare.
  for (const start of ["2026-06-10T12:00Z", "2026-06-11T12:00Z"]) {
    await upload(hub, table("grid_w,solar_w", start, 60, 60, (i) => i < 30 ? "1000,0" : "-2000,4000"), "device=meter");
  }
  await hub.pass(MINUTE);
  const priced = await hub.get("/api/saving?from=2026-06-10&to=2026-06-11");
  assert.deepEqual([priced.cost_without, priced.cost, priced.export_income, priced.saving], [0.35, 0.05, 0.05, 0.35]);
  const unpriced = await hub.get("/api/saving?from=2026-06-11&to=2026-06-12");
  assert.deepEqual([unpriced.cost, unpriced.saving, unpriced.reason], [0.05, null, "price-unknown"]);
});

Deno.test("a day total takes its day's mean price", async () => {
  await using hub = await agileHub();
  await upload(hub, "date,grid_import_wh\n2026-06-10,10000\n2026-06-11,5000\n", "device=meter");
  await hub.pass(MINUTE);
  assert.deepEqual(await byDay(hub, "2026-06-10", 2, "cost"), [2, 1]);
});

Deno.test("new fees hold from then on, until a rebuild applies them to the past", async () => {
  await using hub = await agileHub();
  await upload(hub, table("grid_w", "2026-06-20T10:00Z", 60, 60, () => 1000), "device=meter");
  await restartWith(hub, configOf(hub.octopus, { terms: ", fees: 0.1" }));
  await hub.pass();
  assert.deepEqual((await hub.get("/api/prices?from=2026-06-21T11:30Z&to=2026-06-21T13:00Z")).import, [0.3, 0.2, 0.4]);
  assert.deepEqual(await byDay(hub, "2026-06-20", 1, "cost"), [0.2]);
  await change(hub, "rebuild", { prices: true });
  assert.deepEqual([await byDay(hub, "2026-06-20", 1, "cost"), hub.asked().length], [[0.3], 1]);
});

Deno.test("VAT is on the signed sum, an hour can be billed at its mean, and a floor comes last", async () => {
  const priceAt = (time) => time < at("2026-06-21T13:00Z") ? -seesaw(time) : seesaw(time) - 1;
  const terms = ', fees: { "00:00": 0.1, "15:00": 0.9 }, vat: 20%, hourly: true, floor: -0.5';
  await using hub = await agileHub({ priceAt, terms });
  assert.deepEqual((await hub.get("/api/prices?from=2026-06-21T12:00Z&to=2026-06-21T15:00Z")).import, [
    -0.12,
    -0.5,
    0.12,
  ]);
});

Deno.test("a later reply replaces what it overlaps, but an estimate never replaces a final price", async () => {
  await using hub = await testHub("tariff: { import: 0.3 }");
  const { store, prices } = hub.running.hub;
  assert.equal(prices, undefined);
  const slot = (from, to, price, more) => ({ from: from * MINUTE, to: to * MINUTE, price, ...more });
  storePrices(store, "feed", [slot(0, 60, 1, { isEstimate: true })]);
  storePrices(store, "feed", [slot(15, 30, 2)]);
  storePrices(store, "feed", [slot(0, 45, 3, { isEstimate: true })]);
  const expected = [slot(0, 15, 3), slot(15, 30, 2), slot(30, 45, 3), slot(45, 60, 1)];
  assert.deepEqual(feedReader(store.db)("feed", { from: 0, to: DAY }), expected);
  assert.deepEqual((await hub.get("/api/prices")).import, [0.3]);
});

Deno.test("an edit starts and stops the fetching, and another currency is said aloud", async () => {
  await using hub = await agileHub({ currency: "EUR" });
  const { tariff } = hub.running.hub.config;
  assert.match(hub.faults()["tariff.import (currency)"], /in GBP, but the tariff's currency is EUR/);
  assert.equal((await probePrices(tariff.feeds[0], { clock: hub.clock, timeZone: "UTC" })).ok, false);
  const edit = (value) => hub.running.hub.reconfigure({ apply: (file) => file.set("tariff", value), took: () => true });
  await edit({ import: "0.25" });
  assert.deepEqual([hub.running.hub.prices, hub.faults()], [undefined, {}]);
  await edit({ import: { source: "octopus", tariff: CODE, url: hub.octopus.url } });
  await hub.pass(3 * HOUR);
  assert.equal((await hub.get("/api/prices?from=2026-06-22")).import[0], 0.1);
  const { report } = await probePrices(hub.running.hub.config.tariff.feeds[0], { clock: hub.clock, timeZone: "UTC" });
  assert.match(report, /^0.1 to 0.3 GBP a kWh .* standing charge is 0.48/);
});

Deno.test("the diverter and the replay go by the stored prices", async () => {
  await using hub = await agileHub({ more: `${HEATER}\nrules: [{ plug: heater, watts: 2000, below_price: 0.2 }]` });
  const { outlook } = await hub.running.hub.diverter.ask("view");
  assert.equal(outlook.prices[0].importPrice, 0.1);
  await upload(hub, table("grid_w", "2026-06-20T10:45Z", 60, 60, () => 500), "device=meter");
  const [plug] = (await (await hub.post("/api/replay", {})).json()).plugs;
  assert.deepEqual([plug.grid_wh, plug.cost], [1000, 0.1]);
});

Deno.test("terms that are unlikely are said aloud, wrong ones are refused, and no token is in the tariff", () => {
  const checked = (source) => checkTariff({ currency: "EUR", import: source }, "UTC");
  const charts = { source: "energy-charts", zone: "NL" };
  assert.match(checked(charts).feeds[0].warnings.join(), /Add fees and vat/);
  assert.match(checked({ ...charts, fees: 15 }).feeds[0].warnings.join(), /looks like cents.*write 0.15/);
  assert.deepEqual(checked({ ...charts, fees: 0.15, vat: "21%" }).feeds[0].warnings, []);
  assert.throws(() => checked({ ...charts, vat: 0.21 }), /tariff.import.vat must be from 0% to 50%/);
  assert.throws(() => checked({ ...charts, fee: 1 }), /Did you mean fees/);
  assert.throws(() => checked({ source: "octopos" }), /Did you mean octopus/);
  assert.throws(() => checked({ source: "octopus", tariff: "E-1R-AGILE-OUTGOING-19-05-13-C" }), /is an export tariff/);

  const earlier = [{ from: "2024-01-01", import: { source: "tibber", token: "a-long-secret" } }];
  const tariff = checkTariff({ import: 0.3, from: "2025-01-01", earlier }, "UTC");
  assert.deepEqual(secretsOf({ devices: new Map(), outputs: new Map(), tariff }), ["a-long-secret"]);
  assert.ok(!JSON.stringify(tariff.dated).includes("a-long-secret"));
});
