import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { Connection } from "../../db/sqlite.ts";
import { AUTH, testHub } from "../support/hub.ts";
import { curve, imported, table } from "../support/import.ts";
import { ask, byDay, change, configOf, HEATER, postEvery, restartWith } from "../support/mend.ts";

const THREE_DAYS = { minutes: 3 * 1440 };
const FIRST = "2026-01-01T00:00Z";
const SECOND_DAY = { from: "2026-01-02", to: "2026-01-03" };
const days = (hub, ...figures) => byDay(hub, "2026-01-01", 3, ...figures);
const fieldsOf = async (hub) => (await hub.get("/api/fields")).map(({ name }) => name);
const isSecondDay = (minute) => minute >= 1440 && minute < 2880;

/** Five hours of sun on each of three days. */
const sunFile = (watts) =>
  table("solar_w", FIRST, 300, 864, (i) => i % 288 >= 120 && i % 288 < 180 ? watts + (i % 2 ? 10 : -10) : 0);

/** `roof` has 5 kWh a day, and a mistaken import adds 5.5. */
async function withDoubledSolar() {
  const hub = await testHub(configOf(["roof"]));
  await imported(hub, sunFile(1000), "device=roof");
  await imported(hub, sunFile(1100));
  assert.deepEqual(await days(hub, "solar_wh"), [10_500, 10_500, 10_500]);
  return hub;
}

Deno.test("forget says what would go, and changes nothing until it is confirmed", async () => {
  await using hub = await withDoubledSolar();
  const report = await ask(hub, "forget", { target: "imported" });
  assert.deepEqual([report.done, report.copy, report.before.solar_wh], [false, null, 31_500]);
  assert.deepEqual(report.fields, [{ name: "imported.solar_w", values: 4320, wh: null }]);
  assert.equal(report.summary[0], "Removes 4320 values of imported from 2026-01-01 00:00 until 2026-01-04 00:00.");
  assert.deepEqual(await days(hub, "solar_wh"), [10_500, 10_500, 10_500]);
});

Deno.test("forgetting a mistaken import gives the solar back, frees its column, and leaves a copy", async () => {
  await using hub = await withDoubledSolar();
  const { copy, after } = await change(hub, "forget", { target: "imported" });
  assert.equal(after.solar_wh, 15_000);
  await hub.restart();
  assert.deepEqual(await days(hub, "solar_wh"), [5000, 5000, 5000]);
  assert.deepEqual((await fieldsOf(hub)).sort(), ["house.solar_w", "roof.solar_w"]);
  using before = new Connection(copy, { readOnly: true });
  assert.equal(
    before.all({ compile: () => ({ sql: 'select "imported.solar_w" from readings', parameters: [] }) }).length,
    4320,
  );
});

Deno.test("forgetting a span leaves the time on either side", async () => {
  await using hub = await withDoubledSolar();
  await change(hub, "forget", { target: "imported.solar_w", from: "2026-01-02T12:00", to: "2026-01-03T11:00" });
  assert.deepEqual(await days(hub, "solar_wh"), [10_500, 7200, 9400]);
});

Deno.test("a field that takes over a forgotten one's column starts empty", async () => {
  await using hub = await testHub(configOf(["meter"]));
  const post = (prefix, time) =>
    hub.post("/api/readings/meter", {
      time,
      ...Object.fromEntries(Array.from({ length: 10 }, (_, i) => [`${prefix}${i}_c`, 7])),
    });
  assert.ok((await post("a", FIRST)).ok && (await post("b", FIRST)).ok);
  await change(hub, "forget", { target: "meter" });
  assert.deepEqual(await fieldsOf(hub), []);
  assert.ok((await post("c", "2026-01-01T00:01Z")).ok);
  assert.deepEqual(await curve(hub, "meter.c0_c", "2026-01-01T00:00", "2026-01-01T00:02"), [null, 7]);
  const { series } = await hub.get("/api/readings?from=2026-01-01&to=2026-01-02&step=1d&fields=meter.c0_c,meter.c9_c");
  assert.deepEqual(series, { "meter.c0_c": [7], "meter.c9_c": [7] });
});

