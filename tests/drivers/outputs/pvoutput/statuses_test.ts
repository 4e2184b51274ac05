import assert from "node:assert/strict";
import { HOUR, MINUTE } from "../../../../energy/time.ts";
import { SUNNY, testPvoutput } from "../../../support/pvoutput.ts";

const NOON = "2026-06-21T12:00+01:00";
const at = (time) => Date.parse(`2026-06-21T${time}+01:00`);
const pick = (statuses, ...keys) => statuses.map((it) => keys.map((key) => it[key]).join(" "));

Deno.test("each slot of the system's interval gets one status, in local time, for one flush", async () => {
  await using it = await testPvoutput(NOON, { site: { intervalMinutes: 10 } });
  await it.live(15 * MINUTE, { ...SUNNY, outside_c: 18.26, grid_v: 241.5 });
  const flushes = it.flushes;
  await it.live(20 * MINUTE, { ...SUNNY, outside_c: 500, grid_v: 241.5 });
  assert.deepEqual(it.calls("addstatus").map(({ form }) => form), [
    { d: "20260621", t: "12:10", v1: "200", v2: "1200", v3: "100", v4: "600", v5: "18.3", v6: "241.5" },
    { d: "20260621", t: "12:20", v1: "400", v2: "1200", v3: "200", v4: "600", v6: "241.5" },
    { d: "20260621", t: "12:30", v1: "600", v2: "1200", v3: "300", v4: "600", v6: "241.5" },
  ]);
  assert.equal(it.flushes - flushes, 2);
});

const EXTRAS = { v7: "meter.hot_water_c", v8: "meter.pump_wh", v12: "meter.gas_total_wh", battery_wh: "13500" };
const CHARGING = { solar_w: 1200, grid_w: 0, battery_w: -900, battery_pct: 55.5, hot_water_c: -1.25, pump_wh: 7 };

Deno.test("a donor's statuses carry the battery and the mapped fields, alone or in a batch", async () => {
  await using it = await testPvoutput(NOON, { options: EXTRAS, site: { donor: true } });
  await it.record(at("11:45"), at("12:00"), { ...CHARGING, gas_total_wh: 5000 });
  await it.live(10 * MINUTE, { ...CHARGING, gas_total_wh: 5010 });
  assert.deepEqual(pick(it.statuses("20260621"), "t", "v4", "v7", "v8", "v12", "b1", "b2", "b3"), [
    "11:50 300 -1.25 7 5000 900 55.5 13500",
    "11:55 300 -1.25 14 5000 900 55.5 13500",
    "12:00 300 -1.25 21 5000 900 55.5 13500",
    "12:05 300 -1.25 28 5010 900 55.5 13500",
  ]);
  assert.equal(it.calls("addbatchstatus").length, 1);
  assert.deepEqual([it.link.status().account, it.link.status().hourly_limit], ["donor", 300]);
});

Deno.test("when a donation lapses, the status goes again without the donor's fields", async () => {
  await using it = await testPvoutput(NOON, { options: EXTRAS, site: { donor: true, sendsLimitHeaders: false } });
  await it.live(10 * MINUTE, CHARGING);
  it.site.donor = false;
  await it.live(10 * MINUTE, CHARGING);
  assert.deepEqual(pick(it.statuses("20260621"), "t", "b1"), ["12:05 900", "12:10 ", "12:15 "]);
  assert.deepEqual(it.refusals(), ["Forbidden 403: Donation Mode"]);
  assert.equal(it.link.status().hourly_limit, 60);
  assert.match(it.alert("donors"), /only a donor can send v7, v8, v12/);
  assert.match(it.alert("fields"), /history has no meter.gas_total_wh/);
});

Deno.test("consumption is the load, with the battery's flow, the import or nothing, as chosen", async () => {
  const expected = { load: "50 600", with_battery: "125 1500", import: "25 300", none: " " };
  for (const [consumption, sent] of Object.entries(expected)) {
    await using it = await testPvoutput(NOON, { options: { consumption } });
    await it.live(10 * MINUTE, { solar_w: 1200, grid_w: 300, battery_w: -900 }, MINUTE);
    assert.deepEqual(pick(it.statuses("20260621"), "v3", "v4"), [sent], consumption);
  }
});

Deno.test("a house with only solar, or only a grid meter, sends only that", async () => {
  for (
    const [fields, sent] of [[{ solar_w: 1200 }, { v1: "100", v2: "1200" }], [{ grid_w: 600 }, { v3: "50", v4: "600" }]]
  ) {
    await using it = await testPvoutput(NOON);
    await it.live(10 * MINUTE, fields);
    assert.deepEqual(it.statuses("20260621"), [{ d: "20260621", t: "12:05", ...sent }]);
  }
});

Deno.test("a lifetime counter goes as energy since midnight, its first watt-hours included, and never with c1", async () => {
  await using it = await testPvoutput("2026-06-21T12:01+01:00");
  await it.record(at("11:50"), at("12:01"), (time) => ({ solar_total_wh: 19e6 + (time - at("11:50")) / MINUTE * 20 }));
  await it.run(MINUTE);
  assert.deepEqual(pick(it.statuses("20260621"), "t", "v1"), ["11:55 100", "12:00 200"]);
  assert.ok(it.site.requests.every(({ form }) => !("c1" in form)));
});

