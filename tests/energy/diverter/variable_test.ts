import assert from "node:assert/strict";
import { brokenCloud, HEATER, phaseCut, steeredHouse, STEPS } from "../../support/steered_house.ts";

const TANK = { plug: "tank", watts: 3000, min_watts: 100 };
const DIMMER = { ...HEATER, metered: false, takes: (setW, fullW) => fullW * phaseCut(setW / fullW) };

function tankHouse({ rule = {}, load = HEATER, ...more } = {}) {
  const it = steeredHouse({ rules: [{ ...TANK, ...rule }], loads: { tank: load }, ...more });
  it.run(30);
  return it;
}

/** Steps the surplus, and gives the seconds until the tank is within 100 W of `wantedW` for good. */
function settlesIn(it, surplusW, seconds = 300, wantedW = surplusW) {
  it.surplusW = surplusW;
  return it.run(seconds).findLastIndex(({ tank }) => Math.abs(tank - wantedW) > 100) + 1;
}

const near = (actual, expected, within = 100) =>
  assert.ok(Math.abs(actual - expected) <= within, `${actual} is not within ${within} of ${expected}`);

for (const late of [1, 5, 15]) {
  Deno.test(`with the meter ${late} s late, a heater is at the surplus within four delays plus 10 s, and stays`, () => {
    const loads = [HEATER, { ...HEATER, followsIn: 2, reportsEvery: 5 }, { ...HEATER, takes: (setW) => 0.85 * setW }];
    for (const load of loads) {
      for (const noiseW of [0, 20]) {
        const it = tankHouse({ load, meter: { late, noiseW } });
        for (const surplusW of [1000, 2300, 600, 1500, 2000, 0, 1200]) {
          const seconds = settlesIn(it, surplusW, 150);
          assert.ok(seconds <= 4 * late + 10, `${surplusW} W took ${seconds} s, with ${noiseW} W of noise`);
        }
        assert.equal(it.switches.length, 3);
      }
    }
  });
}

Deno.test("steps that come as fast as that are each followed too", () => {
  for (const late of [1, 5, 15]) {
    const it = tankHouse({ meter: { late } });
    const limitS = 4 * late + 10;
    for (const surplusW of [800, 1600, 2400, 1900, 500, 2900]) assert.ok(settlesIn(it, surplusW, limitS) < limitS);
  }
});

Deno.test("a meter that is minutes late, or slow, makes a heater slow but never makes it swing", () => {
  const meters = [{ late: 60 }, { late: 200, every: 10 }, { every: 5, refreshedEvery: 60 }, { every: 60 }];
  for (const meter of meters) {
    const it = tankHouse({ meter });
    for (const surplusW of [1000, 2300, 600]) {
      const beforeW = it.drawW.tank;
      it.surplusW = surplusW;
      const draws = it.run(900).map(({ tank }) => tank);
      assert.ok(Math.max(...draws) <= Math.max(beforeW, surplusW), JSON.stringify(meter));
      assert.ok(Math.min(...draws) >= Math.min(beforeW, surplusW) - 100, JSON.stringify(meter));
      near(draws.at(-1), surplusW);
    }
  }
});

Deno.test("the grid meter corrects the curve of a phase-cutting dimmer that is taken for a linear one", () => {
  const it = tankHouse({ load: DIMMER, meter: { late: 5 } });
  for (const surplusW of [1000, 2300, 600]) assert.ok(settlesIn(it, surplusW) < 60);
  // By now one change is enough, even where the controller is twice as steep as a linear one.
  for (const surplusW of [1500, 2000, 1200]) assert.ok(settlesIn(it, surplusW) <= 7);
});

Deno.test("in broken cloud, with a kettle and a hob, no heater is found at fault and little is bought", () => {
  for (const [seed, load] of [[1, HEATER], [2, DIMMER], [3, DIMMER]]) {
    const it = tankHouse({ load, meter: { late: 5 }, seed });
    it.run(3 * 3600, brokenCloud(seed));
    assert.deepEqual(it.meters.faults, []);
    assert.deepEqual(it.switches.filter(([, , , kind]) => kind === "not-following"), []);
    assert.ok(it.wh.tank > 3000 && it.wh.bought < 0.07 * it.wh.tank, JSON.stringify(it.wh));
  }
});

