import assert from "node:assert/strict";
import * as fc from "fast-check";
import { finish } from "../../../energy/steps.ts";
import { ALL_ABILITIES, MODES, NORMAL } from "../../../energy/planner/battery.ts";
import { forecastHouse } from "../../../energy/planner/forecast.ts";
import { firstOrder, planBattery } from "../../../energy/planner/plan.ts";
import { explainPlan } from "../../../energy/planner/reasons.ts";
import { BatteryReplay } from "../../../energy/planner/replay.ts";
import { DAY, HOUR, MINUTE } from "../../../energy/time.ts";
import { near } from "../../support/assert.ts";
import { BATTERY, livelyHome, MONDAY, replayed, slotsOf } from "../../support/planner.ts";

const NOW = MONDAY + 3 * DAY;
const IDEAL = { capacityWh: 3000, maxPowerW: 1000, efficiency: 1, wear: 0, reserve: 0, mayExport: false };

/** Three like days are past, and the hours ahead are given one by one. */
function requestOf(hours, request = {}) {
  const slots = slotsOf(4, (hour) => hours[hour]).slice(0, 72 + hours.length);
  const knowledge = { now: request.now ?? NOW, timeZone: "UTC", slots };
  return { knowledge, battery: IDEAL, abilities: ALL_ABILITIES, chargeWh: 0, order: NORMAL, ...request };
}
const planOf = (hours, request) => planBattery(requestOf(hours, request));
const priced = (importPrice, loadW = 1000) => ({ importPrice, loadW, exportPrice: 0 });
const modesOf = ({ slots }) => slots.map(({ order }) => order.mode);
const sentenceOf = ({ slots }) => explainPlan(slots[0].reason, NOW, "GBP");
const forecastOf = (slots, now, timeZone = "UTC") => forecastHouse({ now, timeZone, slots });
const sunAt = (hour) => hour >= 8 && hour < 16 ? 2000 : 0;

Deno.test("a forecast is corrected for a wrong peak, and for shade at some hours", () => {
  const slots = slotsOf(29, (hour) => ({ forecastW: 2 * sunAt(hour), solarW: sunAt(hour) / (hour >= 13 ? 4 : 1) }));
  const forecast = forecastOf(slots, MONDAY + 28 * DAY);
  near(forecast[10].solarW, 2000, 100);
  near(forecast[15].solarW, 500, 150);
  assert.equal(forecast[20].solarW, 0);
});

Deno.test("solar comes from history where there is no source, and from the source where there is no history", () => {
  near(forecastOf(slotsOf(4, (hour) => ({ solarW: sunAt(hour) })), NOW)[12].solarW, 2000, 1e-6);
  const [first] = forecastOf(slotsOf(1, () => ({ forecastW: 700 })), MONDAY);
  assert.deepEqual([first.solarW, first.loadW], [700, undefined]);
});

Deno.test("load keeps to the wall clock when the clocks change", () => {
  const start = Date.UTC(2026, 2, 26);
  const slots = slotsOf(4, (hour) => ({ loadW: hour === 18 ? 3000 : 100 }), HOUR, start);
  const peaks = forecastOf(slots, start + 3 * DAY, "Europe/London").filter(({ loadW }) => loadW > 2000);
  assert.deepEqual(peaks.map(({ from }) => from), [Date.parse("2026-03-29T18:00+01:00")]);
});

Deno.test("a home whose heavy days stay heavy is expected to go on as in the last hours", () => {
  const slots = slotsOf(21, (_, day) => ({ loadW: day % 2 === 0 ? 1500 : 500 }));
  assert.ok(forecastOf(slots, MONDAY + 20.5 * DAY)[0].loadW > 1350);
  assert.ok(forecastOf(slots, MONDAY + 19.5 * DAY)[0].loadW < 650);
});

Deno.test("a price that is not published is taken from like days and marked, and one never seen stays unknown", () => {
  const at = (hour, day) => ({ importPrice: day < 3 ? 0.1 + hour / 100 : undefined, exportPrice: undefined });
  const forecast = forecastOf(slotsOf(4, at), NOW - HOUR);
  assert.deepEqual(forecast.slice(0, 2).map((it) => it.isImportEstimate), [false, true]);
  near(forecast[6].importPrice, 0.15, 1e-9);
  assert.equal(forecast[6].exportPrice, undefined);
});

