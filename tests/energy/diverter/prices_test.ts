import assert from "node:assert/strict";
import * as fc from "fast-check";
import { expectedTopUps } from "../../../energy/diverter/expected.ts";
import { DAY, HOUR, MINUTE } from "../../../energy/time.ts";
import { houseWith, rulesOf } from "../../support/house.ts";

const AGILE = { currency: "GBP", import: { source: "octopus", tariff: "E-1R-AGILE-24-10-01-C" } };
const GO = { import: { "00:30": 0.08, "05:30": 0.28 }, export: 0.15 };
/** In winter, so that local time is UTC. */
const MIDNIGHT = Date.parse("2026-01-10T00:00Z");
const CHEAP = { plug: "a", watts: 3000, guarantee: "1h", by: "07:00", top_up: "cheap" };

/** Half hours from the day before until an hour of today. `priceAt` is given the hour. */
function halfHours(untilHour, priceAt) {
  return Array.from({ length: (untilHour + 24) * 2 }, (_, i) => {
    const from = MIDNIGHT - DAY + i * HOUR / 2;
    return { from, to: from + HOUR / 2, importPrice: priceAt(i / 2 - 24), exportPrice: 0.15 };
  });
}

function houseAt(hour, rule, prices, tariff = AGILE) {
  const house = houseWith([rule], { start: MIDNIGHT + hour * HOUR - MINUTE, tariff, stepS: 60 });
  house.more = { prices };
  return house;
}

Deno.test("a cheap top-up takes the cheapest half hours, negative ones first, and never an unknown one", () => {
  const house = houseAt(0, CHEAP, halfHours(6, (hour) => hour === 3 ? undefined : ({ 1: -0.02, 4.5: 0 })[hour] ?? 0.2));
  house.run(0, 7 * 3600);
  assert.deepEqual(house.times(), ["01:00:00", "01:30:00", "04:30:00", "05:00:00"]);
});

Deno.test("a top-up waits for the night's prices, and takes the known ones if those are late", () => {
  const usual = (hour) => ({ 2: 0.05, 2.5: 0.05, 13: 0.1, 13.5: 0.1, 21: 0.15, 21.5: 0.15 })[(hour + 24) % 24] ?? 0.3;
  for (const [knownUntil, times] of [[47, ["02:00:00", "03:00:00"]], [23, ["21:00:00", "22:00:00"]]]) {
    const house = houseAt(12, CHEAP, halfHours(23, usual));
    house.run(0, 4 * 3600);
    house.more = { prices: halfHours(knownUntil, usual) };
    house.run(0, 15 * 3600);
    assert.deepEqual(house.times(), times);
  }
});

Deno.test("a guarantee is met whatever the prices, and however many are unknown", () => {
  const price = fc.option(fc.integer({ min: -5, max: 40 }), { nil: undefined, freq: 3 });
  const given = [fc.array(price, { maxLength: 14 }), fc.integer({ min: 10, max: 200 }), fc.constantFrom("1m", "20m")];
  fc.assert(
    fc.property(...given, (pence, minutes, rest) => {
      const rule = { ...CHEAP, guarantee: `${minutes}m`, min_off: rest };
      const house = houseAt(0, rule, halfHours(7, (hour) => pence[hour * 2] && pence[hour * 2] / 100));
      let onMinutes = 0;
      for (let minute = 0; minute < 420; minute++) onMinutes += house.run(0, 60) ? 1 : 0;
      assert.ok(onMinutes >= minutes, `${onMinutes} minutes`);
    }),
    { seed: 1, numRuns: 30 },
  );
});

Deno.test("below_price runs a load within its window, cap and safety checks, and not on an unknown price", () => {
  const prices = halfHours(6, (hour) => hour === 1.5 ? undefined : hour === 2 ? 0 : -0.01);
  const house = houseAt(0, { plug: "a", watts: 3000, below_price: 0, window: "01:00-09:00", daily_cap: "2h" }, prices);
  house.run(0, 3 * 3600);
  assert.equal(house.reason(), "On: import costs -0.01 a kWh, which is below 0");
  house.more.offGrid = true;
  house.run(0, 600);
  house.more.offGrid = false;
  house.run(0, 3 * 3600);
  assert.deepEqual(house.times(), ["01:00:00", "01:30:00", "02:30:00", "03:00:00", "03:10:00", "04:10:00"]);
});

Deno.test("prefer_export leaves the surplus only while the load can run for less before its deadline", () => {
  const running = (keys, tariff = GO) => {
    const house = houseAt(12, { ...CHEAP, prefer_export: true, ...keys }, undefined, tariff);
    return [house.run(4000, 600), house.reason()];
  };
  assert.deepEqual(running({}), ["", "Waiting: export pays 0.15 a kWh, and it can run later at 0.08 a kWh"]);
  assert.equal(running({ prefer_export: false })[0], "a");
  assert.equal(running({ by: "18:00" })[0], "a");
  assert.equal(running({ guarantee: "6h" })[0], "a");
  assert.equal(running({}, { ...GO, export: 0.05 })[0], "a");
});

Deno.test("a price rule that cannot work, or would never stop, is refused", () => {
  const refused = (keys, tariff, message) =>
    assert.throws(() => rulesOf([{ plug: "a", watts: 1, ...keys }], tariff), message);
  refused({ below_price: 5 }, AGILE, /on all day.*write 0.05/);
  refused({ below_price: 0.3 }, GO, /on all day/);
  refused({ below_price: 0.1 }, undefined, /needs tariff.import/);
  refused({ prefer_export: true }, GO, /needs top_up: cheap or below_price/);
});

Deno.test("the expected top-ups go by what is still owed, and add up where they overlap", () => {
  const [a, b, c] = rulesOf([CHEAP, { plug: "b", watts: 500, below_price: 0.06, daily_cap: "45m" }, {
    plug: "c",
    watts: 70,
  }], AGILE);
  const prices = halfHours(47, (hour) => hour % 24 === 2 ? 0.01 : hour % 24 === 2.5 ? 0.05 : 0.3);
  const loads = [
    { rule: a, usage: { until: MIDNIGHT + 7 * HOUR, wh: 1500, ms: HOUR / 2, unseenMs: 0 } },
    { rule: b },
    { rule: c, override: { on: true, until: MIDNIGHT + HOUR } },
  ];
  const slots = expectedTopUps({ loads, prices, timeZone: "UTC" }, { from: MIDNIGHT, to: MIDNIGHT + 30 * HOUR });
  assert.deepEqual(slots.map(({ from, to, watts }) => [(from - MIDNIGHT) / HOUR, (to - MIDNIGHT) / HOUR, watts]), [
    [0, 1, 70],
    [2, 2.5, 3500],
    [2.5, 2.75, 500],
    [26, 26.75, 3500],
    [26.75, 27, 3000],
  ]);
});
