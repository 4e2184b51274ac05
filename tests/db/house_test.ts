import assert from "node:assert/strict";
import { every, testStore } from "../support/store.ts";

/** The house's minute, from what each device says in it. */
function house(plan, devices, ...fields) {
  using it = testStore(plan);
  for (const [device, values] of Object.entries(devices)) it.add(device, [0, values]);
  return fields.map((field) => it.total(`house.${field}`));
}

Deno.test("load is what the grid, the sun and the battery bring", () => {
  const devices = { a: { grid_w: -600 }, b: { solar_w: 3000 }, c: { battery_w: -1200, battery_pct: 40 } };
  assert.deepEqual(house({}, devices, "load_w", "load_wh", "battery_pct"), [1200, 20, 40]);
});

Deno.test("inverters add up, and a generation meter is not counted on top", () => {
  const devices = { a: { solar_w: 2900 }, b: { solar_w: 1200 }, c: { solar_w: 1800 } };
  assert.deepEqual(house({ solarMeters: ["a"] }, devices, "solar_w", "solar_wh"), [3000, 50]);
  assert.deepEqual(house({ solarMeters: ["a"] }, { a: devices.a }, "solar_w"), [2900]);
  assert.deepEqual(house({ solarMeters: ["a"], chosen: { solar: ["a", "b"] } }, devices, "solar_w"), [4100]);
});

Deno.test("the grid is counted once, by the first meter that sees both ways or by the chosen one", () => {
  const devices = { a: { grid_import_w: 0, grid_import_wh: 0 }, b: { grid_w: -600 }, c: { grid_w: -660 } };
  assert.deepEqual(house({}, devices, "grid_w", "grid_export_wh"), [-600, 10]);
  assert.deepEqual(house({ chosen: { grid: ["c"] } }, devices, "grid_w", "grid_export_wh"), [-660, 11]);
});

Deno.test("an import-only meter leaves export unknown", () => {
  const pulses = (imported, solar) => ({
    a: { grid_import_w: imported * 60, grid_import_wh: imported, solar_w: solar * 60, solar_wh: solar },
  });
  const fields = ["grid_w", "load_w", "grid_import_wh", "grid_export_wh"];
  assert.deepEqual(house({}, pulses(10, 5), ...fields), [600, 900, 10, null]);
  assert.deepEqual(house({}, pulses(0, 40), ...fields), [null, null, 0, null]);
});

Deno.test("a hybrid's own load figure counts only while it is the whole house", () => {
  const hybrid = { solar_w: 1000, grid_w: 0, battery_w: -400, load_w: 540 };
  assert.deepEqual(house({}, { a: hybrid }, "load_w"), [540]);
  assert.deepEqual(house({}, { a: hybrid, b: { solar_w: 300 } }, "load_w"), [900]);
});

Deno.test("the house is worked out again when late data arrives, and load is unknown while a source is silent", () => {
  using it = testStore();
  it.add("a", [0, { grid_w: 500 }], [60, { grid_w: 500 }]);
  assert.equal(it.total("house.load_w", 0, 1), 500);
  it.add("b", [0, { solar_w: 700 }]);
  assert.deepEqual([it.total("house.load_w", 0, 1), it.total("house.load_w", 60, 61)], [1200, null]);
});

Deno.test("diverted energy is what the plugs with rules draw", () => {
  const devices = { a: { power_w: 3000 }, b: { power_w: 600 }, c: { power_w: 90 } };
  assert.deepEqual(house({ diverted: ["a", "b"] }, devices, "diverted_wh"), [60]);
});

Deno.test("a meter that reports energy every five minutes is neither doubled by another nor missing from the load", () => {
  for (const first of [0, 2, 4]) {
    using it = testStore();
    it.add("a", ...every(5, first, first + 60, () => ({ grid_import_wh: 100, grid_export_wh: 0 })));
    it.add("b", ...every(1, 0, 60, () => ({ grid_w: 1200 })));
    it.add("c", ...every(1, 0, 60, () => ({ solar_w: 600 })));
    assert.deepEqual([it.total("house.grid_import_wh"), it.total("house.load_wh")], [1200, 1800]);
  }
});

Deno.test("an inverter that is silent at night does not take the nights out of the load", () => {
  using it = testStore();
  it.add("a", ...every(5, 0, 180, () => ({ grid_w: 600 })));
  it.add("b", ...every(5, 0, 60, () => ({ solar_w: 1200 })));
  assert.equal(it.total("house.load_wh"), 1800 + 1200);
});

Deno.test("a reading from the year 2000 does not cost a walk through the years since", () => {
  using it = testStore();
  it.add("a", [0, { solar_w: 60, solar_total_wh: 900 }], [-13_000_000, { solar_w: 120 }]);
  let slices = 0;
  while (it.store.work()) slices++;
  assert.ok(slices < 5, `${slices} slices`);
  assert.equal(it.total("house.solar_wh", -14e6), 3);
});

Deno.test("two import-only meters at different paces give one load", () => {
  using it = testStore();
  it.add("a", ...every(5, 0, 60, () => ({ grid_import_wh: 100 })));
  it.add("b", ...every(1, 0, 60, () => ({ grid_import_w: 1200, grid_import_wh: 20 })));
  assert.deepEqual([it.total("house.grid_import_wh"), it.total("house.load_wh")], [1200, 1200]);
});