Deno.test("what is forgotten does not come back with a late reading beside it", async () => {
  await using hub = await testHub(configOf(["meter"]));
  await postEvery(hub, "meter", "2026-06-21T10:00Z", { minutes: 60 }, () => ({ solar_w: 6000 }));
  await change(hub, "forget", { target: "meter" });
  await hub.post("/api/readings/meter", { time: "2026-06-21T10:22Z", solar_w: 60 });
  assert.equal((await hub.get("/api/energy")).solar_wh, 1);
});

Deno.test("a counter's forgotten day stays empty, and the days around it keep their energy", async () => {
  await using hub = await testHub(configOf(["roof"]));
  const file = table("roof.solar_total_wh", FIRST, 600, 433, (i) => 1e6 + 50 * i);
  await imported(hub, file);
  await change(hub, "forget", { target: "roof", ...SECOND_DAY });
  assert.deepEqual(await days(hub, "solar_wh"), [7200, null, 7200]);
  await imported(hub, file);
  assert.deepEqual(await days(hub, "solar_wh"), [7200, 7200, 7200]);
});

Deno.test("day totals are forgotten and rescaled too", async () => {
  await using hub = await testHub(configOf(["roof"]));
  await imported(hub, "date,solar_wh\n2026-01-01,4000\n2026-01-02,5000\n2026-01-03,6000", "device=roof");
  await change(hub, "forget", { target: "roof", ...SECOND_DAY });
  await change(hub, "rescale", { field: "roof.solar_wh", factor: 0.5, from: "2026-01-03" });
  assert.deepEqual(await days(hub, "solar_wh"), [4000, null, 3000]);
  await change(hub, "forget", { target: "roof" });
  assert.deepEqual([await days(hub, "solar_wh"), await fieldsOf(hub)], [[null, null, null], []]);
});

Deno.test("a clamp that was backwards for a day is reversed, with its minutes that flowed both ways", async () => {
  await using hub = await testHub(configOf(["meter"], "tariff: { import: 0.3, export: 0.1 }"));
  // Each minute imports 3 kW for half of it, and exports 1 kW for the other half.
  const file = table("meter.grid_w", FIRST, 30, 8640, (i) => (i % 2 ? -1000 : 3000) * (isSecondDay(i / 2) ? -1 : 1));
  await imported(hub, file);
  assert.deepEqual(await days(hub, "grid_import_wh"), [36_000, 12_000, 36_000]);
  await change(hub, "reverse", { field: "meter.grid_w", ...SECOND_DAY });
  assert.deepEqual(await days(hub, "grid_import_wh", "grid_export_wh", "cost"), [
    [36_000, 36_000, 36_000],
    [12_000, 12_000, 12_000],
    [10.8, 10.8, 10.8],
  ]);
});

Deno.test("a reversed meter's counters change places with its power, and a second reversal undoes it", async () => {
  await using hub = await testHub(configOf(["meter"]));
  await postEvery(hub, "meter", FIRST, { minutes: 3 * 1440 + 5 }, (minute) => {
    const backwards = Math.min(Math.max(minute - 1440, 0), 1440);
    return {
      grid_w: isSecondDay(minute) ? -600 : 600,
      grid_import_total_wh: 5e6 + 10 * (minute - backwards),
      grid_export_total_wh: 2e5 + 10 * backwards,
    };
  });
  const asRead = [[14_400, 0, 14_400], [0, 14_400, 0]];
  assert.deepEqual(await days(hub, "grid_import_wh", "grid_export_wh"), asRead);
  await change(hub, "reverse", { field: "meter.grid_w", ...SECOND_DAY });
  assert.deepEqual(await days(hub, "grid_import_wh", "grid_export_wh"), [[14_400, 14_400, 14_400], [0, 0, 0]]);
  await change(hub, "reverse", { field: "meter.grid_w", ...SECOND_DAY });
  assert.deepEqual(await days(hub, "grid_import_wh", "grid_export_wh"), asRead);
});

Deno.test("a power and a counter are rescaled over a span, and no energy appears at its ends", async () => {
  await using hub = await testHub(configOf(["a", "b"]));
  await postEvery(hub, "a", FIRST, THREE_DAYS, (minute) => ({ grid_w: isSecondDay(minute) ? 0.5 : 500 }));
  await postEvery(hub, "b", FIRST, { minutes: 3 * 1440 + 5 }, (minute) => ({ solar_total_wh: 1000 + minute }));
  await change(hub, "rescale", { field: "a.grid_w", factor: 1000, ...SECOND_DAY });
  await change(hub, "rescale", { field: "b.solar_total_wh", factor: 2, ...SECOND_DAY });
  assert.deepEqual(await days(hub, "grid_import_wh", "solar_wh"), [[12_000, 12_000, 12_000], [1440, 2880, 1440]]);
});

