import assert from "node:assert/strict";
import { houseWith, rulesOf } from "../../support/house.ts";

const HEATER = { plug: "a", watts: 3000 };
const HOUR = 3600;
const NIGHT_RATE = { import: { "00:30": 0.08, "04:30": 0.3 } };
const at = (time) => ({ start: Date.parse(time), stepS: 30 });

Deno.test("clouds of 20 s do not move the relay, however thin the margin or often they come", () => {
  for (const [sunW, cloudW, clearS] of [[2100, -300, 100], [3500, 500, 40]]) {
    const it = houseWith([HEATER]);
    it.run(sunW, 120);
    for (let i = 0; i < 20; i++) it.run(cloudW, 20), it.run(sunW, clearS);
    assert.equal(it.switches.length, 1);
  }
});

Deno.test("glimpses of sun of 20 s start nothing", () => {
  const it = houseWith([HEATER]);
  for (let i = 0; i < 20; i++) it.run(1500, 100), it.run(4500, 20);
  assert.deepEqual(it.switches, []);
});

Deno.test("a kettle costs one off and one on", () => {
  const it = houseWith([HEATER]);
  it.run(3200, 120), it.run(400, 180), it.run(3200, 300);
  assert.deepEqual(it.times(), ["12:00:35", "12:02:30", "12:05:30"]);
});

Deno.test("deep dips that never last half a minute still end a run", () => {
  const it = houseWith([HEATER]);
  it.run(3000, 60);
  for (let i = 0; i < 3; i++) it.run(-3000, 25), it.run(3000, 35);
  assert.equal(it.running(), "");
});

Deno.test("one bright reading after a silence does not start a load", () => {
  const it = houseWith([HEATER]);
  it.run(0, 60);
  it.silent = true;
  it.run(0, 100);
  it.silent = false;
  assert.equal(it.run(5000, 5), "");
});

Deno.test("a small load gives way in the moment that a larger one starts", () => {
  const it = houseWith([HEATER, { plug: "b", watts: 1000 }]);
  assert.equal(it.run(1200, 120), "b");
  assert.equal(it.run(2600, 120), "a");
  assert.equal(it.times("a")[0], it.times("b")[1]);
});

Deno.test("a heater whose thermostat opens stays on, frees its share, and takes it back", () => {
  const it = houseWith([HEATER, { plug: "b", watts: 2000 }], { metered: true });
  assert.equal(it.run(3100, 120), "a");
  it.drawW.a = 0;
  assert.equal(it.run(3100, 120), "a,b");
  assert.match(it.reason(), /^On, but drawing nothing.* 3\.1 kW is free/);
  assert.equal(it.run(1500, 600), "a,b");
  it.run(3100, 120);
  it.drawW.a = 3000;
  assert.equal(it.run(3100, 40), "a");
  assert.equal(it.times("a").length, 1);
  it.drawW.a = 0;
  assert.equal(it.run(-200, 180), "");
});

Deno.test("a load that draws more than its watts does not start and stop for ever", () => {
  const it = houseWith([{ plug: "a", watts: 1000 }], { metered: true });
  it.drawW.a = 3000;
  it.run(1000, HOUR);
  assert.equal(it.switches.length, 2);
  assert.equal(it.reason(), "Waiting: 1.0 kW spare, needs 2.0 kW");
});

Deno.test("the battery charges first, and is not starved or drained by a running load", () => {
  const it = houseWith([HEATER]);
  it.battery = { limitW: 2500, pct: 50 };
  assert.equal(it.run(4500, 300), "");
  assert.equal(it.reason(), "Waiting: 2.0 kW spare, needs 3.1 kW. The battery charges first, at 2.5 kW");
  assert.equal(it.run(5800, 300), "a");
  assert.equal(it.run(5000, 180), "");
  it.battery.pct = 100;
  assert.equal(it.run(2900, 300), "");
  assert.equal(it.run(3300, 300), "a");
  assert.equal(it.run(2900, 90), "");
});

Deno.test("above battery_above the load comes first, but the battery still does not feed it", () => {
  const it = houseWith([{ ...HEATER, battery_above: "80%" }]);
  it.battery = { limitW: 5000, pct: 79 };
  assert.equal(it.run(3500, 300), "");
  it.battery.pct = 80;
  assert.equal(it.run(3500, 300), "a");
  assert.equal(it.batteryW, -500);
  assert.equal(it.run(2800, 90), "");
});

