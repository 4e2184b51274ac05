import assert from "node:assert/strict";
import { FakeClock } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";
import { imported, table } from "../support/import.ts";
import { ask, byDay, change, configOf, HEATER, HEATER_RULE, moveTo, postEvery, restartWith } from "../support/mend.ts";

const hubOn = (date, config) => testHub(config, { clock: new FakeClock(Date.parse(`${date}T00:00Z`)) });
const FIVE_HOURS = { minutes: 300 };

/** Lives through a day with five hours of steady figures from 10:00 UTC. `devices` gives each one's fields. */
async function liveDay(hub, date, devices) {
  await moveTo(hub, `${date}T20:00Z`);
  for (const [device, fields] of Object.entries(devices)) {
    await postEvery(hub, device, `${date}T10:00Z`, FIVE_HOURS, () => fields);
  }
}

const importOldRows = (hub) => imported(hub, table("meter.grid_w", "2015-03-01T12:00Z", 60, 2, () => 500));

/** The 1st has 20 kWh from `old`, and the 3rd has 10 kWh from `new`. */
async function withReplacedInverter() {
  const config = (inverter) =>
    configOf(["meter", inverter], `house: { solar: ${inverter} }`, "tariff: { import: 0.3 }");
  const hub = await hubOn("2026-01-01", config("old"));
  await liveDay(hub, "2026-01-01", { old: { solar_w: 4000 }, meter: { grid_w: 1600 } });
  await moveTo(hub, "2026-01-02T12:00Z");
  await restartWith(hub, config("new"));
  await liveDay(hub, "2026-01-03", { new: { solar_w: 2000 }, meter: { grid_w: 1000 } });
  return hub;
}

Deno.test("a replaced inverter keeps its days, through an import, late data and a rebuild", async () => {
  await using hub = await withReplacedInverter();
  const figures = () => byDay(hub, "2026-01-01", 3, "solar_wh", "grid_import_wh", "load_wh", "cost");
  const expected = [[20_000, null, 10_000], [8000, null, 5000], [28_000, null, 15_000], [2.4, null, 1.5]];
  assert.deepEqual(await figures(), expected);
  await importOldRows(hub);
  assert.deepEqual(await figures(), expected);
  await postEvery(hub, "meter", "2026-01-01T10:00Z", FIVE_HOURS, () => ({ grid_w: 1600, grid_v: 240 }));
  assert.deepEqual(await figures(), expected);
  await change(hub, "rebuild");
  assert.deepEqual(await figures(), expected);
});

Deno.test("late data is counted by the devices that made up the house then", async () => {
  const config = (meter) => configOf(["a", "b"], `house: { grid: ${meter} }`);
  await using hub = await hubOn("2026-01-01", config("a"));
  await moveTo(hub, "2026-01-02T00:00Z");
  await restartWith(hub, config("b"));
  await moveTo(hub, "2026-01-03T00:00Z");
  for (const date of ["2026-01-01", "2026-01-02"]) {
    await postEvery(hub, "a", `${date}T10:00Z`, FIVE_HOURS, () => ({ grid_w: 1000 }));
    await postEvery(hub, "b", `${date}T10:00Z`, FIVE_HOURS, () => ({ grid_w: 2000 }));
  }
  assert.deepEqual(await byDay(hub, "2026-01-01", 2, "grid_import_wh"), [5000, 10_000]);
});

Deno.test("a removed rule keeps its diverted energy, and a new one claims none of the past", async () => {
  await using hub = await hubOn("2026-01-01", configOf(["meter"], HEATER, HEATER_RULE));
  const heat = (date) =>
    imported(hub, table("meter.grid_w,heater.power_w", `${date}T10:00Z`, 60, 120, () => "-1,3000"));
  await moveTo(hub, "2026-01-02T00:00Z");
  await heat("2026-01-01");
  await restartWith(hub, configOf(["meter"], HEATER));
  await moveTo(hub, "2026-01-03T00:00Z");
  await restartWith(hub, configOf(["meter"], HEATER, HEATER_RULE));
  await heat("2026-01-02");
  await importOldRows(hub);
  await heat("2026-01-01");
  assert.deepEqual(await byDay(hub, "2026-01-01", 2, "diverted_wh"), [6000, null]);
});

