import assert from "node:assert/strict";
import * as fc from "fast-check";
import { decide } from "../../../energy/diverter/decide.ts";

const rule = (plug, watts, more = {}) => ({
  plug,
  watts,
  solarShare: 0.67,
  smoothingMs: 0,
  minOnMs: 0,
  minOffMs: 0,
  staleAfterMs: 120_000,
  ...more,
});

/** Plugs that follow orders at once. `step` moves time on and may bring a reading. */
function bench(rules, overrides = new Map()) {
  const on = new Map(rules.map(({ plug }) => [plug, false]));
  let [memory, grid, now] = [new Map(), undefined, 0];
  const it = {
    drawW: () => rules.reduce((sum, { plug, watts }) => sum + (on.get(plug) ? watts : 0), 0),
    step(seconds, gridW, batteryW = 0) {
      now += seconds * 1000;
      if (gridW !== undefined) grid = { time: now, gridW, batteryW };
      const plugs = new Map([...on].map(([plug, state]) => [plug, { on: state, powerW: undefined, time: now }]));
      const outcome = decide(rules, { grid, importOnly: undefined, plugs, overrides }, memory, now);
      memory = outcome.memory;
      it.decisions = outcome.decisions;
      for (const [plug, decision] of outcome.decisions) on.set(plug, decision.on);
      return [...on].filter(([, state]) => state).map(([plug]) => plug).join();
    },
    /** A reading of a house with this much to spare, after a cycle in which the plugs' states are seen. */
    spare: (watts, seconds = 10) => (it.step(0), it.step(seconds, it.drawW() - watts)),
  };
  return it;
}

Deno.test("a load starts at its solar share, and stops a little below it", () => {
  const it = bench([rule("a", 3000)]);
  assert.deepEqual([2000, 2020, 1870, 1850, 2000].map((watts) => it.spare(watts)), ["", "a", "a", "", ""]);
  assert.deepEqual(it.decisions.get("a").reason, { kind: "waiting", spareW: 2000, neededW: 3000 * 0.67 });
});

Deno.test("surplus goes by priority, and a small load takes what a large one cannot use", () => {
  const it = bench([rule("big", 3000), rule("small", 1000)]);
  assert.deepEqual([1000, 3100, 4000, 2500, 900].map((watts) => it.spare(watts)), [
    "small",
    "big",
    "big,small",
    "big",
    "small",
  ]);
});

Deno.test("a meter that does not yet show a switch cannot start a second load on the same surplus", () => {
  const it = bench([rule("a", 2000), rule("b", 2000)]);
  assert.equal(it.step(1, -2200), "a");
  assert.equal(it.step(1, -2200), "a");
  assert.equal(it.step(2, -2200), "a");
  assert.equal(it.step(10, -200), "a");
});

Deno.test("minimum run and rest times are kept", () => {
  const it = bench([rule("a", 1000, { minOnMs: 30_000, minOffMs: 20_000 })]);
  assert.deepEqual([1000, 0, 0, 0, 1000, 1000].map((watts) => it.spare(watts)), ["a", "a", "a", "", "", "a"]);
});

Deno.test("a load that must finish its minimum run keeps its share from a higher one", () => {
  const it = bench([rule("big", 3000), rule("small", 1000, { minOnMs: 20_000 })]);
  assert.deepEqual([1000, 2500, 2500].map((watts) => it.spare(watts)), ["small", "small", "big"]);
});

Deno.test("smoothing waits for its first readings, and rides out a short dip", () => {
  const it = bench([rule("a", 3000, { smoothingMs: 30_000 })]);
  assert.deepEqual([3500, 3500, 3500, 3500, 500, 3500].map((watts) => it.spare(watts)), ["", "", "", "a", "a", "a"]);
});

Deno.test("power from the battery is not surplus", () => {
  const it = bench([rule("a", 1000)]);
  assert.equal(it.step(10, -3000, 3000), "");
  assert.equal(it.step(10, -1000, 0), "a");
  it.step(0);
  assert.equal(it.step(10, 0, 1000), "");
});

Deno.test("a load that is on by hand is part of the house for the other rules", () => {
  const it = bench([rule("a", 1000), rule("b", 2000)], new Map([["b", { on: true }]]));
  it.step(0);
  assert.deepEqual([2200, 3000].map((watts) => it.spare(watts)), ["b", "a,b"]);
});

Deno.test("whatever the readings, minimum times hold and nothing runs on a stale one", async () => {
  const steps = fc.array(
    fc.tuple(fc.integer({ min: 1, max: 90 }), fc.option(fc.integer({ min: -2000, max: 6000 }), { freq: 2 })),
    { minLength: 40, maxLength: 80 },
  );
  await fc.assert(
    fc.property(steps, (steps) => {
      const timing = { smoothingMs: 10_000, minOnMs: 200_000, minOffMs: 60_000 };
      const it = bench([rule("a", 3000, timing), rule("b", 1000, timing)]);
      const last = { a: { on: false, at: -Infinity }, b: { on: false, at: -Infinity } };
      let [now, readAt] = [0, -Infinity];
      for (const [seconds, spareW] of steps) {
        now += seconds;
        if (spareW !== null) readAt = now;
        it.step(seconds, spareW === null ? undefined : it.drawW() - spareW);
        const stale = now - readAt > 120;
        for (const [plug, { on }] of it.decisions) {
          assert.ok(!(on && stale));
          if (on === last[plug].on) continue;
          assert.ok(stale || now - last[plug].at >= (on ? 60 : 200));
          last[plug] = { on, at: now };
        }
      }
    }),
    { seed: 2, numRuns: 200 },
  );
});

Deno.test("a plug is let go only once it is seen off after the order, not on an older reading", () => {
  let memory = new Map();
  const at = (now, state) => {
    const house = { plugs: new Map([["a", state]]), overrides: new Map([["a", { on: true, until: 10_000 }]]) };
    const outcome = decide([], house, memory, now);
    memory = outcome.memory;
    return outcome.decisions.get("a").on;
  };
  const old = { on: false, time: 0 };
  assert.deepEqual(
    [at(0, old), at(10_000, old), at(14_000, old), at(60_000, undefined), at(70_000, { on: false, time: 70_000 })],
    [true, false, false, false, undefined],
  );
});
