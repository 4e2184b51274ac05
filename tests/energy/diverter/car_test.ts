import assert from "node:assert/strict";
import { checkTariff } from "../../../config/tariff.ts";
import { chargeOutlook } from "../../../energy/diverter/car/outlook.ts";
import { brokenCloud, CHARGER, HEATER, steeredHouse } from "../../support/steered_house.ts";

/** A house with a car that follows in 5 s, and takes a little less than it is offered, up to `mostW`. */
function carHouse({ phases = 1, mostW = Infinity, rule = {}, rules = [], loads = {}, ...more } = {}) {
  const charger = {
    ...CHARGER,
    car: { isConnected: true, phases },
    followsIn: 5,
    reportsEvery: 10,
    takes: (setW) => Math.min(0.96 * setW, charger.mostW),
    mostW,
  };
  const all = [{ plug: "car", watts: 22_080, ...rule }, ...rules];
  const it = steeredHouse({ rules: all, loads: { car: charger, ...loads }, meter: { late: 2 }, ...more });
  it.surplusW = -300;
  it.run(30);
  const after = (surplusW, seconds = 900) => (it.surplusW = surplusW, it.run(seconds).at(-1).car);
  return Object.assign(it, { charger, after, reason: () => it.decisions.get("car").reason.kind });
}

const near = (actual, expected, within = 150) =>
  assert.ok(Math.abs(actual - expected) <= within, `${actual} is not within ${within} of ${expected}`);

Deno.test("a car is never offered under 6 A, on however many phases it uses", () => {
  for (const phases of [1, 2, 3]) {
    const it = carHouse({ phases });
    const floorW = 6 * 230 * phases;
    assert.equal(it.after(floorW - 50), 0);
    near(it.after(floorW + 700), floorW + 700);
    near(it.after(30_000), 0.96 * 32 * 230 * phases, 1);
    it.surplusW = 300;
    assert.ok(it.run(900).every(({ car }) => car === 0 || car >= 0.96 * floorW - 0.01));
    assert.equal(it.drawW.car, 0);
  }
});

Deno.test("in broken cloud a car's pauses are minutes apart, and its limit changes at most every 15 s", () => {
  const it = carHouse();
  const draws = it.run(4 * 3600, brokenCloud(4, 5000)).map(({ car }) => car);
  const times = it.switches.map(([seconds]) => seconds);
  // The sun goes in about twenty times an hour. The car pauses two or three times.
  assert.ok(times.length <= 4 * 2 * 3 && times.slice(1).every((time, i) => time - times[i] >= 300), times.join());
  const changes = draws.flatMap((watts, i) => watts > 0 && draws[i - 1] > 0 && watts !== draws[i - 1] ? [i] : []);
  assert.ok(changes.slice(1).every((second, i) => second - changes[i] >= 15));
  assert.ok(it.wh.car > 7000 && it.wh.bought < 0.12 * it.wh.car, JSON.stringify(it.wh));
});

Deno.test("Sun with a minimum keeps 6 A going, Now gives all, and an empty socket is offered nothing", () => {
  const it = carHouse();
  it.choose("car", { keepsMinimum: true });
  near(it.after(-300, 30), 1325, 1);
  near(it.after(3000), 3000);
  near(it.after(-300), 1325, 1);
  assert.equal(it.switches.length, 1);
  it.overrides.set("car", { on: true });
  near(it.after(-300, 30), 0.96 * 7360, 1);
  it.charger.car = { isConnected: false, phases: 1 };
  assert.equal(it.after(5000, 30), 0);
  assert.equal(it.reason(), "no-car");
});

Deno.test("what a slow or full car leaves goes to the heater", () => {
  const tank = { plug: "tank", watts: 3000, min_watts: 100 };
  const it = carHouse({ mostW: 3600, rules: [tank], loads: { tank: HEATER } });
  near(it.after(3000), 3000);
  assert.equal(it.drawW.tank, 0);
  assert.equal(it.after(6000), 3600);
  near(it.drawW.tank, 2400);
  it.charger.mostW = 0;
  it.after(2500);
  near(it.drawW.tank, 2500);
  it.charger.mostW = 3600;
  near(it.after(2500), 2500);
});