Deno.test("a heater keeps between min_watts and watts", () => {
  const it = tankHouse({ rule: { min_watts: 500, watts: 2000 } });
  assert.equal(settlesIn(it, 450, 60, 0), 0);
  assert.ok(settlesIn(it, 5000, 60, 2000) < 5);
  assert.equal(it.drawW.tank, 2000);
  assert.ok(settlesIn(it, 450, 60, 0) < 5);
});

const TOWELS = { plug: "towels", watts: 1000, solar_share: "100%" };

Deno.test("a heater below a plain load soaks up what that leaves, and gives way when it can start", () => {
  for (const late of [1, 15]) {
    const it = steeredHouse({ rules: [TOWELS, TANK], loads: { tank: HEATER }, meter: { late } });
    for (const [surplusW, towelsW] of [[800, 0], [2500, 1000], [1400, 1000], [700, 0]]) {
      it.surplusW = surplusW;
      const seconds = it.run(300);
      assert.equal(it.drawW.towels, towelsW);
      near(it.drawW.tank, surplusW - towelsW);
      // Only a fall in the sun is ever bought: the start of the other load is not.
      if (surplusW === 2500) assert.ok(seconds.every(({ gridW }) => gridW < 50));
    }
    assert.equal(it.switches.filter(([, plug]) => plug === "towels").length, 2);
  }
});

Deno.test("a heater above a plain load is served first, and its share is freed when its thermostat opens", () => {
  for (const metered of [true, false]) {
    let isHot = false;
    const tank = { ...HEATER, metered, takes: (setW) => isHot ? 0 : setW };
    const it = steeredHouse({ rules: [TANK, TOWELS], loads: { tank } });
    const after = (surplusW) => (it.surplusW = surplusW, it.run(600).at(-1));
    assert.equal(after(2500).towels, 0);
    assert.deepEqual([after(4200).towels, it.drawW.tank], [1000, 3000]);
    assert.equal(after(2000).towels, 0);
    isHot = true;
    assert.equal(after(2000).towels, 1000);
    assert.equal(it.decisions.get("tank").reason.kind, "satisfied");
    isHot = false;
    assert.equal(after(2000).towels, 0);
    near(it.drawW.tank, 2000);
  }
});

Deno.test("a hot tank with no meter does not make up a surplus for a load above it", () => {
  const loads = { tank: { ...HEATER, metered: false, takes: (setW) => isHot ? 0 : setW } };
  let isHot = false;
  const it = steeredHouse({ rules: [{ ...TOWELS, watts: 2000 }, TANK], loads });
  it.surplusW = 700;
  it.run(120);
  isHot = true;
  it.run(3600);
  assert.equal(it.wh.towels, 0);
});

Deno.test("two heaters fill in their order, and do not swing against each other", () => {
  const rules = [{ ...TANK, watts: 2000 }, { ...TANK, plug: "floor" }];
  const it = steeredHouse({ rules, loads: { tank: HEATER, floor: HEATER }, meter: { late: 5 } });
  for (const [surplusW, tankW, floorW] of [[1200, 1200, 0], [3500, 2000, 1500], [1500, 1500, 0]]) {
    it.surplusW = surplusW;
    for (const { tank, floor } of it.run(300).slice(60)) near(tank, tankW), near(floor, floorW);
  }
});

Deno.test("a battery that steers for zero is charged first, is not fought, and does not feed the heater", () => {
  for (const [late, gain] of [[1, 0.9], [5, 0.2], [15, 0.5]]) {
    const it = tankHouse({ meter: { late }, battery: { mostW: 2000, gain } });
    for (const surplusW of [1500, 3500, 4500, 2800, 1000, 3200, -400]) {
      it.surplusW = surplusW;
      for (const { tank } of it.run(400).slice(4 * late + 60)) near(tank, Math.max(surplusW - 2080, 0), 60);
      near(-it.batteryW, Math.min(surplusW, 2000), 10);
    }
    // The last fall catches the heater at 1,120 W, until the meter shows it.
    assert.ok(it.wh.fed < 1120 * (late + 2) / 3600, `${it.wh.fed} Wh`);
  }
});

Deno.test("from battery_above on, the heater has what the battery would take, and a full battery is left full", () => {
  for (const battery of [{ mostW: 2000, pct: 85 }, { mostW: 2000, pct: 100, isFull: true }]) {
    const it = tankHouse({ rule: { battery_above: "80%" }, meter: { late: 5 }, battery });
    for (const surplusW of [1500, 2600, 700]) assert.ok(settlesIn(it, surplusW, 300, surplusW - 50) < 40);
    assert.ok(it.batteryW <= 0);
  }
});

