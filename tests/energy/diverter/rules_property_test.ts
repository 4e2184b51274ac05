import assert from "node:assert/strict";
import * as fc from "fast-check";
import { houseWith, rulesOf } from "../../support/house.ts";

const STEP_S = 60;
const TARIFF = { import: { "00:30": 0.08, "04:30": 0.3, "13:00": 0.15, "16:00": 0.4 } };
const clockTime = fc.integer({ min: 0, max: 47 }).map((it) => `${it >> 1}:${it % 2 ? "30" : "00"}`);
const sometimes = (value) => fc.option(value, { nil: undefined, freq: 2 });
const minutes = (most) => fc.integer({ min: 0, max: most }).map((it) => `${it}m`);

const rule = fc.record({
  watts: fc.constantFrom(600, 1000, 2000, 3000),
  smoothing: fc.constantFrom("0s", "30s", "3m"),
  min_on: minutes(20),
  min_off: minutes(20),
  stale_after: fc.constantFrom("2m", "5m"),
  battery_above: sometimes(fc.constant("60%")),
  window: sometimes(fc.array(fc.tuple(clockTime, clockTime).map((it) => it.join("-")), { minLength: 1, maxLength: 2 })),
  daily_cap: sometimes(fc.constantFrom("2h", "5h", "4kWh")),
  promise: sometimes(
    fc.record({
      guarantee: fc.constantFrom("1h", "2h", "3kWh"),
      by: clockTime,
      top_up: fc.constantFrom("late", "cheap"),
    }),
  ),
}).map(({ promise, ...keys }) => ({ ...keys, ...promise })).filter((keys) => {
  try {
    return rulesOf([{ plug: "a", ...keys }], TARIFF).length === 1;
  } catch {
    return false;
  }
});

const world = (faults) =>
  fc.record({
    rules: fc.array(rule, { minLength: 1, maxLength: 3 }).map((all) =>
      all.map((keys, i) => ({ plug: "abc"[i], ...keys }))
    ),
    // The day before each change of the clocks.
    start: fc.constantFrom("2026-03-27T20:00Z", "2026-10-23T20:00Z").map(Date.parse),
    battery: sometimes(fc.record({ limitW: fc.constant(2500), pct: fc.constantFrom(30, 80, 100) })),
    metered: fc.boolean(),
    spells: fc.array(
      fc.record({
        spareW: fc.integer({ min: -4000, max: 6000 }),
        steps: fc.integer({ min: 1, max: 40 }),
        fault: fc.constantFrom(...faults),
      }),
      { minLength: 10, maxLength: 30 },
    ),
  });

/** Lives through three days, and gives each step's time, whether the meter was heard, and the plugs that then ran. */
function live({ rules, start, battery, metered, spells }) {
  const it = houseWith(rules, { start, tariff: TARIFF, stepS: STEP_S, metered });
  it.battery = battery;
  const steps = [];
  for (let i = 0; steps.length < 3 * 1440; i++) {
    const { spareW, steps: count, fault } = spells[i % spells.length];
    [it.silent, it.unreachable, it.more] = [fault === "meter", new Set(fault === "plug" ? ["a"] : []), {
      offGrid: fault === "grid",
    }];
    for (let k = 0; k < count; k++) it.step(spareW), steps.push({ time: it.now, heard: !it.silent, on: { ...it.on } });
  }
  return { it, steps };
}

const wall = (time) => Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO("Europe/London");

/** How long a rule's plug ran on each of its whole days, by Temporal's calendar and not the hub's. */
function daysOf({ plug, guarantee }, steps) {
  const first = wall(steps[0].time).toPlainDate();
  const turn = (days) => {
    const time = first.add({ days }).toPlainDateTime().add({ milliseconds: guarantee?.by ?? 0 });
    const [early, late] = ["earlier", "later"].map((disambiguation) =>
      time.toZonedDateTime("Europe/London", { disambiguation })
    );
    // A time that the clocks skip is reached when they jump.
    return (early.toPlainDateTime().equals(time) ? early : late.with({ minute: 0 })).epochMilliseconds;
  };
  return [0, 1, 2, 3].map((day) => [turn(day), turn(day + 1)]).filter(([from, to]) =>
    from >= steps[0].time && to <= steps.at(-1).time
  )
    .map(([from, to]) => steps.filter(({ time, on }) => time >= from && time < to && on[plug]).length * STEP_S * 1000);
}

const lengthMs = ({ unit, value }, watts) => unit === "ms" ? value : value / watts * 3_600_000;

Deno.test("through any faults, minimum times and caps are kept, and nothing runs on a stale reading", async () => {
  const SAFETY = ["no-fresh-reading", "slow-meter", "unreachable", "off-grid"];
  let switches = 0;
  await fc.assert(
    fc.property(world(["none", "none", "none", "none", "meter", "plug", "grid"]), (given) => {
      const { it, steps } = live(given);
      switches += it.switches.length;
      for (const rule of it.rules) {
        const own = it.switches.filter(([, plug]) => plug === rule.plug);
        own.slice(1).forEach(([time, , on, kind], i) => {
          // A top-up starts even where a cap or a window will end it early.
          const excused = SAFETY.includes(kind) ||
            (own[i][3] === "topping-up" && ["capped", "outside-window"].includes(kind));
          assert.ok(excused || time - own[i][0] >= (on ? rule.minOffMs : rule.minOnMs), `${kind} after ${own[i][3]}`);
        });
        let heardAt = -Infinity;
        for (const { time, heard, on } of steps) {
          if (heard) heardAt = time;
          assert.ok(!on[rule.plug] || time - heardAt <= rule.staleAfterMs);
        }
        if (rule.dailyCap) assert.ok(Math.max(...daysOf(rule, steps)) <= lengthMs(rule.dailyCap, rule.watts) + 1);
      }
    }),
    { seed: 4, numRuns: Number(Deno.env.get("WATTSHED_RUNS") ?? 60) },
  );
  assert.ok(switches > 2000);
});

Deno.test("every deadline is met, across both changes of the clocks", async () => {
  let deadlines = 0;
  await fc.assert(
    fc.property(world(["none"]), (given) => {
      const { it, steps } = live(given);
      for (const rule of it.rules.filter(({ guarantee }) => guarantee)) {
        const owedMs = lengthMs(rule.guarantee.amount, rule.watts);
        // A window that the spring change cuts into can be too short on that one day.
        const openMs = (rule.windows ?? [{ from: 0, to: 0 }]).reduce(
          (most, { from, to }) => Math.max(most, (to - from + 86_399_999) % 86_400_000),
          0,
        );
        if (openMs < owedMs + 3_600_000 + rule.minOffMs) continue;
        for (const ranMs of daysOf(rule, steps)) deadlines++, assert.ok(ranMs >= owedMs - 1, `${ranMs} of ${owedMs}`);
      }
    }),
    { seed: 5, numRuns: Number(Deno.env.get("WATTSHED_RUNS") ?? 60) },
  );
  assert.ok(deadlines > 50);
});