Deno.test("it charges in a cheap hour for a dear one, and says what is at stake", () => {
  const plan = planOf([priced(0.1), priced(0.4), priced(0.05, 0)], { abilities: { modes: ["normal", "charge"] } });
  assert.deepEqual(plan.slots[0].order, { mode: "charge", watts: 1000 });
  near(plan.slots[0].chargeWh, 1000, 1e-6);
  near(plan.slots[0].cost, 2 * 0.1, 1e-9);
  near(plan.slots[0].atStake, 0.4 - 0.1, 0.001);
  near(plan.saving, 0.4 - 0.1, 0.001);
  assert.equal(sentenceOf(plan), "Charging at 0.1 GBP a kWh, for when power is worth 0.4 GBP a kWh, in 1h");
  assert.equal(plan.slots[1].reason.kind, "self-use");
});

Deno.test("it holds a charge that is worth more later", () => {
  const plan = planOf([priced(0.2), priced(0.4)], { chargeWh: 1000 });
  assert.deepEqual(modesOf(plan), ["hold", "normal"]);
  near(plan.saving, 0.4 - 0.2, 0.001);
  assert.match(sentenceOf(plan), /^Holding: the house buys at 0.2 GBP a kWh.* 0.4 GBP a kWh, in 1h$/);
});

Deno.test("it takes power that it is paid to take", () => {
  assert.equal(
    sentenceOf(planOf([priced(-0.05), priced(0.3)])),
    "Charging: the grid pays 0.05 GBP a kWh for what you take",
  );
});

Deno.test("it sells the morning's sun if noon's will fill the battery for less", () => {
  const sunny = (exportPrice) => ({ solarW: 1000, loadW: 0, exportPrice });
  const plan = planOf([sunny(0.2), sunny(0.01), priced(0.3)]);
  assert.equal(plan.slots[0].order.mode, "no_charge");
  assert.match(sentenceOf(plan), /sold at 0.2 GBP a kWh. The battery can fill at 0.01 GBP a kWh, in 1h$/);
});

Deno.test("it exports only if it may, and never from the reserve", () => {
  const hours = [{ loadW: 0, exportPrice: 0.9 }, { loadW: 0, exportPrice: 0.8 }, priced(0.1, 0)];
  const battery = { ...IDEAL, mayExport: true, reserve: 0.5 };
  const plan = planOf(hours, { battery, chargeWh: 2500 });
  assert.equal(plan.slots[0].reason.kind, "selling-charge");
  near(plan.slots[1].chargeWh, 1500, 1e-6);
  assert.ok(!modesOf(planOf(hours, { chargeWh: 2500 })).includes("export"));
});

Deno.test("a gain that losses and wear would eat, or that is not worth a write, changes nothing", () => {
  const battery = { ...IDEAL, efficiency: 0.9, wear: 0.02 };
  assert.deepEqual(modesOf(planOf([priced(0.2), priced(0.26)], { battery })), ["normal", "normal"]);
  assert.deepEqual(modesOf(planOf([priced(0.2), priced(0.2001)])), ["normal", "normal"]);
  const idle = planOf([priced(0.2, 0), priced(0.2, 0)], { order: { mode: "hold", watts: 0 } });
  assert.equal(idle.slots[0].reason.kind, "not-worth-a-change");
});

Deno.test("a frozen hold is not kept through the sun", () => {
  const hours = [priced(0.2), { solarW: 1000, loadW: 0, exportPrice: 0 }, priced(0.2), priced(0.4), priced(0.4)];
  const modesWith = (hold) =>
    modesOf(planOf(hours, { chargeWh: 1000, abilities: { modes: ["normal", "hold"], hold } }));
  assert.deepEqual(modesWith("takes surplus").slice(0, 3), ["hold", "hold", "hold"]);
  assert.equal(modesWith("frozen")[1], "normal");
});