Deno.test("nothing is diverted off grid or in a forced discharge, whatever min_on says", () => {
  const dumping = (it) => ({ grid: { time: it.now, gridW: -4000, batteryW: 1000 } });
  for (
    const [state, words] of [[() => ({ offGrid: true }), /without the grid/], [
      () => ({ forcedDischarge: true }),
      /discharged/,
    ], [dumping, /discharged/]]
  ) {
    const it = houseWith([{ ...HEATER, min_on: "1h" }]);
    assert.equal(it.run(6000, 60), "a");
    for (let i = 0; i < 4; i++) it.more = state(it), it.step(6000);
    assert.equal(it.running(), "");
    assert.match(it.reason(), words);
  }
});

Deno.test("a five-minute logger switches once for each real change", () => {
  const it = houseWith([{ ...HEATER, stale_after: "6m" }, { plug: "b", watts: 2000, stale_after: "6m" }], {
    readEvery: 60,
  });
  assert.equal(it.run(3300, HOUR), "a");
  assert.equal(it.run(1500, HOUR), "b");
  assert.equal(it.switches.length, 3);
});

Deno.test("a meter that is slower than stale_after is named, and does not make the load cycle", () => {
  const it = houseWith([{ ...HEATER, smoothing: "0s" }], { readEvery: 60 });
  it.run(4000, HOUR + 10);
  assert.equal(it.switches.length, 4);
  assert.match(it.reason(), /readings come 5m apart, but stale_after is 2m/);
});

Deno.test("a load does not start on a reading from before another was switched on by hand", () => {
  const it = houseWith([{ ...HEATER, stale_after: "6m", smoothing: "0s", only_if: "tank.c below 60" }, {
    plug: "b",
    watts: 3000,
  }], { readEvery: 60 });
  it.run(3200, 10);
  it.more = { overrides: new Map([["b", { on: true }]]), values: new Map([["tank.c", 40]]) };
  assert.equal(it.run(3200, 900), "b");
  assert.deepEqual(it.times("a"), []);
});

Deno.test("a window is in local time, may pass midnight, and starts no run that it would cut short", () => {
  const it = houseWith([{ ...HEATER, window: ["14:00-15:00", "23:30-00:30"], min_on: "10m" }], at("2026-06-21T12:00Z"));
  it.run(4000, 60);
  assert.equal(it.reason(), "Off: outside its hours, for 59m more");
  it.run(4000, 24 * HOUR - 60), it.run(0, HOUR + 55 * 60), it.run(4000, HOUR);
  assert.deepEqual(it.times(), ["13:00:00", "14:00:00", "22:30:00", "23:30:00"]);
});

Deno.test("a cap ends the day's running, by the plug's own meter, until midnight", () => {
  const it = houseWith([{ ...HEATER, daily_cap: "3kWh" }], { ...at("2026-06-21T12:00Z"), metered: true });
  it.drawW.a = 1500;
  it.run(4000, 3 * HOUR);
  assert.equal(it.reason(), "Off: it has had its daily 3.0 kWh. Its next day starts in 8h");
  it.run(4000, 8 * HOUR + 60);
  // The first half minute is counted at the rated 3 kW, before the meter has settled.
  assert.deepEqual(it.times(), ["12:01:00", "14:00:30", "23:00:00"]);
});

Deno.test("a condition stops a load at once, also when its field goes stale, and must hold for a rest", () => {
  const it = houseWith([{ ...HEATER, min_on: "1h", only_if: "tank.hot_water_c < 60" }]);
  const tank = (
    degrees,
    seconds,
  ) => (it.more = { values: new Map([["tank.hot_water_c", degrees]]) }, it.run(4000, seconds));
  assert.deepEqual([tank(50, 60), tank(60, 5)], ["a", ""]);
  assert.equal(it.reason(), "Off: tank.hot_water_c is 60, and must be below 60");
  for (let i = 0; i < 10; i++) tank(59.9, 30), tank(60, 5);
  assert.deepEqual([it.switches.length, tank(59, 60), tank(undefined, 5)], [2, "a", ""]);
});

Deno.test("a guarantee is topped up as late as possible, by what the sun did not give", () => {
  const it = houseWith([{ ...HEATER, guarantee: "6kWh", by: "18:00" }], at("2026-06-21T10:00Z"));
  it.run(4000, 1800), it.run(0, HOUR);
  assert.match(it.reason(), /needs 2\.0 kW\. Top-up in 3h59m$/);
  it.run(0, 4.5 * HOUR);
  assert.equal(it.reason(), "Topping up: 3.0 kWh to go, with 1h left");
  it.run(0, 3 * HOUR);
  assert.deepEqual(it.times(), ["10:01:00", "10:30:30", "15:28:30", "16:59:00"]);
});

Deno.test("a cheap top-up takes the night rate, and spills over only as late as it must", () => {
  const rule = { ...HEATER, by: "07:00", top_up: "cheap" };
  for (
    const [guarantee, times] of [["2h", ["02:29:00", "04:29:00"]], ["5h", [
      "00:30:00",
      "04:30:00",
      "05:59:00",
      "06:59:00",
    ]]]
  ) {
    const it = houseWith([{ ...rule, guarantee }], { ...at("2026-01-10T20:00Z"), tariff: NIGHT_RATE });
    it.run(0, 12 * HOUR);
    assert.deepEqual(it.times(), times);
  }
});

