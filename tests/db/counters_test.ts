import assert from "node:assert/strict";
import { near } from "../support/assert.ts";
import { every, testStore } from "../support/store.ts";

const M = 5_000_000;
const zeros = Array(40).fill(0);

for (
  const [what, values, wh] of [
    ["a false zero", [M, M + 10, 0, M + 30], 30],
    ["a false zero on a small counter", [500, 510, 0, 530], 30],
    ["a night of false zeros", [M, M + 10, ...zeros, M + 30], 30],
    ["a false zero at the very start", [0, 0, M, M + 10], 10],
    ["a step back", [M, M + 20, M - 100, M + 30], 30],
    ["a step back that lasts", [M, M + 20, M - 100, M - 90, M + 40, M + 50], 50],
    ["a spike", [M, M + 10, 4e9, M + 30], 30],
    ["a small spike", [M, M + 900, M + 10, M + 20], 20],
    ["a wrap", [6_553_400, 6_553_500, 0, 100, 200], 300],
    ["a new meter that reads less", [M, M + 10, 700, 710, 720], 30],
    ["a new meter that reads more", [M, M + 10, M + 40_000, M + 40_010], 20],
    ["a new meter that reads more and then rests", [M, M + 10, ...zeros.map(() => M + 20_000), M + 20_010], 20],
    ["a spike that repeats", [5000, 5010, 6000, 6000, 5040, 5050, 5060], 60],
    ["a dip of six minutes", [5000, 5010, 4020, 4030, 4040, 4050, 4060, 4070, 5080, 5090], 90],
    ["a long run of zeros at the very start", [...zeros, 2500, 2510, 2520], 20],
    ["a counter that starts from nothing", [0, 50, 100], 100],
  ]
) {
  Deno.test(`${what} adds no energy of its own`, () => {
    for (const oneByOne of [false, true]) {
      using it = testStore();
      values.forEach((value, minute) => {
        it.add("a", [minute, { solar_total_wh: value }]);
        if (oneByOne) it.settle();
      });
      near(it.total("house.solar_wh"), wh);
    }
  });
}

Deno.test("a minute keeps its counter's last good value", () => {
  using it = testStore();
  const values = [[0, M], [0.3, M + 5], [0.6, 0], [1, M + 10], [1.5, 9e9], [2, 0], [3, M + 20], [3.5, M + 2]];
  it.add("a", ...values.map(([minute, value]) => [minute, { x_total_wh: value }]));
  assert.deepEqual(it.curve("a.x_total_wh", 0, 4), [M + 5, M + 10, null, M + 20]);
});

Deno.test("a counter is the truth across an outage, while the power curve keeps its gap", () => {
  using it = testStore();
  const reading = (minute) => ({ solar_w: 1000, solar_total_wh: M + 20 * minute });
  it.add("a", ...every(1, 0, 10, reading));
  it.settle();
  it.add("a", ...every(1, 190, 201, reading));
  near(it.total("house.solar_wh", 0, 200), 4000);
  assert.equal(it.total("house.solar_w", 10, 190), null);
});

Deno.test("a gain over days is shared between those days", () => {
  using it = testStore();
  it.add("a", [0, { grid_import_total_wh: M }], [3 * 1440, { grid_import_total_wh: M + 30_000 }]);
  for (const day of [0, 1, 2]) assert.equal(it.total("house.grid_import_wh", day * 1440, (day + 1) * 1440), 10_000);
});

Deno.test("a counter that is read seldom follows the shape of the power", () => {
  using it = testStore();
  it.add("a", [0, { solar_total_wh: M }], [120, { solar_total_wh: M + 2200 }]);
  it.settle();
  it.add("a", ...every(1, 0, 120, (minute) => ({ solar_w: minute < 60 ? 0 : 2000 })));
  near(it.total("house.solar_wh", 0, 60), 0);
  near(it.total("house.solar_wh", 60, 120), 2200);
});

Deno.test("a false zero and a new meter add nothing to hourly readings either", () => {
  for (const values of [[0, 90_000, 90_100, 90_200], [5000, 5100, 60_000, 60_100]]) {
    using it = testStore();
    it.add("a", ...values.map((value, hour) => [60 * hour, { solar_total_wh: value }]));
    near(it.total("house.solar_wh"), 200);
  }
});