Deno.test("a rebuild applies today's choice to the span that it is given, and to no other", async () => {
  await using hub = await hubOn("2026-01-01", configOf(["a", "b"]));
  for (const day of [1, 2, 3]) await liveDay(hub, `2026-01-0${day}`, { a: { solar_w: 1000 }, b: { solar_w: 980 } });
  await restartWith(hub, configOf(["a", "b"], "house: { solar: a }"));
  assert.deepEqual(await byDay(hub, "2026-01-01", 3, "solar_wh"), [9900, 9900, 9900]);
  await change(hub, "rebuild", { from: "2026-01-02", to: "2026-01-03" });
  assert.deepEqual(await byDay(hub, "2026-01-01", 3, "solar_wh"), [9900, 5000, 9900]);
  await change(hub, "rebuild");
  assert.deepEqual(await byDay(hub, "2026-01-01", 3, "solar_wh"), [5000, 5000, 5000]);
});

Deno.test("imported time with no record takes the config at the import, and keeps it", async () => {
  await using hub = await hubOn("2026-01-01", configOf(["a", "b"], "house: { solar: a }"));
  const file = table("a.solar_w,b.solar_w", "2020-06-01T10:00Z", 60, 60, () => "1000,3000");
  await imported(hub, file);
  await restartWith(hub, configOf(["a", "b"], "house: { solar: b }"));
  await imported(hub, file);
  await imported(hub, file.replaceAll("2020-06-01", "2020-06-02"));
  assert.deepEqual(await byDay(hub, "2020-06-01", 2, "solar_wh"), [1000, 3000]);
});

const priced = (tariff) => configOf(["meter"], `tariff: ${tariff}`);
const EIGHT_KWH = { meter: { grid_w: 1600 } };

Deno.test("a new tariff prices only the time after it, until a rebuild with prices", async () => {
  await using hub = await hubOn("2026-01-01", priced("{ import: 0.30 }"));
  for (const day of [1, 2]) await liveDay(hub, `2026-01-0${day}`, EIGHT_KWH);
  await restartWith(hub, priced("{ import: 0.51 }"));
  await liveDay(hub, "2026-01-03", EIGHT_KWH);
  await importOldRows(hub);
  await change(hub, "rebuild");
  assert.deepEqual(await byDay(hub, "2026-01-01", 3, "cost"), [2.4, 2.4, 4.08]);
  assert.equal((await hub.get("/api/energy?from=2026-01-01")).cost, 8.88);
  await change(hub, "rebuild", { from: "2026-01-02", prices: true });
  assert.deepEqual(await byDay(hub, "2026-01-01", 3, "cost"), [2.4, 4.08, 4.08]);
});

Deno.test("time with no price takes the first tariff that is set, and keeps it", async () => {
  await using hub = await hubOn("2026-01-01", configOf(["meter"]));
  await liveDay(hub, "2026-01-01", EIGHT_KWH);
  assert.deepEqual(await byDay(hub, "2026-01-01", 1, "cost"), [null]);
  assert.match((await ask(hub, "rebuild", { prices: true })).detail, /no tariff to apply/);
  for (const config of [priced("{ import: 0.30 }"), priced("{ import: 0.51 }"), configOf(["meter"])]) {
    await restartWith(hub, config);
    assert.deepEqual(await byDay(hub, "2026-01-01", 1, "cost"), [2.4]);
  }
});

Deno.test("a tariff with dates prices each day by its own, also days that had another", async () => {
  await using hub = await hubOn("2026-01-01", priced("{ import: 0.30 }"));
  for (const day of [1, 2, 3, 4]) await liveDay(hub, `2026-01-0${day}`, EIGHT_KWH);
  const earlier = "[{ from: 2026-01-03, import: 0.2 }, { from: 2026-01-02, import: 0.1, standing_charge: 1 }]";
  await restartWith(hub, priced(`{ import: 0.5, from: 2026-01-04, earlier: ${earlier} }`));
  assert.deepEqual(await byDay(hub, "2026-01-01", 4, "cost"), [2.4, 1.8, 1.6, 4]);
  // Old tariffs need not stay in the config.
  await restartWith(hub, priced("{ import: 0.6 }"));
  assert.deepEqual(await byDay(hub, "2026-01-01", 4, "cost"), [2.4, 1.8, 1.6, 4]);
});

