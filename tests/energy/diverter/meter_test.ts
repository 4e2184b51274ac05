// The checks on the meter in steady houses, where each pause and each fault can be counted.
import assert from "node:assert/strict";
import { benchHouse, delayed } from "../../support/bench_house.ts";

const MINUTE = 60;
const HOUR = 3600;
const NOON = "2026-06-21T12:00+01:00";
const NIGHT = "2026-12-21T23:00Z";

const house = (start, rule = {}, plug = {}) =>
  benchHouse({ start, rules: [{ plug: "heater", watts: 3000, ...rule }], plugs: { heater: plug } });
const jitter = (it) => it.seconds % 7;

/** Each gives the function that says what the devices report, and the most pauses that it may cost in two hours. */
const HONEST = {
  "a steady meter with no noise": [NOON, 0, () => (it) => it.report("meter", { grid_w: it.drawW() - 3500 })],
  "a meter that is 10 s late": [
    NOON,
    0,
    (late = delayed(10)) => (it) => it.report("meter", { grid_w: late(it.drawW() - 3500 + jitter(it)) }),
  ],
  "a meter that is 30 s late": [
    NOON,
    4,
    (late = delayed(30)) => (it) => it.report("meter", { grid_w: late(it.drawW() - 3500 + jitter(it)) }),
  ],
  "a meter that is five minutes late": [
    NOON,
    3,
    (late = delayed(300)) => (it) => it.report("meter", { grid_w: late(it.drawW() - 6500 + jitter(it)) }),
  ],
  "a meter that is five minutes late and has no noise": [
    NOON,
    2,
    (late = delayed(300)) => (it) => it.report("meter", { grid_w: late(it.drawW() - 6500) }),
  ],
  "an array that the hub cannot see": [NOON, 1, () => (it) => {
    it.report("meter", { grid_w: it.drawW() - 5000 + jitter(it) });
    it.report("inverter", { solar_w: 1000 });
  }],
  "an inverter that limits export": [NOON, 0, () => (it) => {
    it.report("meter", { grid_w: -3680 });
    it.report("inverter", { solar_w: 4000 + it.drawW() });
  }],
  "an unseen inverter that limits export": [NOON, 2, () => (it) => it.report("meter", { grid_w: jitter(it) - 3680 })],
  "wind at night": [NIGHT, 1, () => (it) => {
    it.report("meter", { grid_w: it.drawW() - 3500 + jitter(it) });
    it.report("inverter", { solar_w: 0 });
  }],
  "a kettle that goes off as the heater starts": [NOON, 1, () => (it) => {
    const kettleW = it.relays.heater.closings === 0 ? 3000 : 0;
    it.report("meter", { grid_w: it.drawW() + kettleW - 6500 + jitter(it) });
  }],
  "a cloud that clears as the heater starts": [NOON, 1, () => (it) => {
    const sunW = it.relays.heater.closings === 0 ? 3500 : 9500;
    it.report("meter", { grid_w: it.drawW() - sunW + jitter(it) });
  }],
};

for (const [trait, [start, mostPauses, makeWorld]] of Object.entries(HONEST)) {
  Deno.test(`${trait} is no fault, and keeps the heater on`, async () => {
    await using it = house(start);
    await it.run(2 * HOUR, makeWorld());
    assert.deepEqual([it.raised, it.relays.heater.on], [[], true]);
    assert.ok(it.pauses() <= mostPauses, `${it.pauses()} pauses`);
    assert.ok(it.usedWh > 0.9 * 6000, `${it.usedWh} Wh`);
  });
}

Deno.test("a battery that takes up the step costs no pause", async () => {
  await using it = house(NOON, { battery_above: "50%" });
  await it.run(HOUR, () => {
    it.report("meter", { grid_w: 0 });
    it.report("battery", { battery_w: it.drawW() - 4000, battery_pct: 80 });
  });
  assert.deepEqual([it.raised, it.decisions.length, it.relays.heater.on], [[], 1, true]);
});

for (const metered of [true, false]) {
  Deno.test(`an open thermostat is no fault, with ${metered ? "a" : "no"} meter in the plug`, async () => {
    await using it = house(NOON, {}, { loadW: 0, metered });
    await it.run(2 * HOUR, () => it.report("meter", { grid_w: jitter(it) - 3500 }));
    assert.deepEqual([it.raised, it.relays.heater.on], [[], true]);
  });
}

