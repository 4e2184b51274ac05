import assert from "node:assert/strict";
import * as fc from "fast-check";
import { NOON } from "../support/clock.ts";
import { casesToTry } from "../support/effort.ts";
import { testStore } from "../support/store.ts";

const watts = fc.integer({ min: -3000, max: 3000 });
const step = fc.record({
  device: fc.constantFrom("a", "a", "b"),
  seconds: fc.oneof(fc.constantFrom(0, 5, 60, 300, 600, 900, 4000), fc.integer({ min: 1, max: 1200 })),
  gain: fc.nat(200),
  glitch: fc.constantFrom("", "", "", "", "zero", "dip", "spike", "replaced"),
  fields: fc.record({
    grid_w: watts,
    battery_w: watts,
    solar_w: fc.nat(4000),
    grid_import_wh: fc.nat(900).map((n) => n / 7),
  }, { requiredKeys: [] }),
});

function toReadings(steps) {
  const totals = { a: 1e6, b: 40 };
  let minute = 0;
  return steps.map(({ device, seconds, gain, glitch, fields }) => {
    minute += seconds / 60;
    const total = totals[device] = glitch === "replaced" ? gain * 1000 : totals[device] + gain;
    const shown = { zero: 0, dip: Math.max(total - 150, 0), spike: total + 1e7 }[glitch] ?? total;
    return [device, [minute, { ...fields, solar_total_wh: shown }]];
  });
}

/** Every stored value, and the totals that the summaries give. */
function stored(readings, settleAfter) {
  using it = testStore();
  readings.forEach(([device, reading], i) => {
    it.add(device, reading);
    if (settleAfter(i)) it.settle();
  });
  it.settle();
  const { minutes } = it.store;
  const span = { from: NOON / 60_000 - 100, to: NOON / 60_000 + 10_000 };
  return {
    rows: ["a", "b", "house"].map((device) => minutes.read(minutes.columnsOf(device), span)),
    totals: ["solar", "grid_import", "grid_export", "load", "battery_charge"].map((flow) =>
      it.total(`house.${flow}_wh`)
    ),
  };
}

Deno.test("any order of arrival gives the same stored energy", async () => {
  const cases = fc.array(step, { minLength: 2, maxLength: 30, size: "max" }).map(toReadings).chain((readings) =>
    fc.tuple(
      fc.constant(readings),
      fc.shuffledSubarray(readings, { minLength: readings.length }),
      fc.integer({ min: 1, max: 3 }),
    )
  );
  await fc.assert(
    fc.property(cases, ([inOrder, shuffled, batch]) => {
      assert.deepEqual(stored(shuffled, (i) => i % batch === 0), stored(inOrder, () => false));
    }),
    { seed: 20261220, numRuns: casesToTry({ quick: 8, thorough: 60 }), endOnFailure: true },
  );
});
