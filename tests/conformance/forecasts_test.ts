import assert from "node:assert/strict";
import { lightIn, weatherReply } from "../../drivers/feeds/solar/open_meteo.ts";
import { near } from "../support/assert.ts";
import { FakeClock } from "../support/clock.ts";
import { webService } from "../support/price_feed.ts";
import { feedHost, solarFeed } from "../support/solar_feed.ts";
import { json, text } from "./samples.ts";

const expected = json("forecasts/expected.json");
const iso = (time) => new Date(time).toISOString().replace(".000", "");

function assertMatches(slots, wanted) {
  assert.equal(slots.length, wanted.intervals);
  const lit = slots.filter(({ watts }) => watts > 0);
  const found = { first_lit: lit[0], last_lit: lit.at(-1), highest: lit.reduce((a, b) => b.watts > a.watts ? b : a) };
  for (const [name, { from, to, watts }] of Object.entries(found)) {
    assert.deepEqual([iso(from), iso(to)], [wanted[name].start, wanted[name].end]);
    near(watts, wanted[name].mean_w ?? wanted[name].mean_w_m2, 0.05);
  }
  for (const [date, wh] of Object.entries(wanted.wh_by_utc_day ?? wanted.wh_m2_by_utc_day)) {
    const day = slots.filter(({ from }) => iso(from).startsWith(date));
    near(day.reduce((sum, { from, to, watts }) => sum + watts * (to - from) / 3_600_000, 0), wh, 0.1);
  }
}

async function fetched(source, file, { status = 200, edit = (body) => body, now = "2024-04-27T00:00Z" } = {}) {
  await using service = await webService(() => ({ status, body: edit(text(`forecasts/${file}`)) }));
  return await solarFeed(source, service).fetch(feedHost(new FakeClock(Date.parse(now))));
}

Deno.test("Open-Meteo's stamps end their hours", async () => {
  const file = "excerpt-open-meteo-tilted.json";
  assertMatches(lightIn(weatherReply.parse(json(`forecasts/${file}`))), expected[file]);
  const highest = (await fetched("open-meteo", file)).find(({ from }) => iso(from) === expected[file].highest.start);
  near(highest.watts, 4 * 1009.8 * (1 - 0.004 * (15 + 0.0342 * 1009.8 - 25)) * 0.9);
});

Deno.test("Open-Meteo's local times are read with its offset, and light on the ground is not taken for a roof's", async () => {
  const file = "open-meteo-15-minutes-instant.json";
  const { stamps, values } = weatherReply.parse(json(`forecasts/${file}`));
  const { points, first, last, first_lit: firstLit, highest: { at, ...highest } } = expected[file];
  const light = values.shortwave_radiation_instant;
  assert.deepEqual([stamps.length, iso(stamps[0]), iso(stamps.at(-1))], [points, first, last]);
  assert.equal(iso(stamps[light.findIndex((it) => it > 0)]), firstLit);
  const row = light.indexOf(Math.max(...light));
  assert.equal(iso(stamps[row]), at);
  for (const [name, value] of Object.entries(highest)) assert.equal(values[name][row], value);
  await assert.rejects(fetched("open-meteo", file), /did not send the light on the roof/);
});

Deno.test("Forecast.Solar's energy is since the key before, and its nights reach to midnight in Leiden", async () => {
  const [before, ...slots] = await fetched("forecast-solar", "forecast-solar.json");
  const after = slots.pop();
  assertMatches(slots, expected["forecast-solar.json"]);
  assert.deepEqual([iso(before.from), before.watts], ["2024-04-25T22:00:00Z", 0]);
  assert.deepEqual([iso(after.to), after.watts], ["2024-04-27T22:00:00Z", 0]);
});

Deno.test("Forecast.Solar's refusal gives the time to wait for", async () => {
  const error = await fetched("forecast-solar", "forecast-solar-429.json", { status: 429 }).catch((it) => it);
  assert.equal(iso(error.until), expected["forecast-solar-429.json"].retry_at);
});

Deno.test("Solcast's values are kW over the half hour before each stamp", async () => {
  for (const [column, wanted] of Object.entries(expected["solcast.json"])) {
    const edit = (body) => ({
      forecasts: JSON.parse(body).forecasts.map((it) => ({ ...it, pv_estimate: it[column] })),
    });
    assertMatches(await fetched("solcast", "solcast.json", { edit }), wanted);
  }
});