const NIGHT = { start: "2026-06-01T22:00:00Z" };
const tariff = checkTariff({ import: { "00:00": 0.3, "01:00": 0.08, "05:00": 0.3 }, export: 0 }, "UTC");
const PLAN = { plan: { wh: 20_000, by: 7 * 3600_000 } };

Deno.test("20 kWh by 07:00 is charged in the cheapest hours, on top of what the car has had", () => {
  const it = carHouse({ ...NIGHT, tariff });
  it.overrides.set("car", { on: true });
  it.after(-300, 600);
  it.overrides.clear();
  it.after(-300, 10);
  const hadWh = it.wh.car;
  it.choose("car", PLAN);
  it.run(2);
  const [run, ...others] = chargeOutlook(it.plug("car"), it.now).runs;
  assert.deepEqual([new Date(run.to).toISOString(), others], ["2026-06-02T05:00:00.000Z", []]);

  const dearWh = dearWhIn(it, 9);
  near(it.wh.car - hadWh, 20_000, 50);
  assert.equal(dearWh, 0);
});

Deno.test("a car that is slower than its charger still has its 20 kWh, and one that cannot is said to fall short", () => {
  const it = carHouse({ ...NIGHT, tariff, mostW: 3600 });
  it.choose("car", PLAN);
  it.run(9 * 3600 - 30);
  near(it.wh.car, 20_000, 50);

  it.run(60);
  it.choose("car", { plan: { wh: 20_000, by: 9 * 3600_000 } });
  it.run(2);
  near(chargeOutlook(it.plug("car"), it.now).shortWh, 20_000 - 2 * 3600, 800);
});

Deno.test("the house battery does not feed the car, in any mode, until the owner allows it", () => {
  const asks = [
    (it) => it.overrides.set("car", { on: true }),
    (it) => it.choose("car", { keepsMinimum: true }),
    (it) => it.choose("car", { plan: { wh: 20_000, by: 0 } }),
  ];
  for (const ask of asks) {
    const it = carHouse({ ...NIGHT, battery: { mostW: 3000 } });
    ask(it);
    assert.equal(it.after(-300, 1800), 0);
    assert.deepEqual([it.wh.fed, it.reason()], [0, "battery-in-the-way"]);
    it.choose("car", { mayUseBattery: true });
    assert.ok(it.after(-300, 60) > 1300);
  }
});

Deno.test("a car on the sun is paused within a minute when the battery starts to feed it", () => {
  const it = carHouse({ battery: { mostW: 3000, isFull: true } });
  near(it.after(3000, 200), 2900);
  assert.equal(it.after(200, 60), 0);
  assert.ok(it.wh.fed < 25, `${it.wh.fed} Wh`);
});

Deno.test("a battery that the hub holds lets the car charge from the grid, and a hold that fails is tried seldom", () => {
  for (const holdWorks of [true, false]) {
    const isHeld = (it) => holdWorks && it.plug("car")?.state.kind === "on";
    const it = carHouse({ ...NIGHT, battery: { mostW: 3000, config: { control: "command" }, isHeld } });
    it.overrides.set("car", { on: true });
    it.run(3500);
    if (holdWorks) assert.deepEqual([it.switches.length, it.wh.fed], [1, 0]);
    else assert.ok(it.switches.length === 4 && it.wh.fed < 120, JSON.stringify([it.switches, it.wh]));
  }
});

Deno.test("a charge that went on while the link was down is taken over with no pause", () => {
  const it = carHouse();
  it.after(4000);
  it.charger.isAway = true;
  it.after(4000, 120);
  it.charger.isAway = false;
  assert.ok(it.run(600).every(({ car }) => car > 3500));
});

/** The energy that the car takes outside the cheap hours, while time passes. */
function dearWhIn(it, hours) {
  let wh = 0;
  it.run(hours * 3600, () => {
    const hour = new Date(it.now).getUTCHours();
    if (hour < 1 || hour >= 5) wh += it.drawW.car / 3600;
  });
  return wh;
}

