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
