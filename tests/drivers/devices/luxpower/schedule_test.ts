import assert from "node:assert/strict";
import { MINUTE } from "../../../../energy/time.ts";
import { testInverter, writesTo } from "../../../support/luxpower.ts";

// The fake clock starts at 13:00 on 21 June 2026, London time.
const time = (hour, minute = 0) => hour | minute << 8;
const clockAt = (hour, minute = 0) => ({ 12: 0x061a, 13: 21 | hour << 8, 14: minute });
const FORCED = { ...clockAt(13), 21: 0xf67c };
const DISCHARGING = { solarW: 0, gridW: -2500, batteryW: 3000 };

Deno.test("a discharge is forced only with its bit on, in a slot by the inverter's clock, and while it flows", async () => {
  const slot = { 86: time(12, 30), 87: time(13, 30) };
  for (
    const [why, holdings, expected, power = DISCHARGING] of [
      ["in a slot", { ...FORCED, ...slot }, 1],
      ["across midnight", { ...FORCED, 88: time(23), 89: time(14) }, 1],
      ["outside one across midnight", { ...FORCED, 88: time(23), 89: time(7) }, 0],
      ["no slot", FORCED, 0],
      ["bit off", { ...clockAt(13), ...slot }, 0],
      ["its clock is past the slot", { ...FORCED, ...slot, ...clockAt(14) }, 0],
      ["its clock is unset", { ...FORCED, ...slot, 12: 0 }, 1],
      ["all day, with the battery at rest", { ...FORCED, 85: time(23, 59) }, 0, { solarW: 3000, gridW: -2500 }],
    ]
  ) {
    await using it = await testInverter(holdings);
    it.unit.setPower(power);
    await it.link.poll();
    assert.equal(it.link.latest.forced_discharge, expected, why);
  }
});

Deno.test("a discharge that the hub starts shows at the next poll", async () => {
  await using it = await testInverter({ ...clockAt(13), 85: time(23, 59) });
  it.unit.setPower(DISCHARGING);
  await it.link.poll();
  assert.equal(it.link.latest.forced_discharge, 0);
  await it.settings.forced_discharge.write("true");
  await it.link.poll();
  assert.equal(it.link.latest.forced_discharge, 1);
});

Deno.test("a schedule that can no longer be read is asked for seldom, lapses, and fails no poll", async () => {
  await using it = await testInverter({ ...FORCED, 85: time(23, 59) });
  it.unit.setPower(DISCHARGING);
  await it.link.poll();
  it.unit.mishap = (request) => request.function === 3 ? 2 : undefined;
  const told = [];
  for (let minute = 1; minute <= 14; minute++) {
    delete it.link.latest.forced_discharge;
    await it.link.clock.advance(MINUTE);
    await it.link.poll();
    told.push(it.link.latest.forced_discharge);
  }
  assert.deepEqual(told, [...Array(12).fill(1), undefined, undefined]);
  assert.deepEqual(it.link.counts, { missed_schedule: 3 });
});

Deno.test("off grid takes an off-grid state and a still meter", async () => {
  await using it = await testInverter();
  for (const [state, gridW, expected] of [[0x88, 0, 1], [0xc0, 8, 1], [0x88, -900, 0], [0x0c, 0, 0], [0xffff, 0, 0]]) {
    it.unit.inputs.set(0, state);
    it.unit.setPower({ solarW: 2000, gridW });
    await it.link.poll();
    assert.equal(it.link.latest.off_grid, expected, `state ${state} with ${gridW} W`);
  }
});

Deno.test("a clock that is over 2 minutes out is told while slots use it, and is set only when asked", async () => {
  for (
    const [holdings, options] of [
      [{ ...FORCED, ...clockAt(13, 2) }],
      [clockAt(12)],
      [{ ...FORCED, ...clockAt(12) }, { clock_warning: false }],
    ]
  ) {
    await using quiet = await testInverter(holdings, options);
    await quiet.link.poll();
    assert.deepEqual(quiet.link.alerts, {});
  }

  await using it = await testInverter({ ...FORCED, ...clockAt(12, 57) }, { allow_writes: true });
  await it.link.poll();
  assert.match(it.link.alerts.clock, /3m slow for Europe\/London.*settings it clock now/);
  assert.deepEqual(writesTo(it.unit), []);
  await it.settings.clock.write("now");
  await it.link.poll();
  assert.deepEqual(it.link.alerts, {});
});

Deno.test("an off-grid model never forces a discharge, whatever its bit says", async () => {
  await using it = await testInverter({ ...FORCED, 19: 54, 85: time(23, 59) });
  it.unit.setPower(DISCHARGING);
  await it.link.poll();
  assert.equal(it.link.latest.forced_discharge, 0);
});

const FLEXBOSS = { ...clockAt(13), 19: 10284, 21: 0xf2fc, 68: time(1), 69: time(3), 160: 90 };
const RESTING = { solarW: 0, gridW: 400, batteryPct: 60 };
const FROM_GRID = { solarW: 0, gridW: 6400, batteryW: -6000, batteryPct: 60 };

Deno.test("a start level that defeats the AC charge slots is told, and no other is", async () => {
  const inSlot = { 68: time(12), 69: time(14) };
  for (
    const [why, holdings, power, expected] of [
      ["a FlexBOSS as it leaves the factory", {}, RESTING, /90%.*any hour.*settings it ac_charge_start_pct 20`/],
      ["AC charging is off", { 21: 0xf27c }, RESTING],
      ["no slot is set", { 68: 0, 69: 0 }, RESTING],
      ["the battery never gets that low", { 160: 20 }, RESTING],
      ["too low to start in a slot", { 160: 10, ...inSlot }, RESTING, /not charging in its AC charge slot.*10%/],
      ["it charges in the slot all the same", { 160: 10, ...inSlot }, FROM_GRID],
      ["the slot has only just begun", { 160: 10, ...inSlot, 68: time(12, 59) }, RESTING],
      ["the charge is done", { 160: 10, ...inSlot, 67: 60 }, RESTING],
      ["another model that keeps to its slots", { 19: 2092 }, RESTING],
      ["another model that charges by the sun", { 19: 2092 }, { ...FROM_GRID, solarW: 6200, gridW: 200 }],
      ["another model that charges in a slot", { 19: 2092, ...inSlot }, FROM_GRID],
      ["another model that charges outside them", { 19: 2092 }, FROM_GRID, /any hour/],
    ]
  ) {
    await using it = await testInverter({ ...FLEXBOSS, ...holdings });
    it.unit.setPower(power);
    await it.link.poll();
    assert.match(it.link.alerts["start level"] ?? "", expected ?? /^$/, why);
  }
});

Deno.test("the warning about the start level ends once its advice is taken", async () => {
  await using it = await testInverter(FLEXBOSS);
  await it.link.poll();
  assert.equal(await it.settings.ac_charge_start_pct.read(), 90);
  await it.settings.ac_charge_start_pct.write("20");
  await it.link.poll();
  assert.deepEqual(it.link.alerts, {});
});