Deno.test("a top-up counts as load, and the battery is held for it if it must be", () => {
  const plannedLoads = [{ from: NOW, to: NOW + HOUR, watts: 800 }];
  const hours = [priced(0.3, 0), priced(0.1, 0)];
  near(planOf(hours, { chargeWh: 3000, plannedLoads }).slots[0].chargeWh, 2200, 1e-6);
  const [held] = planOf(hours, { chargeWh: 3000, plannedLoads, holdsForLoads: true }).slots;
  assert.deepEqual([held.order.mode, held.reason.kind], ["hold", "top-up"]);
  near(held.cost, 0.8 * 0.3, 1e-9);
});

Deno.test("only the rest of a slot that has begun is planned", () => {
  const [first] = planOf([priced(0.1), priced(0.4)], { now: NOW + 45 * MINUTE }).slots;
  near(first.chargeWh, 250, 1e-6);
  near(first.cost, 0.5 * 0.1, 1e-9);
});

Deno.test("the day's last change is kept for the way back to normal", () => {
  const hours = [priced(0.1), priced(0.4)];
  assert.equal(planOf(hours, { changesLeft: 1 }).slots[0].reason.kind, "no-changes-left");
  assert.deepEqual(modesOf(planOf(hours, { changesLeft: 2 })), ["charge", "normal"]);
});

Deno.test("with no price for now it goes back to normal, and with no price at all it names no cost", () => {
  const request = requestOf([priced(0.1), priced(0.4)], { order: { mode: "charge", watts: 1000 } });
  request.knowledge.slots[72].importPrice = undefined;
  assert.equal(sentenceOf(planBattery(request)), "Normal: the price of power is not known");
  for (const slot of request.knowledge.slots) slot.importPrice = undefined;
  assert.deepEqual(planBattery(request).slots.map(({ order, cost }) => [order, cost]), [[NORMAL, undefined], [
    NORMAL,
    undefined,
  ]]);
});

Deno.test("whatever is missing, there is a plan in the battery's own modes, and its first order is the replay's", async () => {
  const figures = ["solarW", "loadW", "importPrice", "exportPrice", "forecastW"];
  const given = fc.record({
    seed: fc.nat(),
    missing: fc.subarray(figures),
    every: fc.integer({ min: 1, max: 5 }),
    modes: fc.subarray(MODES.slice(1)),
    minutes: fc.integer({ min: 0, max: 2 * 1440 }),
    chargeWh: fc.integer({ min: -100, max: 11_000 }),
    changesLeft: fc.integer({ min: 0, max: 12 }),
  });
  await fc.assert(
    fc.property(given, ({ seed, missing, every, modes, minutes, chargeWh, changesLeft }) => {
      const slots = slotsOf(2, livelyHome(seed));
      slots.forEach((slot, index) => index % every === 0 && missing.forEach((figure) => slot[figure] = undefined));
      const knowledge = { now: MONDAY + minutes * MINUTE, timeZone: "UTC", slots };
      const abilities = { modes: ["normal", ...modes], hold: "frozen" };
      const request = { knowledge, battery: BATTERY, abilities, chargeWh, order: NORMAL, changesLeft };
      const plan = planBattery(request);
      assert.equal(plan.slots.length, 48 - Math.floor(minutes / 60));
      assert.deepEqual(finish(firstOrder(request)).order, plan.slots[0]?.order ?? NORMAL);
      for (const slot of plan.slots) {
        assert.ok(abilities.modes.includes(slot.order.mode));
        assert.ok(slot.chargeWh >= 0 && slot.chargeWh <= 10_000.001, `${slot.chargeWh}`);
        assert.ok(Number.isFinite(slot.atStake + (slot.cost ?? 0) + plan.saving));
        assert.doesNotMatch(explainPlan(slot.reason, knowledge.now), /NaN|undefined/);
      }
    }),
    { seed: 1, numRuns: 40 },
  );
});