Deno.test("after midnight the totals start again, yesterday is closed, and a silent meter sends nothing", async () => {
  await using it = await testPvoutput("2026-06-21T23:45+01:00");
  await it.record(at("12:00"), at("13:00"));
  await it.live(25 * MINUTE, { solar_w: 0, grid_w: 600 });
  await it.run(30 * MINUTE, MINUTE);
  assert.equal(pick(it.statuses("20260621"), "t", "v1", "v3").at(-1), "23:55 1200 700");
  assert.deepEqual(pick(it.statuses("20260622"), "t", "v1", "v3"), ["00:05 0 50", "00:10 0 100"]);
  assert.deepEqual(pick([it.site.outputs.get("20260621")], "g", "e", "c", "pp", "pt"), ["1200 600 750 1200 12:00"]);
  assert.deepEqual(it.refusals(), []);
});

Deno.test("on both clock changes, in the configured zone, each wall time is sent once and energy rises", async () => {
  const days = [
    ["Europe/London", "2026-03-29T00:00Z", "20260329", ["00:55 550", "02:00 600"], 48],
    ["Europe/London", "2026-10-24T23:00Z", "20261025", ["01:55 1150", "02:00 1800"], 36],
    ["Australia/Adelaide", "2026-04-04T13:30Z", "20260405", ["02:55 1750", "03:00 2400"], 36],
  ];
  for (const [timeZone, midnight, date, step, count] of days) {
    const end = Date.parse(midnight) + 4 * HOUR;
    await using it = await testPvoutput(new Date(end + MINUTE).toISOString(), { timeZone });
    await it.record(midnight, end, { grid_w: 600 });
    await it.run(MINUTE);
    const sent = pick(it.statuses(date), "t", "v3");
    assert.deepEqual([sent.slice(sent.indexOf(step[0])).slice(0, 2), sent.length], [step, count]);
    assert.deepEqual([...it.refusals(), ...it.setAside()], []);
  }
});

Deno.test("a total that history lowers is held, so the service does not refuse it", async () => {
  await using it = await testPvoutput(NOON);
  await it.live(15 * MINUTE);
  await it.record(at("12:00") + 1, at("12:10"), { solar_w: 0, grid_w: 0 });
  await it.live(15 * MINUTE);
  assert.deepEqual(pick(it.statuses("20260621"), "v1"), ["100", "200", "200", "200", "300"]);
});

Deno.test("a value too high for the system is set aside unsent, and its energy is left out", async () => {
  await using it = await testPvoutput("2026-06-21T12:01+01:00");
  await it.record(at("11:45"), at("12:00"), (time) => time === at("11:50") ? { ...SUNNY, solar_w: 900_000 } : SUNNY);
  await it.run(MINUTE);
  assert.deepEqual(pick(it.statuses("20260621"), "t", "v1", "v3"), ["11:50 100 50", "12:00 200 100"]);
  assert.deepEqual(it.refusals(), []);
  it.restart();
  await it.run(MINUTE);
  assert.deepEqual(it.setAside(), ["the status of 2026-06-21 11:55: 900000 W is too high for a system of 4000 W"]);
  assert.match(it.alert("set aside"), /11:55/);
  it.clock.jump(24 * HOUR);
  await it.tick();
  assert.equal(it.alert("set aside"), undefined);
});

Deno.test("a batch that the service refuses is halved until the bad record is found, and the rest goes on", async () => {
  await using it = await testPvoutput("2026-06-21T03:01+01:00");
  await it.record(at("00:00"), at("03:00"), (time) => ({ solar_w: time === at("01:30") ? 50 : 0 }));
  await it.run(4 * MINUTE);
  assert.equal(it.statuses("20260621").length, 35);
  assert.match(it.setAside().join("\n"), /^the status of 2026-06-21 01:35: Moon Powered. Check .* time zone$/);
  assert.ok(it.site.requests.length <= 10, `${it.site.requests.length} requests`);
});

Deno.test("a status that a batch's reply marks with 0 is shown, and not sent again", async () => {
  await using it = await testPvoutput("2026-06-21T12:01+01:00");
  it.site.statuses.set("20260621", new Map([["11:52", { v1: "250" }]]));
  await it.record(at("11:45"), at("12:00"));
  await it.run(10 * MINUTE);
  assert.deepEqual(it.setAside(), ["the status of 2026-06-21 11:55: PVOutput refused it, or had it already"]);
  assert.deepEqual(it.site.requests.map(({ name }) => name), ["getsystem", "addbatchstatus"]);
});

Deno.test("a status from the service's future is kept until its day comes", async () => {
  await using it = await testPvoutput("2026-06-22T00:00+01:00", { site: { timeZone: "UTC" } });
  await it.live(30 * MINUTE, { grid_w: 600 });
  assert.match(it.alert("clock"), /Date is in the future.*time zone/);
  await it.live(40 * MINUTE, { grid_w: 600 });
  assert.deepEqual([it.statuses("20260622").length, it.setAside(), it.alert("clock")], [13, [], undefined]);
});