Deno.test("a plan that starts early for a slow car waits for the cheap hours once the car proves fast", () => {
  const it = carHouse({ ...NIGHT, tariff, phases: 3, mostW: 11_000 });
  it.choose("car", { plan: { wh: 35_000, by: 7 * 3600_000 } });
  assert.ok(dearWhIn(it, 9) < 600);
  // The charger reports every 10 s, so each start and stop may be miscounted by 30 Wh.
  near(it.wh.car, 35_000, 120);
  assert.deepEqual(it.garage.faults, {});
});

Deno.test("a plan does not count on the last car's pace", () => {
  const it = carHouse({ start: "2026-06-01T23:00:00Z" });
  it.overrides.set("car", { on: true });
  it.run(300);
  it.overrides.clear();
  it.charger.car = { isConnected: false, phases: 1 };
  it.run(60);
  Object.assign(it.charger, { car: { isConnected: true, phases: 1 }, mostW: 3600 });
  const hadWh = it.wh.car;
  it.choose("car", PLAN);
  it.run(8 * 3600 - 400);
  near(it.wh.car - hadWh, 20_000, 50);
});

const SHORT_PLAN = { plan: { wh: 3000, by: 23 * 3600_000 } };

Deno.test("a plan lifts the daily cap, and what it gave counts towards that afterwards", () => {
  const it = carHouse({ ...NIGHT, rule: { watts: 7400, daily_cap: "1kWh" } });
  it.choose("car", SHORT_PLAN);
  it.run(3600);
  near(it.wh.car, 3000, 50);
  assert.equal(it.after(5000, 600), 0);
  assert.equal(it.reason(), "capped");
});

Deno.test("a plan counts what the car took while its charger was out of reach", () => {
  const it = carHouse(NIGHT);
  it.choose("car", SHORT_PLAN);
  while (it.drawW.car === 0) it.run(60);
  it.charger.isAway = true;
  it.run(600);
  it.charger.isAway = false;
  it.run(3000);
  near(it.wh.car, 3000, 150);
});

Deno.test("a missed plan is a fault, unless the car was full or had left", () => {
  const missed = { "car (plan)": "missed its plan by up to 3.0 kWh. Check its charge before you drive." };
  const cases = [[(it) => it.isSilent = true, missed], [(it) => it.charger.mostW = 0, {}], [(it) => {
    it.charger.car = { isConnected: false, phases: 1 };
  }, {}]];
  for (const [mishap, expected] of cases) {
    const it = carHouse(NIGHT);
    it.choose("car", SHORT_PLAN);
    mishap(it);
    it.run(3600);
    const messages = Object.entries(it.garage.faults).map(([who, { message }]) => [who, message]);
    assert.deepEqual(Object.fromEntries(messages), expected);
    it.garage.release("car (plan)");
    assert.deepEqual(it.garage.faults, {});
  }
});

Deno.test("Now does not empty the house battery while the grid meter, or the battery itself, is silent", () => {
  for (const silent of ["meter", "battery"]) {
    const battery = { mostW: 3000, isFull: true };
    const it = carHouse({ battery });
    it.after(500, 60);
    if (silent === "meter") it.isSilent = true;
    else battery.isSilent = true;
    it.after(500, 600);
    it.overrides.set("car", { on: true });
    assert.equal(it.after(500, 600), 0);
    assert.equal(it.reason(), "battery-in-the-way");
    assert.ok(it.wh.fed < 40, `${it.wh.fed} Wh`);
  }
});

Deno.test("Sun with a minimum rides out clouds beside a battery that the hub holds", () => {
  const isHeld = (it) => it.plug("car")?.state.cause !== "surplus";
  const it = carHouse({ battery: { mostW: 3000, isFull: true, config: { control: "command" }, isHeld } });
  it.choose("car", { keepsMinimum: true });
  it.run(2 * 3600, brokenCloud(4, 5500));
  assert.deepEqual(it.switches.filter(([, , on, kind]) => !on && kind !== "checking-meter"), []);
});

Deno.test("a car that turns out to use three phases goes on with no pause", () => {
  const it = carHouse();
  it.after(5000);
  it.charger.car = { isConnected: true, phases: 3 };
  assert.ok(it.run(600).every(({ car }) => car > 0));
  near(it.drawW.car, 5000);
});
