import assert from "node:assert/strict";
import { near } from "../support/assert.ts";
import { NOON } from "../support/clock.ts";
import { every, testStore } from "../support/store.ts";

Deno.test("the suffix decides how samples fold into a minute", () => {
  using it = testStore();
  it.add("a", [0, { x_w: 100, x_wh: 1.25, x_total_wh: 10, on: 1 }], [0.75, {
    x_w: 500,
    x_wh: 2.5,
    x_total_wh: 14,
    on: 0,
  }]);
  assert.deepEqual(["x_w", "x_wh", "x_total_wh", "on"].map((field) => it.total(`a.${field}`, 0, 1)), [
    200,
    3.75,
    14,
    0.75,
  ]);
});

Deno.test("a source touches only its own columns, and unknown is not zero", () => {
  using it = testStore();
  it.add("a", [0, { t_c: 5 }]);
  it.settle();
  it.add("b", [0, { t_c: 7 }], [1, { t_c: 0 }]);
  assert.deepEqual([it.curve("a.t_c", 0, 3), it.curve("b.t_c", 0, 3)], [[5, null, null], [7, 0, null]]);
});

Deno.test("import and export within one minute do not cancel", () => {
  using it = testStore();
  it.add("a", [0, { grid_w: 1200, battery_w: -600 }], [0.5, { grid_w: -1200, battery_w: 1800 }], [1, {
    grid_w: -600,
    battery_w: 0,
  }]);
  for (const device of ["a", "house"]) {
    assert.deepEqual(it.curve(`${device}.grid_w`, 0, 2), [0, -600]);
    assert.deepEqual(it.curve(`${device}.grid_import_wh`, 0, 2), [10, 0]);
    assert.deepEqual(it.curve(`${device}.grid_export_wh`, 0, 2), [10, 10]);
    assert.deepEqual(it.curve(`${device}.battery_charge_wh`, 0, 2), [5, 0]);
    assert.deepEqual(it.curve(`${device}.battery_discharge_wh`, 0, 2), [15, 0]);
  }
});

Deno.test("energy does not depend on how often a source reports", () => {
  for (const step of [5 / 60, 1, 5, 10, 15]) {
    for (const offset of [0, 0.25, 0.75]) {
      using it = testStore();
      it.add(
        "a",
        ...every(step, offset, offset + 120, (minute) => ({ solar_w: minute < offset + 59.99 ? 1000 : 3000 })),
      );
      // Off the minute, the first and last minutes count whole: one minute at 3 kW is 50 Wh.
      near(it.total("house.solar_wh"), 4000, offset === 0 ? 0.001 : 50);
    }
  }
});

Deno.test("a gap stays a gap", () => {
  using it = testStore();
  it.add("a", ...every(0.25, 0, 2, () => ({ solar_w: 600 })), ...every(0.25, 9, 10, () => ({ solar_w: 600 })));
  assert.deepEqual(it.curve("house.solar_w", 0, 11), [600, 600, null, null, null, null, null, null, null, 600, null]);
  assert.equal(it.total("house.solar_wh"), 30);
});

Deno.test("power is not counted on top of energy that the device reports", () => {
  using it = testStore();
  it.add("a", ...every(1, 0, 120, () => ({ solar_w: 1200 })));
  it.settle();
  it.add("a", ...every(5, 4, 124, () => ({ solar_wh: 90 })));
  assert.deepEqual([it.total("house.solar_wh"), it.total("a.solar_wh")], [24 * 90, 24 * 90]);
});

Deno.test("a late reading adds to settled minutes, and leaves their neighbours alone", () => {
  using it = testStore();
  it.add("a", ...every(0.5, 0, 4, () => ({ x_w: 100, x_wh: 1 })));
  it.add("b", [0, { y_w: 1 }]);
  it.settle();
  it.store.prune(NOON + 86_400_000);
  it.add("a", [2.2, { x_w: 300, x_wh: 5 }]);
  assert.deepEqual([it.curve("a.x_w", 0, 4), it.curve("a.x_wh", 0, 4)], [[100, 100, 300, 100], [2, 2, 7, 2]]);
});

Deno.test("a range that mixes summaries and odd minutes is exact, before and after a rebuild", () => {
  using it = testStore();
  it.add(
    "a",
    ...every(1, 0, 300, (minute) => ({ x_w: minute, x_wh: 2, x_total_wh: minute < 200 ? 5000 + minute : minute })),
  );
  for (let round = 0; round < 2; round++) {
    assert.deepEqual(["x_w", "x_wh", "x_total_wh"].map((field) => it.total(`a.${field}`, 17, 251)), [133.5, 468, 250]);
    assert.equal(it.total("a.x_total_wh", 0, 240), 239);
    it.store.begin({ kind: "rebuild", span: it.store.minutes.span(), prices: false });
  }
});

Deno.test("a device cannot use up the columns", () => {
  using it = testStore();
  const fields = (count) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, 1]));
  assert.equal(it.add("a", [0, fields(200)]), undefined);
  assert.match(it.add("a", [1, fields(201)]), /a device can have 200, so a.f200 cannot be added/);
  assert.deepEqual(it.curve("a.f0", 0, 2), [1, null]);
});

Deno.test("hourly reports replace the power between them, and a lone report only its own minute", () => {
  using it = testStore();
  it.add("a", ...every(1, 1, 241, () => ({ grid_w: 1200 })), ...every(60, 60, 300, () => ({ grid_import_wh: 1100 })));
  it.add("b", ...every(1, 0, 60, () => ({ solar_w: 1200 })), [30, { solar_wh: 25 }]);
  assert.deepEqual([it.total("house.grid_import_wh"), it.total("house.solar_wh")], [4400, 1205]);
});
