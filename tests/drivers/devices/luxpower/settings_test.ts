import assert from "node:assert/strict";
import * as fc from "fast-check";
import { BadSetting } from "../../../../drivers/settings.ts";
import { FakeClock, until } from "../../../support/clock.ts";
import { testInverter, writesTo } from "../../../support/luxpower.ts";

const asked = (unit) => unit.received.map(({ data }) => `${data.kind} ${data.register}`);

/** A mishap that befalls only the first write to a register. */
function onceAt(register, mishap, meanwhile = () => {}) {
  let done = false;
  return (data) => {
    if (done || data.kind !== "write" || data.register !== register) return undefined;
    done = true;
    meanwhile();
    return mishap;
  };
}

Deno.test("each setting writes its own registers, reads back as written, and is not written twice", async () => {
  await using it = await testInverter();
  for (
    const [name, text, ...writes] of [
      ["ac_charge", "true", [21, 0xf2fc]],
      ["forced_discharge", "true", [21, 0xf6fc]],
      ["ac_charge", "false", [21, 0xf67c]],
      ["ac_charge_power", "3.5kW", [66, 35]],
      ["ac_charge_start_pct", "20", [160, 20]],
      ["ac_charge_stop_pct", "80", [67, 80]],
      ["ac_charge_slot_1", "23:30-05:00", [68, 0x1e17], [69, 5]],
      ["ac_charge_slot_2", "00:00-01:00", [71, 1]],
      ["ac_charge_slot_3", "02:00-03:00", [72, 2], [73, 3]],
      ["forced_discharge_power", "25.5kW", [82, 255]],
      ["forced_discharge_stop_pct", "40", [83, 40]],
      ["forced_discharge_slot_1", "16:00-18:45", [84, 16], [85, 0x2d12]],
      ["forced_discharge_slot_1", "off", [84, 0], [85, 0]],
      ["forced_discharge_slot_2", "04:00-05:00", [86, 4], [87, 5]],
      ["forced_discharge_slot_3", "06:00-07:00", [88, 6], [89, 7]],
      ["charge_rate_pct", "50", [64, 50]],
      ["discharge_rate_pct", "0", [65, 0]],
      ["discharge_cutoff_pct", "10", [105, 10]],
    ]
  ) {
    it.unit.received.length = 0;
    for (let i = 0; i < 2; i++) await it.settings[name].write(text);
    assert.deepEqual([writesTo(it.unit), String(await it.settings[name].read())], [writes, text], name);
  }
});

Deno.test("a value out of range or in the wrong form writes nothing", async () => {
  await using it = await testInverter();
  const bad = {
    ac_charge: ["maybe", ""],
    ac_charge_power: ["50", "50%", "12.1kW", "-1kW", "1.25kW"],
    ac_charge_stop_pct: ["101", "-1", "5.5", "0x10"],
    ac_charge_slot_1: ["24:00-01:00", "01:60-02:00", "01:00", "01:00-02:00-", "01:00-x"],
    discharge_cutoff_pct: ["9", "91"],
    clock: ["12:00"],
  };
  for (const [name, texts] of Object.entries(bad)) {
    for (const text of texts) await assert.rejects(it.settings[name].write(text), BadSetting, `${name} ${text}`);
  }
  assert.deepEqual(writesTo(it.unit), []);
});

Deno.test("a function bit is changed alone, whatever the others are, bit 15 included", async () => {
  await using it = await testInverter();
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 0x100, max: 0xff00 }), fc.boolean(), async (mask, on) => {
      it.unit.holdings.set(21, mask);
      await it.settings.ac_charge.write(String(on));
      assert.equal(it.unit.holdings.get(21), mask & 0xff7f | (on ? 0x80 : 0));
    }),
    { seed: 21, numRuns: 50, examples: [[0x8e00, true]] },
  );
});

Deno.test("a mask of all zeros or ones is not written back, and a GridBOSS is not written at all", async () => {
  for (const [holdings, error] of [[{ 21: 0 }, /cannot be right/], [{ 21: 0xffff }, /right/], [{ 19: 50 }, /BOSS/]]) {
    await using it = await testInverter(holdings);
    for (const text of ["true", "false"]) await assert.rejects(it.settings.ac_charge.write(text), error);
    assert.deepEqual(writesTo(it.unit), []);
  }
});

Deno.test("power is in the model's own unit, and an unknown model is asked about", async () => {
  await using acs = await testInverter({ 19: 4 });
  await assert.rejects(acs.settings.ac_charge_power.write("3kW"), /from 0% to 100%/);
  await acs.settings.ac_charge_power.write("30%");

  await using unknown = await testInverter({ 19: 3604, 66: 60 });
  await assert.rejects(unknown.settings.ac_charge_power.write("30%"), /devices.it.power_unit/);
  assert.equal(await unknown.settings.ac_charge_power.read(), "60% or 6kW");

  await using told = await testInverter({ 19: 3604 }, { power_unit: "kW" });
  await told.settings.ac_charge_power.write("3kW");
  assert.deepEqual([acs, unknown, told].map(({ unit }) => writesTo(unit)), [[[66, 30]], [], [[66, 30]]]);
});

