import assert from "node:assert/strict";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../energy/time.ts";
import { change } from "../../../support/mend.ts";
import { SUNNY, testPvoutput } from "../../../support/pvoutput.ts";

const NOON = "2026-06-21T12:00+01:00";

/** An hour from noon on each of some days. The last slot is the peak, so a day has 1,300 Wh. */
async function recordDays(
  it,
  first,
  count,
  fields = (isPeak) => ({ solar_w: isPeak ? 2400 : 1200 }),
  device = "meter",
) {
  const readings = Array.from({ length: count * 12 }, (_, i) => ({
    time: Date.parse(`${first}T12:00Z`) + Math.floor(i / 12) * DAY + i % 12 * 5 * MINUTE,
    ...fields(i % 12 === 11),
  }));
  assert.ok((await it.hub.post(`/api/readings/${device}`, readings)).ok);
}

Deno.test("missing days go one to a call, by name, with peak and weather, and other days are left alone", async () => {
  await using it = await testPvoutput(NOON);
  await recordDays(
    it,
    "2026-01-10",
    3,
    (isPeak) => ({ solar_w: isPeak ? 2400 : 1200, grid_w: -600, outside_c: isPeak ? 4 : -2 }),
  );
  it.site.outputs.set("20260111", { g: "9" });
  Deno.mkdirSync(`${it.hub.dataFolder}/archive`);
  Deno.writeTextFileSync(`${it.hub.dataFolder}/archive/weather.csv`, "date,condition\n2026-01-10,partly cloudy\n");
  await it.run(2 * MINUTE);
  const day = { g: "1300", e: "600", pp: "2400", pt: "12:55", tm: "-2", tx: "4", c: "700" };
  assert.deepEqual(it.calls("addoutput").map(({ form }) => form), [
    { d: "20260110", ...day, cd: "Partly Cloudy" },
    { d: "20260112", ...day },
  ]);
  assert.equal(it.site.statuses.size, 0);
  assert.equal(it.hub.lines.filter((line) => /no status older than 14 days/.test(line)).length, 1);
});

Deno.test("a donor's days go in batches, in addoutput's order, past the cap on the list, around a refused one", async () => {
  await using it = await testPvoutput(NOON, { site: { donor: true } });
  await recordDays(it, "2025-11-01", 55, (isPeak) => ({ solar_w: isPeak ? 2400 : 1200, grid_w: -600 }));
  await it.record("2025-11-20T13:00Z", "2025-11-20T13:10Z", { solar_wh: 30_000 }, "roof");
  await it.run(2 * MINUTE);
  assert.match(it.calls("addoutput")[0].form.data, /^20251101,1300,600,2400,12:55,,,,,,,,,700;20251102,/);
  assert.equal(it.site.outputs.size, 54);
  assert.deepEqual(it.setAside(), ["the output of 2025-11-20: Energy value [61300] too high for system size [4000]"]);

  const sent = it.calls("addoutput").length;
  it.restart();
  await it.run(MINUTE);
  assert.equal(it.calls("addoutput").length, sent);
  it.site.sizeW = 8000;
  it.restart();
  await it.run(MINUTE);
  assert.equal(it.site.outputs.get("20251120").g, "61300");
});

Deno.test("a day that is known only as a total has no peak and no statuses", async () => {
  await using it = await testPvoutput(NOON);
  const from = Date.parse("2026-06-19T00:00+01:00") / MINUTE;
  const { read } = it.host.history;
  Object.assign(it.host.history, {
    extent: (column) => column ? undefined : { from, to: from + 1440 },
    read: async (names, span, step) =>
      (await read(names, span, step)).map(([time, values]) => [
        time,
        step !== "1m" && time === from * 60 ? values.with(names.indexOf("house.solar_wh"), 21_500) : values,
      ]),
  });
  await it.run(MINUTE);
  assert.deepEqual([[...it.site.outputs.values()], it.site.statuses.size], [[{ d: "20260619", g: "21500" }], 0]);
});

Deno.test("days imported while the hub runs are sent, and one that grows is sent again", async () => {
  await using it = await testPvoutput(NOON);
  await recordDays(it, "2026-01-10", 1, () => ({ grid_w: 600 }));
  await it.run(MINUTE);
  assert.deepEqual(it.site.outputs.get("20260110"), { d: "20260110", g: "0", c: "600" });
  it.restart();
  await it.run(MINUTE);
  await recordDays(it, "2026-01-10", 2, undefined, "roof");
  await it.run(5 * MINUTE);
  assert.deepEqual([...it.site.outputs.values()].map(({ d, g }) => `${d} ${g}`), ["20260110 1300", "20260111 1300"]);
});