Deno.test("a rename moves the config and history together, and no figure changes", async () => {
  const config = configOf(
    ["meter", "roof"],
    HEATER,
    "house: { solar: roof } # the garage",
    "rules:",
    "  - { plug: heater, watts: 3000 }",
  );
  await using hub = await testHub(config);
  await imported(hub, table("meter.grid_w,roof.solar_w,heater.power_w", FIRST, 300, 864, () => "-100,2000,1000"));
  await imported(hub, "date,solar_wh\n2025-12-01,4000\n2025-12-02,5000", "device=roof");
  const totals = () => hub.get("/api/energy?from=2025-12-01&to=2026-01-04&step=1d");
  const before = await totals();
  await change(hub, "rename", { device: "roof", name: "garage" });
  await change(hub, "rename", { device: "heater", name: "tank" });

  assert.equal(Deno.readTextFileSync(hub.configFile), config.replaceAll("roof", "garage").replaceAll("heater", "tank"));
  assert.deepEqual(await curve(hub, "garage.solar_w", "2026-01-01T00:00", "2026-01-01T00:01"), [2000]);
  assert.equal((await fieldsOf(hub)).some((name) => /roof|heater/.test(name)), false);
  assert.ok((await hub.post("/api/readings/garage", { solar_w: 5 })).ok);
  assert.equal((await hub.get("/api/live")).house.solar_w, 5);
  await hub.restart();
  await imported(hub, table("meter.grid_w", FIRST, 300, 864, () => -100));
  assert.deepEqual(await totals(), before);
});

Deno.test("history can follow a name that was changed in the config by hand", async () => {
  await using hub = await testHub(configOf(["roof"]));
  await imported(hub, sunFile(1000), "device=roof");
  await restartWith(hub, configOf(["garage"]));
  await change(hub, "rename", { device: "roof", name: "garage" });
  assert.deepEqual((await fieldsOf(hub)).sort(), ["garage.solar_w", "house.solar_w"]);
});