Deno.test("a tariff whose date has not come leaves today's prices as they are", async () => {
  await using hub = await hubOn("2026-01-01", priced("{ import: 0.30 }"));
  await restartWith(hub, priced("{ import: 0.5, from: 2026-01-02 }"));
  for (const day of [1, 2]) await liveDay(hub, `2026-01-0${day}`, EIGHT_KWH);
  assert.deepEqual(await byDay(hub, "2026-01-01", 2, "cost"), [2.4, 4]);
});

Deno.test("dates of tariffs that cannot be right are refused", async () => {
  for (
    const [keys, message] of [
      ["from: 01/04/2025", /tariff\.from must be a date with the year first/],
      ["from: 2025-02-30", /tariff\.from must be a date/],
      ["earlier: [{ from: 2024-01-01, import: 1 }]", /needs tariff\.from/],
      ["from: 2025-01-01, earlier: [{ from: 2025-01-01, import: 1 }]", /must be before tariff\.from/],
      ["from: 2025-01-01, earlier: [{ from: 2024-01-01 }]", /earlier\[0\]\.import must be the price/],
      ["standing_charge: 48p", /standing_charge must be what a day costs/],
      ["standing_charge: -1", /standing_charge must be what a day costs/],
    ]
  ) await assert.rejects(testHub(`tariff: { import: 0.3, ${keys} }`), { message });
});

Deno.test("the standing charge is paid once for each day with a grid figure, and hours add up to it", async () => {
  await using hub = await hubOn("2025-10-24", priced("{ import: 0.30, standing_charge: 0.48 }"));
  for (const day of [24, 26]) await liveDay(hub, `2025-10-${day}`, EIGHT_KWH);
  await moveTo(hub, "2025-10-28T00:00Z");
  assert.deepEqual(await byDay(hub, "2025-10-24", 3, "cost", "standing_charge"), [[2.88, null, 2.88], [
    0.48,
    null,
    0.48,
  ]]);
  const { cost, series } = await hub.get("/api/energy?from=2025-10-24&to=2025-10-28&step=1h");
  assert.equal(cost, 5.76);
  assert.equal(Math.round(100 * series.standing_charge.reduce((sum, it) => sum + it, 0)), 96);
  // An hour whose import is unknown has no cost.
  assert.deepEqual(series.cost.slice(10, 13), [null, 0.5, 0.5]);
});

Deno.test("a price that changes inside the repeated hour changes in both passes", async () => {
  await using hub = await hubOn("2025-11-01", priced('{ import: { "01:30": 0.10, "05:00": 0.30 } }'));
  await imported(
    hub,
    table("grid_w", "2025-10-26T00:00Z", 60, 120, (i) => [1000, 2000, 4000, 8000][Math.floor(i / 30)]),
  );
  // Each pass has half an hour at 0.30, and then one at 0.10.
  const { cost } = await hub.get("/api/energy?from=2025-10-26&to=2025-10-27");
  assert.equal(cost, 1.25);
});

Deno.test("a move to another time zone does not change what old hours cost", async () => {
  const tariff = 'tariff: { import: { "10:00": 0.10, "12:00": 0.30 } }';
  await using hub = await hubOn("2026-01-01", configOf(["meter"], tariff));
  await liveDay(hub, "2026-01-01", { meter: { grid_w: 1000 } });
  await hub.stop();
  hub.environment.WATTSHED_TIMEZONE = "Europe/Athens";
  await hub.restart();
  await liveDay(hub, "2026-01-02", { meter: { grid_w: 1000 } });
  assert.deepEqual(await byDay(hub, "2026-01-01", 2, "cost"), [1.1, 1.5]);
});