Deno.test("missing days are asked for again each day, and weather that comes late is added", async () => {
  await using it = await testPvoutput(NOON);
  const weather = `${it.hub.dataFolder}/sky.csv`;
  it.restart({ weather });
  await recordDays(it, "2026-06-19", 2);
  await it.run(2 * MINUTE);
  assert.match(it.alert("weather"), /there is no .*sky.csv. Check outputs.pvoutput.weather/);
  const batches = it.calls("addbatchstatus").length;
  Deno.writeTextFileSync(weather, "20260620;Fog\n20260619;Sunny\n");
  await it.run(HOUR, 30 * SECOND);
  assert.deepEqual([it.site.outputs.get("20260620").cd, it.calls("addbatchstatus").length], ["Fog", batches]);
  assert.match(it.alert("weather"), /"20260619,Sunny" has no condition/);

  it.site.outputs.delete("20260619");
  it.clock.jump(DAY);
  await it.run(2 * MINUTE);
  assert.equal(it.site.outputs.get("20260619").g, "1300");
});

Deno.test("a day goes again without a peak that is refused, and never with more export than generation", async () => {
  await using it = await testPvoutput(NOON);
  await it.run(MINUTE);
  it.site.sizeW = 1500;
  await recordDays(
    it,
    "2026-01-10",
    1,
    (isPeak) => ({ solar_w: isPeak ? 2400 : 1200, battery_w: 3000, grid_w: -3600 }),
  );
  await it.run(5 * MINUTE);
  assert.deepEqual(it.site.outputs.get("20260110"), { d: "20260110", g: "1300", c: "700" });
  assert.match(it.setAside().join("\n"), /^pp and pt of the output of 2026-01-10: Peak power value \[2400\].*$/);
});

Deno.test("consumption is left out of a day on which an import-only meter could not see it", async () => {
  await using it = await testPvoutput(NOON);
  await recordDays(it, "2026-01-10", 1, (isPeak) => ({ solar_w: 1200, grid_import_w: isPeak ? 100 : 0 }));
  await it.run(MINUTE);
  assert.deepEqual(it.site.outputs.get("20260110"), { d: "20260110", g: "1200", pp: "1200", pt: "12:00" });
});

Deno.test("a backlog leaves room for every live status, and the limit holds across restarts without headers", async () => {
  await using it = await testPvoutput(NOON, { site: { sendsLimitHeaders: false } });
  await recordDays(it, "2026-01-01", 60);
  for (let i = 0; i < 6; i++) {
    await it.live(15 * MINUTE, SUNNY, 5 * SECOND);
    it.restart();
  }
  const lateness = it.calls("addstatus").map(({ time, form }) => time - Date.parse(`2026-06-21T${form.t}+01:00`));
  assert.deepEqual([lateness.length, lateness.filter((ms) => ms > MINUTE)], [17, []]);
  assert.deepEqual([it.site.outputs.size, it.refusals()], [61, []]);
  assert.ok(it.site.busiestHour > 45 && it.site.busiestHour <= 60, `${it.site.busiestHour} in an hour`);
});

Deno.test("a backlog yields to another program that uses the key", async () => {
  await using it = await testPvoutput(NOON);
  await recordDays(it, "2026-01-01", 20);
  it.site.use(40);
  await it.live(55 * MINUTE);
  assert.deepEqual([it.calls("addstatus").length, it.refusals()], [10, []]);
  assert.ok(it.link.status().days_waiting > 10);
});

Deno.test("a day that the owner has mended is sent again", async () => {
  await using it = await testPvoutput(NOON);
  for (const device of ["meter", "roof"]) await recordDays(it, "2026-01-10", 1, undefined, device);
  await it.run(MINUTE);
  const generated = () => it.site.outputs.get("20260110").g;
  assert.equal(generated(), "2600");
  await change(it.hub, "forget", { target: "roof" });
  await it.run(6 * MINUTE);
  assert.equal(generated(), "1300");
  await change(it.hub, "rescale", { field: "meter.solar_w", factor: 0.5 });
  await it.run(6 * MINUTE);
  assert.equal(generated(), "650");
});