Deno.test("a request that cannot be right is refused with its cause, and history stays whole", async () => {
  await using hub = await withDoubledSolar();
  const state = async () => [await days(hub, "solar_wh"), await fieldsOf(hub), Deno.readTextFileSync(hub.configFile)];
  const before = await state();
  for (
    const [kind, keys, status, detail] of [
      ["forget", { target: "roof", from: "2026-01-03", to: "2026-01-02" }, 400, /from must be before to/],
      ["forget", { target: "roof", from: "2026-01-02", to: "2026-01-02" }, 400, /span is empty/],
      ["forget", { target: "roof", from: "last week" }, 400, /must be like 2026-06-21/],
      ["forget", { target: "roof", from: "" }, 400, /from/],
      ["forget", { target: "roof", form: "2026-01-02" }, 400, /form/],
      [
        "forget",
        { target: "roof", from: "2026-03-01" },
        404,
        /no values in that span. Its history runs from 2026-01-01/,
      ],
      ["forget", { target: "rooof" }, 404, /no device called "rooof". Did you mean roof/],
      ["forget", { target: "roof.solar" }, 404, /no field of roof/],
      ["forget", { target: "roof.solar_wh" }, 400, /worked out from roof.solar_w/],
      ["forget", { target: "house" }, 400, /worked out from its devices/],
      ["reverse", { field: "roof" }, 400, /is a device. Name one of its fields/],
      ["rescale", { field: "roof.solar_w", factor: 0 }, 400, /a number above 0/],
      ["rescale", { field: "roof.solar_w", factor: 1e9 }, 400, /not possible/],
      ["rename", { device: "roof", name: "imported" }, 409, /imported is taken\. It has history of its own/],
      ["rename", { device: "imported", name: "roof" }, 409, /roof is taken/],
      ["rename", { device: "roof", name: "house" }, 400, /cannot be a device's name/],
      ["rename", { device: "roof", name: 'a" drop' }, 400, /cannot be a device's name/],
      ["rename", { device: "shed", name: "barn" }, 404, /no device called "shed"/],
      ["rebuild", { from: "2026-01-03", to: "2026-01-01" }, 400, /from must be before to/],
      ["rebuild", { to: "2020-01-01" }, 404, /no history in that span/],
    ]
  ) {
    const problem = await ask(hub, kind, { ...keys, confirm: true });
    assert.deepEqual([problem.status, detail.test(problem.detail)], [status, true], JSON.stringify(problem));
  }
  const unsigned = await hub.post("/api/history/forget", { target: "roof", confirm: true });
  assert.equal(unsigned.status, 401);
  assert.deepEqual(await state(), before);
});

Deno.test("nothing is changed if no copy can be made", async () => {
  await using hub = await withDoubledSolar();
  if (existsSync(`${hub.dataFolder}/backups`)) Deno.removeSync(`${hub.dataFolder}/backups`, { recursive: true });
  Deno.writeTextFileSync(`${hub.dataFolder}/backups`, "a file in the way");
  assert.match((await ask(hub, "forget", { target: "imported", confirm: true })).detail, /no copy could be made/);
  assert.deepEqual(await days(hub, "solar_wh"), [10_500, 10_500, 10_500]);
});

const undo = (hub, id) => hub.request(`/api/import/${id}`, { method: "DELETE", headers: AUTH });

Deno.test("an import is undone, and what it replaced comes back", async () => {
  await using hub = await testHub(configOf(["roof"]));
  const first = await imported(hub, sunFile(1000), "device=roof");
  const second = await imported(hub, sunFile(2000), "device=roof");
  assert.deepEqual(await days(hub, "solar_wh"), [10_000, 10_000, 10_000]);
  assert.equal((await undo(hub, first.undo)).status, 409);
  assert.equal((await hub.request(`/api/import/${second.undo}`, { method: "DELETE" })).status, 401);
  assert.equal((await undo(hub, second.undo)).status, 204);
  assert.deepEqual(await days(hub, "solar_wh"), [5000, 5000, 5000]);
  assert.equal((await undo(hub, second.undo)).status, 404);
  assert.equal((await undo(hub, first.undo)).status, 204);
  assert.deepEqual([await days(hub, "solar_wh"), await fieldsOf(hub)], [[null, null, null], []]);
});

Deno.test("an import that changes nothing has nothing to undo", async () => {
  await using hub = await testHub(configOf(["roof"]));
  assert.equal((await imported(hub, sunFile(1000), "dry-run=true")).undo, null);
  await imported(hub, sunFile(1000));
  assert.equal((await imported(hub, sunFile(1000))).undo, null);
});

Deno.test("a device that takes a forgotten one's name counts once", async () => {
  await using hub = await testHub(configOf(["a", "b"], "house: { solar: [a, b] }"));
  await imported(hub, sunFile(2000), "device=a");
  await imported(hub, sunFile(1000), "device=b");
  await restartWith(hub, configOf(["b"], "house: { solar: b }"));
  await change(hub, "forget", { target: "a" });
  await change(hub, "rename", { device: "b", name: "a" });
  await imported(hub, sunFile(1100), "device=a");
  assert.deepEqual(await days(hub, "solar_wh"), [5500, 5500, 5500]);
});

Deno.test("reversing a clamp leaves the day totals that a file gave", async () => {
  await using hub = await testHub(configOf(["meter"]));
  await postEvery(hub, "meter", FIRST, THREE_DAYS, () => ({ grid_w: -1000 }));
  await imported(hub, table("meter.grid_import_wh,meter.grid_export_wh", FIRST, 86_400, 3, () => "24000,0"));
  await change(hub, "reverse", { field: "meter.grid_w" });
  assert.deepEqual(await days(hub, "grid_import_wh", "grid_export_wh"), [[24_000, 24_000, 24_000], [0, 0, 0]]);
});

Deno.test("forget says when a copy of the same energy will take over", async () => {
  await using hub = await testHub("");
  for (const device of ["a", "b"]) await imported(hub, sunFile(1000), `device=${device}`);
  assert.match((await ask(hub, "forget", { target: "a" })).summary.join(), /b has the same energy, and will count/);
});
