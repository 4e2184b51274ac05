import assert from "node:assert/strict";
import { withReply, writeForecast } from "../../db/forecasts.ts";
import { HOUR, MINUTE } from "../../energy/time.ts";
import { houseSlots } from "../../hub/knowledge.ts";
import { FakeClock, NOON } from "../support/clock.ts";
import { every, testStore } from "../support/store.ts";

const at = (minutes) => NOON + minutes * MINUTE;
const UNKNOWN = undefined;

/** The slots between two minutes from noon, as a list for each key. */
async function read(it, from, to, { slotMinutes = 15, now = 3000, prices = [], config = {} } = {}) {
  it.settle();
  const reader = { store: it.store, config, system: { clock: new FakeClock(at(now)) } };
  const slots = await houseSlots(reader, { from: at(from), to: at(to) }, slotMinutes * MINUTE, prices);
  return Object.fromEntries(Object.keys(slots[0]).map((key) => [key, slots.map((slot) => slot[key])]));
}

Deno.test("load is without what the hub steers, and only slots that have ended are measured", async () => {
  using it = testStore({ diverted: ["b"] });
  it.add("a", ...every(1, 0, 60, (minute) => ({ solar_w: 3000, grid_w: minute < 15 ? -2400 : -600 })));
  it.add("b", ...every(1, 15, 60, () => ({ on: 1, power_w: 1800 })));
  const { from, solarW, loadW } = await read(it, 5, 60, { now: 44 });
  assert.deepEqual(from, [0, 15, 30, 45].map(at));
  assert.deepEqual([solarW, loadW], [[3000, 3000, UNKNOWN, UNKNOWN], [600, 600, UNKNOWN, UNKNOWN]]);
});

Deno.test("load is unknown while a steered plug with no meter is on", async () => {
  using it = testStore({ diverted: ["b"] });
  it.add("a", ...every(1, 0, 30, (minute) => ({ grid_w: minute < 15 ? 300 : 3300 })));
  it.add("b", ...every(1, 0, 30, (minute) => ({ on: minute < 15 ? 0 : 1 })));
  assert.deepEqual((await read(it, 0, 30)).loadW, [300, UNKNOWN]);
});

Deno.test("a slot that is mostly missing is unknown, and a house with no solar has 0 W", async () => {
  using it = testStore();
  it.add("a", ...[...every(1, 0, 10, () => ({ grid_w: 600 })), ...every(1, 25, 30, () => ({ grid_w: 600 }))]);
  const { solarW, loadW } = await read(it, 0, 30);
  assert.deepEqual([solarW, loadW], [[0, UNKNOWN], [600, UNKNOWN]]);
  assert.equal((await read(it, 0, 15, { config: { unseenGeneration: true } })).solarW[0], UNKNOWN);
});

/** A house that uses 600 W, and whose inverter `b` reports while `heard` says so. The sun is up from 05:00 to 19:00. */
function withInverter(it, heard, fields = (watts) => ({ solar_w: watts })) {
  const sunW = (minute) => {
    const fromNoon = Math.abs((minute + 720) % 1440 - 720 + 2.5);
    return fromNoon > 420 ? 0 : fromNoon > 360 ? 60 : 3000;
  };
  it.add("a", ...every(5, 0, 1800, (minute) => ({ grid_w: 600 - sunW(minute) })));
  const awake = every(5, 0, 1800, sunW).filter(([minute, watts]) => watts > 0 && heard(minute));
  it.add("b", ...awake.map(([minute, watts]) => [minute, fields(watts)]));
}

Deno.test("an inverter that sleeps makes 0 W, but one that falls silent in the sun is unknown", async () => {
  using it = testStore();
  withInverter(it, (minute) => minute < 60 || minute >= 120);
  const { solarW, loadW } = await read(it, 0, 1200, { slotMinutes: 60 });
  assert.deepEqual(solarW, [3000, UNKNOWN, 3000, 3000, 3000, 3000, 60, ...Array(10).fill(0), 60, 3000, 3000]);
  assert.deepEqual(loadW, [600, UNKNOWN, ...Array(18).fill(600)]);
  assert.deepEqual((await read(it, 600, 630)).solarW, [0, 0], "also when only the night is asked for");
  assert.deepEqual((await read(it, 600, 630, { now: 630 })).solarW, [0, 0], "and while it lasts");
});