Deno.test("groundwork is reused until a price or a setting changes", () => {
  const hours = [priced(0.2), priced(0.2), priced(0.2)];
  const { groundwork } = planOf(hours);
  const later = (given, request) => planBattery(requestOf(given, { now: NOW + HOUR, ...request }), groundwork);
  assert.equal(later(hours).groundwork, groundwork);
  assert.notEqual(later(hours, { battery: BATTERY }).groundwork, groundwork);
  assert.equal(later(hours.with(2, priced(0.9))).slots[0].order.mode, "charge");
});

Deno.test("changing what is not yet known changes no order", async () => {
  const slots = slotsOf(4, livelyHome(1));
  const { orders } = replayed(slots);
  assert.ok(new Set(orders.map(({ mode }) => mode)).size >= 4);
  await fc.assert(
    fc.property(fc.nat(71), fc.nat(), (row, seed) => {
      const today = Math.floor(row / 24);
      const lastPricedDay = today + (row % 24 >= 16 ? 1 : 0);
      const changed = slotsOf(4, livelyHome(seed)).map((other, index) => {
        const { importPrice, exportPrice, forecastW } = slots[index];
        const day = Math.floor(index / 24);
        const known = { ...day <= lastPricedDay && { importPrice, exportPrice }, ...day <= today + 1 && { forecastW } };
        return index < row ? slots[index] : { ...other, ...known };
      });
      assert.deepEqual(replayed(changed).orders.slice(0, row + 1), orders.slice(0, row + 1));
    }),
    { seed: 1, numRuns: 10, examples: [[39, 2], [40, 2]] },
  );
});

Deno.test("a replay bills four ways", () => {
  // 12 kWh a day, of which 3 can move from the 18 dear hours to the 6 cheap ones.
  const score = replayed(slotsOf(2, (hour) => priced(hour < 6 ? 0.1 : 0.3, 500)), { battery: IDEAL });
  near(score.noBattery, 2 * (3 * 0.1 + 9 * 0.3), 1e-9);
  near(score.normal, score.noBattery, 1e-9);
  near(score.foresight, score.noBattery - 2 * 3 * 0.2, 0.002);
  near(score.share, 1, 0.01);
});

Deno.test("a replay leaves out gaps and unknown values, and is the same in any slices", () => {
  const slots = slotsOf(3, livelyHome(3)).toSpliced(30, 5);
  slots[10].loadW = undefined;
  const { orders, ...score } = replayed(slots);
  assert.deepEqual([orders.length, score.skippedMs, score.billedMs], [67, 6 * HOUR, 66 * HOUR]);
  const sliced = new BatteryReplay({ battery: BATTERY, timeZone: "UTC" });
  for (const slot of slots) finish(sliced.play([slot]));
  assert.deepEqual(finish(sliced.end()), score);
});

Deno.test("on a flat tariff the battery is left alone", () => {
  const home = livelyHome(4);
  const score = replayed(slotsOf(4, (...time) => ({ ...home(...time), importPrice: 0.3, exportPrice: 0.05 })));
  assert.deepEqual([score.mostChangesInADay, score.planned], [0, score.normal]);
});

Deno.test("prices that jump every quarter hour get no more than 12 changes a day", () => {
  const slots = slotsOf(1, (hour) => priced(hour % 0.5 === 0 ? 0.05 : 0.6), 15 * MINUTE);
  const score = replayed(slots, { battery: IDEAL });
  assert.ok(score.mostChangesInADay <= 12 && score.planned < score.normal, JSON.stringify(score));
});

Deno.test("the orders are the same in another currency, and for a home twice the size", () => {
  const slots = slotsOf(2, livelyHome(5));
  const scaled = slots.map((slot) => ({
    ...slot,
    ...Object.fromEntries(["solarW", "loadW", "forecastW"].map((it) => [it, 2 * slot[it]])),
    importPrice: 128 * slot.importPrice,
    exportPrice: 128 * slot.exportPrice,
  }));
  const battery = { ...BATTERY, capacityWh: 20_000, maxPowerW: 7200, wear: 128 * BATTERY.wear };
  const doubled = replayed(slots).orders.map(({ mode, watts }) => ({ mode, watts: 2 * watts }));
  assert.deepEqual(replayed(scaled, { battery }).orders, doubled);
});