Deno.test("after a drop a write starts again from a fresh read, and only its register is read back", async () => {
  await using it = await testInverter();
  it.unit.mishap = onceAt(21, "drop", () => it.unit.holdings.set(21, 0x727c));
  await it.settings.ac_charge.write("true");
  assert.deepEqual(asked(it.unit), ["read 19", "read 21", "write 21", "read 21", "write 21", "read 21"]);
  assert.deepEqual([it.unit.holdings.get(21), it.unit.connections], [0x72fc, 2]);
});

Deno.test("a write whose echo is lost is found by the read, and not sent again", async () => {
  await using it = await testInverter();
  it.unit.mishap = onceAt(67, "ignore", () => it.unit.holdings.set(67, 80));
  const written = it.settings.ac_charge_stop_pct.write("80");
  await until("the write arrives", () => writesTo(it.unit).length);
  await it.link.clock.advance(5000);
  await written;
  assert.deepEqual(writesTo(it.unit), [[67, 80]]);
});

Deno.test("a refusal shows its code, and only a passing one is tried again", async () => {
  for (const [code, tries] of [[1, 1], [2, 1], [3, 1], [4, 2], [6, 2]]) {
    await using it = await testInverter();
    it.unit.mishap = ({ kind }) => kind === "write" ? code : undefined;
    await assert.rejects(it.settings.charge_rate_pct.write("5"), new RegExp(`to register 64: .* \\(code ${code}\\)`));
    assert.equal(writesTo(it.unit).length, tries);
  }
});

Deno.test("a write that is echoed but not kept is a failure, and so is half a slot", async () => {
  await using it = await testInverter();
  it.unit.mishap = ({ kind, register }) => kind === "write" && register !== 68 ? "forget" : undefined;
  await assert.rejects(it.settings.ac_charge.write("true"), /took 62204 for its function bits, but holds 62076/);
  await assert.rejects(it.settings.clock.write("now"), /its clock shows another/);
  await assert.rejects(it.settings.ac_charge_slot_1.write("01:00-02:00"), /register 69.*in whole or in part/);
});

Deno.test("a slow dongle cannot hold a write beyond 20 s", async () => {
  await using it = await testInverter();
  it.unit.mishap = () => void it.link.clock.jump(4000);
  const started = it.link.clock.now();
  await assert.rejects(it.settings.ac_charge_slot_1.write("01:00-02:00"), /too slowly/);
  assert.equal(it.link.clock.now() - started, 16_000);
});

Deno.test("the clock is set to local time, in both of the hours that the autumn change repeats", async () => {
  for (const utc of ["2026-10-25T00:30:15Z", "2026-10-25T01:30:15Z"]) {
    await using it = await testInverter({}, {}, { clock: new FakeClock(Date.parse(utc)) });
    for (let i = 0; i < 2; i++) await it.settings.clock.write("now");
    assert.deepEqual(writesTo(it.unit), [[12, 0x0a1a, 0x0119, 0x0f1e]]);
    assert.equal(await it.settings.clock.read(), "2026-10-25 01:30:15");
  }
});

Deno.test("a long read is cut at every multiple of 40", async () => {
  await using it = await testInverter();
  it.unit.received.length = 0;
  const values = await it.readRegisters(21, 85);
  assert.deepEqual([values.length, values[0], values[64 - 21], values[84]], [85, 0xf27c, 100, 20]);
  assert.deepEqual(it.unit.received.map(({ data }) => [data.register, data.count]), [[21, 19], [40, 40], [80, 26]]);
});

Deno.test("an off-grid model is not offered what it ignores, and is told what to do instead", async () => {
  for (const type of [38, 54]) {
    await using it = await testInverter({ 19: type, 21: 0xf2fc });
    for (const text of ["false", "true"]) {
      await assert.rejects(it.settings.ac_charge.write(text), (error) => {
        assert.ok(error instanceof BadSetting);
        return /set ac_charge_slot_1, ac_charge_slot_2 and ac_charge_slot_3 to off/.test(error.message);
      });
    }
    await assert.rejects(it.settings.ac_charge.read(), /ignores this switch/);
    await assert.rejects(it.settings.forced_discharge.write("true"), /cannot discharge to the grid/);
    await assert.rejects(it.settings.forced_discharge_slot_1.write("01:00-02:00"), /cannot discharge to the grid/);
    assert.deepEqual(Object.keys(it.settings).filter((name) => /^(ac_charge$|forced)/.test(name)), []);
    await it.settings.ac_charge_stop_pct.write("80");
    assert.deepEqual(writesTo(it.unit), [[161, 80]]);
  }
});

Deno.test("a unit that keeps its type back can be read, and is written only once it has given it", async () => {
  await using it = await testInverter({ 19: 54 }, {}, { mishap: ({ register }) => register === 19 ? 2 : undefined });
  assert.equal(await it.settings.charge_rate_pct.read(), 100);
  await assert.rejects(it.settings.ac_charge.write("false"), /refused a read/);
  it.unit.mishap = () => undefined;
  await assert.rejects(it.settings.ac_charge.write("false"), /ignores this switch/);
});