Deno.test("a check ends a run whatever min_on says, and keeps to min_off", async () => {
  await using it = house(NIGHT, { min_on: "1h", min_off: "10m" });
  await it.run(15 * MINUTE, () => it.report("meter", { grid_w: -2500 - it.drawW() + jitter(it) }));
  const times = it.decisions.map(({ time }) => time / 1000);
  assert.deepEqual([it.faults(), it.decisions.map(({ on }) => on)], [["meter (reversed)"], [true, false, true, false]]);
  assert.ok(times[1] - times[0] <= 30 && times[2] - times[1] >= 10 * MINUTE, times.join());
});

Deno.test("a clamp that is turned round in the middle of a run is found once it is dark", async () => {
  await using it = house("2026-12-21T15:00Z");
  const world = (sunW, sign) => () => {
    it.report("meter", { grid_w: sign * (300 + it.drawW() - sunW) + jitter(it) });
    it.report("inverter", { solar_w: sunW });
  };
  await it.run(10 * MINUTE, world(3300, 1));
  await it.run(10 * MINUTE, world(3300, -1));
  const usedWh = it.usedWh;
  await it.run(HOUR, world(0, -1));
  assert.deepEqual(it.faults(), ["meter (reversed)"]);
  assert.ok(it.usedWh - usedWh < 200, `${it.usedWh - usedWh} Wh`);
});

Deno.test("a reversed clamp is found though the kettle goes off just as the heater starts", async () => {
  await using it = house(NIGHT);
  await it.run(HOUR, () => {
    const kettleW = it.relays.heater.closings === 0 ? 3000 : 0;
    it.report("meter", { grid_w: -300 - kettleW - it.drawW() + jitter(it) });
  });
  assert.deepEqual(it.faults(), ["meter (reversed)"]);
  assert.ok(it.usedWh < 200, `${it.usedWh} Wh`);
});

Deno.test("a reversed meter that is five minutes late is found too, more slowly", async () => {
  await using it = house(NIGHT);
  const late = delayed(300);
  await it.run(6 * HOUR, () => it.report("meter", { grid_w: late(-2500 - it.drawW() + jitter(it)) }));
  assert.deepEqual(it.faults(), ["meter (reversed)"]);
  assert.ok(it.usedWh < 1500, `${it.usedWh} Wh`);
});

Deno.test("a hybrid whose clamp has frozen while its other figures move is found in the dark", async () => {
  await using it = house(NIGHT);
  await it.run(HOUR, () => it.report("meter", { grid_w: -3500, solar_w: 0, grid_v: 235 + jitter(it) }));
  assert.deepEqual(it.faults(), ["meter (frozen)"]);
  assert.ok(it.usedWh < 200, `${it.usedWh} Wh`);
});

Deno.test("a meter that freezes while it shows import is found with no switch at all", async () => {
  await using it = house(NOON);
  const world = (untilS) => () => {
    const seconds = Math.min(it.seconds, untilS);
    it.report("meter", { grid_w: 1200 + seconds % 7, grid_import_total_wh: seconds / 3 });
  };
  await it.run(20 * MINUTE, world(5 * MINUTE));
  assert.deepEqual([it.faults(), it.decisions], [["meter (frozen)"], []]);
});

Deno.test("a reversed meter is believed again once it shows a start and a stop by hand", async () => {
  await using it = house(NIGHT);
  const world = (sign, useW) => () => it.report("meter", { grid_w: sign * (useW + it.drawW()) + jitter(it) });
  await it.run(5 * MINUTE, world(-1, 2500));
  await it.run(MINUTE, world(1, 300));
  assert.deepEqual(it.faults(), ["meter (reversed)"]);
  for (const on of [true, false]) {
    await it.diverter.ask("override", { plug: "heater", override: { on } });
    await it.run(MINUTE, world(1, 300));
  }
  assert.deepEqual(it.faults(), []);
});

Deno.test("a hob that cycles against a small heater's switches is no reversed clamp", async () => {
  for (const [periodS, lateS] of [[45, 10], [50, 0]]) {
    for (let phaseS = 0; phaseS < periodS; phaseS += 5) {
      await using it = house(NOON, { watts: 1000 });
      const late = delayed(lateS);
      await it.run(15 * MINUTE, () => {
        const hobW = (it.seconds + phaseS) % periodS < periodS / 2 ? 2000 : 0;
        it.report("meter", { grid_w: late(it.drawW() + hobW - 4700 + jitter(it)) });
      });
      assert.deepEqual(it.raised, [], `every ${periodS} s, from ${phaseS} s`);
    }
  }
});

Deno.test("a reversed clamp is found soon after an unmetered heater's thermostat closes", async () => {
  await using it = house(NIGHT, {}, { loadW: 0, metered: false });
  const world = () => it.report("meter", { grid_w: -2800 - it.drawW() + jitter(it) });
  await it.run(7 * MINUTE, world);
  it.relays.heater.loadW = 3000;
  await it.run(HOUR, world);
  assert.deepEqual(it.faults(), ["meter (reversed)"]);
  assert.ok(it.usedWh < 200, `${it.usedWh} Wh`);
});

