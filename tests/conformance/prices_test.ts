import assert from "node:assert/strict";
import { DAY } from "../../energy/time.ts";
import { near } from "../support/assert.ts";
import { FakeClock } from "../support/clock.ts";
import { testFeed, webService } from "../support/price_feed.ts";
import { json, list, text } from "./samples.ts";

const EXPECTED = json("prices/expected.json");
const AGILE = { tariff: "E-1R-AGILE-24-10-01-C" };
const TOKEN = { token: "secret" };

/** The first pattern that matches a file gives its source, the simplest options for it, and the direction. */
const SOURCES = [
  [/outgoing/, "octopus", { tariff: "E-1R-AGILE-OUTGOING-19-05-13-K" }, "export"],
  [/octopus-go/, "octopus", { tariff: "E-1R-GO-VAR-22-10-14-D" }],
  [/octopus/, "octopus", AGILE],
  [/energy-charts/, "energy-charts", { zone: "AT" }],
  [/awattar/, "awattar", {}],
  [/nordpool-hourly/, "nordpool", { area: "SE3" }],
  [/nordpool/, "nordpool", { area: "NL" }],
  [/tibber/, "tibber", TOKEN],
  [/amber/, "amber", TOKEN],
];

/** Fetches a day more than is expected at each end, from a server that gives the file for any request. */
async function check(file, expected, { direction, ...extra } = {}) {
  const [, name, options, usualDirection] = SOURCES.find(([pattern]) => pattern.test(file));
  await using service = await webService(() => ({ body: text(`prices/${file}`) }));
  const clock = new FakeClock(Date.parse(expected?.first.start ?? "2024-01-01"));
  const feed = testFeed(name, { ...options, ...extra, url: service.url }, {
    direction: direction ?? usualDirection,
    clock,
  });
  if (!expected) return assert.deepEqual(await feed.prices(0, "2030-01-01"), []);

  const end = Date.parse(expected.last.end ?? expected.last.start) + DAY;
  const { prices, currency } = await feed.fetch(
    clock.now() - DAY,
    end,
    expected.per === "day" ? "standingCharges" : "fetch",
  );
  const byPrice = (sign) => prices.toSorted((one, other) => sign * (one.price - other.price))[0];
  const slots = { first: prices[0], last: prices.at(-1), lowest: byPrice(1), highest: byPrice(-1) };
  for (const [which, { from, to, price }] of Object.entries(slots)) {
    const wanted = expected[which];
    assert.deepEqual([which, from, to], [which, Date.parse(wanted.start), wanted.end ? Date.parse(wanted.end) : end]);
    near(price, wanted.price, 1e-9);
  }
  assert.equal(currency, expected.currency);
  assert.equal(prices.length, expected.slots);
  assert.equal(prices.filter(({ price }) => price < 0).length, expected.negative);
  near(prices.reduce((sum, { price }) => sum + price, 0), expected.sum_of_prices, 1e-7);
  assert.ok(prices.slice(1).every(({ from }, index) => from === prices[index].to));
  assert.equal(prices.some((it) => it.isEstimate), name === "amber");
  assert.deepEqual(feed.counts, {});
}

for (const file of list("prices", /^(?!expected).*\.json$/)) {
  Deno.test(`${file} gives its expected prices`, async () => {
    const expected = EXPECTED[file];
    if (expected.slots) return await check(file, expected);
    for (const [variant, values] of Object.entries(expected)) {
      await check(file, values, /DEBIT/.test(variant) ? { payment_method: variant } : { direction: variant });
    }
  });
}

Deno.test("Agile's half hours are never taken for a standing charge", async () => {
  await using service = await webService(() => ({ body: text("prices/excerpt-octopus-agile.json") }));
  const feed = testFeed("octopus", { ...AGILE, url: service.url });
  await assert.rejects(feed.fetch("2022-10-20", "2022-10-24", "standingCharges"), /cannot be right/);
});