Deno.test("an inverter that does not wake is unknown from the time that it was bright yesterday", async () => {
  using it = testStore();
  withInverter(it, (minute) => minute < 720);
  assert.deepEqual((await read(it, 1440, 1455, { now: 1500 })).solarW, [UNKNOWN]);
});

Deno.test("one silent inverter of two does not give a sum that is too low", async () => {
  using it = testStore();
  it.add("a", ...every(1, 0, 30, () => ({ grid_w: 500 })));
  it.add("b", ...every(1, 0, 30, () => ({ solar_w: 1000 })));
  it.add("c", ...every(1, 0, 15, () => ({ solar_w: 2000 })));
  const { solarW, loadW } = await read(it, 0, 30);
  assert.deepEqual([solarW, loadW], [[3000, UNKNOWN], [3500, UNKNOWN]]);
});

Deno.test("a counter's gain across an outage is not taken for a curve", async () => {
  using it = testStore();
  const reading = (minute) => ({ grid_w: 600, grid_import_total_wh: 1e6 + 10 * minute, grid_export_total_wh: 5e5 });
  it.add("a", ...every(1, 0, 31, reading), ...every(1, 600, 631, reading));
  const { loadW } = await read(it, 0, 630, { slotMinutes: 30 });
  assert.deepEqual([loadW[0], loadW[10], loadW[20]], [600, UNKNOWN, 600]);
});

Deno.test("energy that is reported by the hour is shared over its hour", async () => {
  using it = testStore();
  it.add("a", ...every(30, 0, 300, () => ({ grid_import_wh: 300, grid_export_wh: 0 })));
  it.add("b", ...every(60, 0, 300, () => ({ solar_wh: 1200 })));
  const { solarW, loadW } = await read(it, 0, 300);
  assert.deepEqual([solarW, loadW], [Array(20).fill(1200), Array(20).fill(1800)]);
});

Deno.test("solar that is known only as a day's total is unknown in each slot", async () => {
  using it = testStore();
  const midnight = at(-13 * 60) / MINUTE;
  it.add("a", ...every(1, 0, 15, () => ({ grid_w: 100 })));
  it.store.overlay({ totals: [{ name: "b.solar_wh", from: midnight, to: midnight + 1440, wh: 20_000, rank: 1 }] });
  const { solarW, loadW } = await read(it, 0, 15);
  assert.deepEqual([solarW, loadW], [[UNKNOWN], [UNKNOWN]]);
});

Deno.test("prices and the forecast are means by time, and unknown unless they hold the whole slot", async () => {
  using it = testStore();
  const priced = (from, to, importPrice, exportPrice) => ({ from: at(from), to: at(to), importPrice, exportPrice });
  const prices = [priced(0, 15, -0.25, 0), priced(15, 60, 0.75, 0), priced(60, 100, 0.5), priced(105, 180, 0.5, 0.1)];
  const reply = [{ from: at(0), to: at(20), watts: 0 }, { from: at(20), to: at(20) + HOUR, watts: 900 }];
  writeForecast(it.store.db, "roof", withReply([], reply, NOON));
  const known = await read(it, 0, 180, { slotMinutes: 60, prices, config: { forecast: { identity: "roof" } } });
  assert.deepEqual([known.importPrice, known.exportPrice], [[0.5, UNKNOWN, 0.5], [0, UNKNOWN, 0.1]]);
  assert.deepEqual(known.forecastW, [600, UNKNOWN, UNKNOWN]);
  assert.deepEqual((await read(it, 0, 15, { config: { forecast: { identity: "new roof" } } })).forecastW, [UNKNOWN]);
});