Deno.test("a battery that the hub cannot see is not emptied into the heater", () => {
  const it = tankHouse({ battery: { mostW: 3000, isFull: true, isUnseen: true } });
  settlesIn(it, 2000);
  assert.ok(settlesIn(it, -300, 3600, 0) < 900);
  assert.ok(it.wh.fed < 250, `${it.wh.fed} Wh`);
});

Deno.test("a reversed clamp is found before the heater has bought 0.2 kWh", () => {
  for (const load of [HEATER, DIMMER]) {
    for (const [late, importW] of [[1, 400], [5, 1500], [15, 250]]) {
      const it = tankHouse({ load, meter: { late, sign: -1 } });
      it.surplusW = -importW;
      it.run(3600);
      assert.deepEqual(it.meters.faults.map(({ kind }) => kind), ["reversed"], `${late} s`);
      assert.ok(it.wh.bought < 200, `${it.wh.bought} Wh`);
    }
  }
});

Deno.test("a meter that freezes is found, whatever it was showing", () => {
  for (const frozenAfterS of [3, 300]) {
    const it = tankHouse();
    it.surplusW = 1500;
    it.run(frozenAfterS - 1);
    it.isFrozen = true;
    it.surplusW = -300;
    it.run(1200);
    assert.deepEqual(it.meters.faults.map(({ kind }) => kind), ["frozen"]);
    assert.ok(it.wh.bought < 100, `${it.wh.bought} Wh`);
  }
});

Deno.test("a heater that takes full power at any level is stopped, and is tried again each half hour", () => {
  for (const metered of [true, false]) {
    let isStuck = true;
    const it = tankHouse({ load: { ...HEATER, metered, takes: (setW) => setW > 0 && isStuck ? 3000 : setW } });
    it.surplusW = 600;
    it.run(1500);
    assert.equal(it.decisions.get("tank").reason.kind, "not-following");
    assert.ok(it.wh.bought < 60, `${it.wh.bought} Wh`);
    isStuck = false;
    it.run(900);
    near(it.drawW.tank, 600);
  }
});

Deno.test("a guarantee counts what the heater really had, and tops up the rest at full power", () => {
  for (const guarantee of ["3kWh", "1h"]) {
    const it = tankHouse({ rule: { guarantee, by: "12:00" } });
    it.surplusW = 1030;
    it.run(3600);
    it.surplusW = -200;
    const draws = it.run(3600).map(({ tank }) => tank);
    near(it.wh.tank, 3000, 15);
    // The missing 2 kWh take 40 minutes.
    near(draws.filter((watts) => watts === 3000).length, 2400, 30);
    assert.equal(draws[600], 0);
  }
});

Deno.test("a cap, a window and the owner's hand each overrule the surplus", () => {
  const capped = tankHouse({ rule: { daily_cap: "500Wh" } });
  capped.surplusW = 1030;
  capped.run(2400);
  near(capped.wh.tank, 500, 2);

  const it = tankHouse({ rule: { window: "09:00-10:05" } });
  it.surplusW = 1500;
  assert.equal(it.run(400).at(-1).tank, 0);
  it.overrides.set("tank", { on: true });
  assert.equal(it.run(5).at(-1).tank, 3000);
});

Deno.test("a heater with steps takes the largest that fits, rests between changes, and rides out a short cloud", () => {
  const it = steeredHouse({ rules: [{ plug: "tank", watts: 3500 }], loads: { tank: STEPS }, meter: { late: 5 } });
  const draws = [];
  for (const [surplusW, stepW] of [[450, 0], [1300, 1000], [3800, 3500], [2200, 2000]]) {
    it.surplusW = surplusW;
    draws.push(...it.run(400).map(({ tank }) => tank));
    assert.equal(it.drawW.tank, stepW);
  }
  it.surplusW = 500;
  const dip = it.run(20);
  it.surplusW = 2200;
  assert.ok([...dip, ...it.run(120)].every(({ tank }) => tank === 2000));
  const changes = draws.flatMap((watts, second) => second > 0 && watts !== draws[second - 1] ? [second] : []);
  assert.ok(changes.slice(1).every((second, i) => second - changes[i] >= 60), changes.join());
});

Deno.test("a clock that is set back leaves a heater following", () => {
  const it = tankHouse();
  settlesIn(it, 1500);
  it.now -= 3600_000;
  assert.ok(settlesIn(it, 2500) < 40);
});