Deno.test("a top-up stops with the grid meter, like any automatic load", () => {
  const it = houseWith([{ ...HEATER, guarantee: "2h", by: "14:00" }]);
  assert.equal(it.run(0, 60), "a");
  it.silent = true;
  assert.equal(it.run(0, 125), "");
});

Deno.test("an impossible rule is refused with its key and the cause", () => {
  for (
    const [keys, message] of [
      [{ guarantee: "4kWh" }, /^rules\[0\]\.by is missing/],
      [{ by: "18:00" }, /by needs a guarantee/],
      [{ guarantee: "80kWh", by: "18:00" }, /guarantee takes 1d2h40m at 3000 W, but the load can run for only 22h59m/],
      [{ guarantee: "9kWh", by: "18:00", window: "10:00-12:00" }, /guarantee takes 3h .* only 2h a day/],
      [{ guarantee: "3h", by: "18:00", daily_cap: "6kWh" }, /guarantee is more than daily_cap allows/],
      [{ guarantee: "1h", by: "07:00", top_up: "cheap" }, /top_up is cheap, which needs tariff.import/],
      [{ daily_cap: "10m", min_on: "1h" }, /daily_cap is used up before min_on/],
      [{ daily_cap: 6 }, /daily_cap must be an energy or a running time/],
      [{ window: "10:00-10:05", min_on: "10m" }, /window is shorter than min_on/],
      [{ window: "9-17" }, /window must be two different times of day/],
      [{ only_if: "tnak.c below 60" }, /only_if names no device. Did you mean tank\?/],
      [{ only_if: "house.grid below 60" }, /house does not give. Did you mean grid_w\?/],
      [{ only_if: ["tank.c below 40", "tank.c above 50"] }, /only_if can never hold/],
      [{ battery_above: 0.8 }, /battery_above must be a charge level/],
    ]
  ) assert.throws(() => rulesOf([{ ...HEATER, ...keys }]), { message });
});

Deno.test("a plug that does not answer earns nothing towards its guarantee", () => {
  const it = houseWith([{ ...HEATER, guarantee: "1h", by: "18:00" }], at("2026-06-21T10:00Z"));
  it.run(4000, 11 * 60);
  it.more = { plugs: new Map([["a", undefined]]) };
  it.run(0, 2 * HOUR);
  it.more = {};
  it.run(0, 5 * HOUR);
  assert.deepEqual(it.times().slice(2), ["16:09:00", "16:59:00"]);
});

Deno.test("a load that will not go off is part of the house, and its draw is not spent again", () => {
  const it = houseWith([{ ...HEATER, window: "01:00-02:00" }, { plug: "b", watts: 2000 }]);
  for (let i = 0; i < 60; i++) it.on.a = true, it.run(3200, 5);
  assert.equal(it.on.b, false);
});

Deno.test("a plug whose meter is slow to show the load does not pass for a satisfied heater", () => {
  const it = houseWith([HEATER, { plug: "b", watts: 2000 }], { metered: true });
  it.run(3100, 35);
  for (let i = 0; i < 9; i++) {
    it.more = {
      plugs: new Map([["a", { on: true, powerW: 0, time: it.now + 5000 }], ["b", {
        on: it.on.b,
        powerW: 0,
        time: it.now,
      }]]),
    };
    it.step(3100);
  }
  it.more = {};
  assert.deepEqual([it.run(3100, 300), it.switches.length], ["a", 1]);
});

Deno.test("a plug with no meter and an open thermostat goes off at dusk", () => {
  const it = houseWith([HEATER]);
  it.run(3100, 120);
  for (let i = 0; i < 24; i++) {
    it.more = { grid: { time: it.now + 5000, gridW: 400, batteryW: 0, solarW: 0 } }, it.step(0);
  }
  assert.equal(it.running(), "");
});

Deno.test("an edit keeps the day's usage, and new watts replace what was measured", () => {
  const capped = { ...HEATER, daily_cap: "1h", guarantee: "10m", by: "18:00" };
  const it = houseWith([capped], { ...at("2026-06-21T10:00Z"), metered: true });
  it.run(4000, 2 * HOUR);
  it.rules[0] = rulesOf([{ ...capped, by: "19:00" }])[0];
  assert.equal(it.run(4000, 600), "");
  [it.rules[0], it.drawW.a] = [rulesOf([{ plug: "a", watts: 500 }])[0], 500];
  assert.equal(it.run(1200, 300), "a");
});