Deno.test("a frozen meter is found though its device's thermometer still moves", async () => {
  await using it = house(NOON);
  const report = (gridW) => it.report("meter", { grid_w: gridW, temp_c: 20 + jitter(it) });
  await it.run(7 * MINUTE, () => report(it.drawW() - 4200 + jitter(it)));
  await it.run(3 * MINUTE, () => report(-1200));
  assert.deepEqual([it.faults(), it.relays.heater.on], [["meter (frozen)"], false]);
});

Deno.test("an unseen export limit that holds the watts exactly is no frozen meter, since its counter moves", async () => {
  await using it = house(NOON);
  await it.run(2 * HOUR, () => {
    const exportedWh = 100 * Math.floor(3680 * it.seconds / HOUR / 100);
    it.report("meter", { grid_w: -3680, grid_export_total_wh: exportedWh });
  });
  assert.deepEqual([it.raised, it.relays.heater.on], [[], true]);
  assert.ok(it.usedWh > 0.85 * 6000, `${it.usedWh} Wh`);
});

Deno.test("an unseen battery that feeds an unmetered heater's top-up is not taken for an open thermostat", async () => {
  // The cheap hour ends before the deadline, so a top-up whose energy is not counted is run again.
  await using it = benchHouse({
    start: "2026-12-21T16:00Z",
    rules: [{ plug: "heater", watts: 3000, guarantee: "2kWh", by: "21:00", top_up: "cheap" }],
    plugs: { heater: { metered: false } },
    more: 'tariff: { currency: GBP, import: { "17:00": 0.08, "18:00": 0.30 } }',
  });
  const sunny = (sunW) => () => {
    it.report("meter", { grid_w: it.drawW() + 300 - sunW + jitter(it) });
    it.report("inverter", { solar_w: sunW });
  };
  await it.run(5 * MINUTE, sunny(4500));
  await it.run(5 * MINUTE, sunny(100));
  await it.run(6 * HOUR, () => {
    it.report("meter", { grid_w: jitter(it) });
    it.report("inverter", { solar_w: 0 });
  });
  assert.ok(Math.abs(it.usedWh - 2000) < 100, `${it.usedWh} Wh`);
});

Deno.test("a clock that jumps an hour ahead does not make a meter look frozen", async () => {
  await using it = house(NOON);
  const report = (seconds) => it.report("meter", { grid_w: 1200 + seconds % 7, grid_import_total_wh: seconds / 3 });
  await it.run(5 * MINUTE, () => report(it.seconds));
  const lastS = it.seconds;
  it.clock.jump(HOUR * 1000);
  await it.run(10, () => report(lastS));
  await it.run(MINUTE, () => report(it.seconds));
  assert.deepEqual(it.raised.filter(([who]) => who === "meter (frozen)"), []);
});

Deno.test("a meter that has been right, under a known sun, must be wrong three times each way", async () => {
  for (const [mirroredSwitches, raised] of [[4, []], [100, ["meter (reversed)"]]]) {
    await using it = house(NOON, { watts: 1000 });
    const report = (gridW) => {
      it.report("meter", { grid_w: gridW + jitter(it) });
      it.report("inverter", { solar_w: 5000 });
    };
    for (const useW of [300, 6000, 300, 6000]) await it.run(5 * MINUTE, () => report(useW + it.drawW() - 5000));
    const switchesBefore = it.decisions.length;
    await it.run(10 * MINUTE, () => {
      const isMirrored = it.decisions.length - switchesBefore <= mirroredSwitches;
      report(isMirrored ? -2000 - it.drawW() : it.drawW() - 2000);
    });
    assert.deepEqual(it.raised.map(([who]) => who), raised);
  }
});

Deno.test("a slow meter that a battery holds at zero may give the same reply twice", async () => {
  await using it = house(NOON, { battery_above: "50%" });
  await it.run(2 * HOUR, () => {
    const refreshes = Math.floor(it.seconds / (5 * MINUTE));
    const isRepeat = refreshes === 9 || refreshes === 10;
    it.report("meter", { grid_w: 0, grid_v: 230 + (isRepeat ? 8 : refreshes) });
    // A gust makes up for the heater's stop, so the battery does not show it.
    it.report("battery", { battery_w: (isRepeat ? 3000 : it.drawW()) - 4000, battery_pct: 80 });
  });
  assert.deepEqual([it.raised, it.relays.heater.on], [[], true]);
});