for (const firstChoice of ["house: { solar: [east, old] }", ""]) {
  Deno.test(`a rebuild keeps one of two inverters that was replaced, from "${firstChoice}"`, async () => {
    await using hub = await hubOn("2026-01-01", configOf(["east", "old"], firstChoice));
    await liveDay(hub, "2026-01-01", { east: { solar_w: 1000 }, old: { solar_w: 3000 } });
    await restartWith(hub, configOf(["east", "new"], "house: { solar: [east, new] }"));
    await liveDay(hub, "2026-01-02", { east: { solar_w: 1000 }, new: { solar_w: 2000 } });
    for (let round = 0; round < 2; round++) {
      const { copy, summary } = await change(hub, "rebuild");
      assert.match(copy, /before-rebuild/);
      assert.match(summary[1], /^old has solar figures from 2026-01-01 10:00 until/);
      assert.deepEqual(await byDay(hub, "2026-01-01", 2, "solar_wh"), [20_000, 15_000]);
    }
  });
}

Deno.test("a rebuild leaves out a double that is still configured, though a new array is chosen too", async () => {
  await using hub = await hubOn("2026-01-01", configOf(["a", "double"]));
  await liveDay(hub, "2026-01-01", { a: { solar_w: 1000 }, double: { solar_w: 980 } });
  await restartWith(hub, configOf(["a", "double", "new"], "house: { solar: [a, new] }"));
  await change(hub, "rebuild");
  assert.deepEqual(await byDay(hub, "2026-01-01", 1, "solar_wh"), [5000]);
});

Deno.test("a rebuild keeps the diverted energy of one of two rules that was removed", async () => {
  const plugs = [HEATER, HEATER.replace("heater", "towel").replace(":1", ":2")];
  const rules = "rules: [{ plug: heater, watts: 3000 }, { plug: towel, watts: 500 }]";
  await using hub = await hubOn("2026-01-02", configOf([], ...plugs, rules));
  await imported(hub, table("heater.power_w,towel.power_w", "2026-01-01T10:00Z", 60, 120, () => "3000,500"));
  await restartWith(hub, configOf([], ...plugs, HEATER_RULE));
  await change(hub, "rebuild");
  assert.deepEqual(await byDay(hub, "2026-01-01", 1, "diverted_wh"), [7000]);
});

Deno.test("an import's report goes by the config of the file's time, and its cure works", async () => {
  await using hub = await withReplacedInverter();
  const file = (device) => table(`${device}.solar_w`, "2026-01-02T09:00Z", 60, 60, (i) => 1000 + i % 2 * 200);
  assert.equal((await imported(hub, file("old"), "dry-run=true")).counts, true);
  const { counts, notes } = await imported(hub, file("new"));
  assert.equal(counts, false);
  const [, from, to] = /chose old\. .* rebuild --from (\S+) --to (\S+)$/.exec(notes[0]);
  await change(hub, "rebuild", { from, to });
  assert.deepEqual(await byDay(hub, "2026-01-01", 2, "solar_wh"), [20_000, 1100]);
});

Deno.test("a tariff's mistyped date is logged, and a rebuild with the right one gives the old prices back", async () => {
  const config = (tariff) => configOf(["meter"], `tariff: { ${tariff} }`);
  await using hub = await hubOn("2026-01-01", config("import: 0.2"));
  await liveDay(hub, "2026-01-01", { meter: { grid_w: 2000 } });
  const cost = () => byDay(hub, "2026-01-01", 1, "cost");
  assert.deepEqual(await cost(), [2]);
  await restartWith(hub, config("import: 0.4, from: 2025-02-01"));
  assert.deepEqual(await cost(), [4]);
  await restartWith(hub, config("import: 0.4, export: 0.1, from: 2026-02-01"));
  await change(hub, "rebuild", { prices: true });
  assert.deepEqual(await cost(), [2]);
  assert.equal(
    hub.lines.filter((line) => /history from 2026-01-01 10:00 .* now has the config's/.test(line)).length,
    1,
  );
});
