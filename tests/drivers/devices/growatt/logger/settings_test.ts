import assert from "node:assert/strict";
import { FUNCTION, toWords } from "../../../../../drivers/devices/growatt/logger/frames.ts";
import { DeviceError } from "../../../../../drivers/driver.ts";
import { BadSetting } from "../../../../../drivers/settings.ts";
import { until } from "../../../../support/clock.ts";
import { testLogger } from "../../../../support/sticks.ts";

async function announced(link, model, changes, typeCode) {
  const stick = await link.call(model, changes);
  if (typeCode !== undefined) stick.holdings.set(43, typeCode);
  stick.announce();
  await stick.report({ solarW: 50 });
  return stick;
}

/** Runs a job, and moves the clock on by a second whenever it waits for anything but the stick. */
async function run(link, stick, job) {
  let outcome;
  Promise.allSettled([link.controls().then(job)]).then(([it]) => outcome = it);
  await until("the job ends", async () => {
    const commands = () => stick.received.length - stick.got(FUNCTION.ping).length;
    const before = commands();
    await stick.sync();
    await stick.sync();
    if (!outcome && commands() === before) await link.clock.advance(1000);
    return outcome;
  });
  if (outcome.status === "rejected") throw outcome.reason;
}

const sent = (stick, code) => stick.got(code).map(({ body }) => toWords(body.subarray(30)));

Deno.test("the upload interval and the power limit are checked, written once and read back", async () => {
  await using link = await testLogger({ set_clock: false });
  using stick = await announced(link, "sph");
  const write = (name, text) => run(link, stick, ({ settings }) => settings[name].write(text));
  for (let round = 0; round < 2; round++) {
    await write("upload_interval_min", "1");
    await write("power_limit_pct", "60");
  }
  await assert.rejects(write("upload_interval_min", "0"), BadSetting);
  await assert.rejects(write("power_limit_pct", "101"), BadSetting);
  assert.deepEqual([stick.parameters.get(4), stick.got(FUNCTION.writeParameter).length], ["1", 1]);
  assert.deepEqual(sent(stick, FUNCTION.writeRegister), [[3, 60]]);

  stick.holdings.set(3, 100);
  stick.announce();
  await stick.sync();
  assert.match(link.notes.at(-1), /lost its power limit of 60%/);
});

Deno.test("the inverter's clock is written a register at a time, with a two-digit year", async () => {
  await using link = await testLogger({ set_clock: false });
  using stick = await announced(link, "legacy");
  await run(link, stick, ({ settings }) => settings.clock.write("now"));
  assert.deepEqual(sent(stick, FUNCTION.writeRegister), [[50, 0], [45, 26], [46, 6], [47, 21], [48, 13]]);
  assert.equal(await (await link.controls()).settings.clock.read(), "2026-06-21T13:00:00");
});

Deno.test("a stick that refuses, forgets, never answers or hangs up gives an error that says so", async () => {
  await using link = await testLogger({ set_clock: false });
  await assert.rejects(link.controls(), /not connected/);
  using stick = await announced(link, "sph");
  const cases = [
    ["refusing", "upload_interval_min", /refused/],
    ["refusing", "power_limit_pct", /did not give registers 3-3/],
    ["forgetful", "upload_interval_min", /keeps another/],
    ["forgetful", "power_limit_pct", /holds another/],
    ["silent", "power_limit_pct", /did not answer/],
  ];
  for (const [behaviour, name, message] of cases) {
    stick.behaviour = behaviour;
    await assert.rejects(run(link, stick, ({ settings }) => settings[name].write("2")), message);
  }
  const reading = (await link.controls()).readRegisters(0, 1);
  stick.close();
  await assert.rejects(reading, DeviceError);
});

Deno.test("a unit's registers are read at its own device byte, in runs that it allows", async () => {
  await using link = await testLogger({ set_clock: false });
  using _first = await announced(link, "sph");
  using stick = await announced(link, "legacy", {
    device: 0x52,
    serials: { stick: "SIMSTICK02", inverter: "INVERTER02" },
  });
  assert.deepEqual(await (await link.controls("inverter02")).readRegisters(43, 4), [210, 0, 0, 0]);
  assert.deepEqual(sent(stick, FUNCTION.readRegisters), [[43, 44], [45, 46]]);
  assert.deepEqual(stick.got(FUNCTION.readRegisters).map(({ device }) => device), [0x52, 0x52]);
  await assert.rejects(link.controls("nobody"), BadSetting);
});

Deno.test("an SPF, or what may be one, has no power limit and is never read from 30000", async () => {
  for (const typeCode of [3400, 0]) {
    await using link = await testLogger({ set_clock: false });
    using stick = await announced(link, "legacy", {}, typeCode);
    const controls = await link.controls();
    assert.deepEqual(Object.keys(controls.settings), ["upload_interval_min"]);
    await assert.rejects(controls.readRegisters(30_000, 1), BadSetting);
    assert.deepEqual(stick.got(FUNCTION.readRegisters), []);
  }
});
