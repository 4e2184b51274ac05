import assert from "node:assert/strict";
import { HOUR, MINUTE, SECOND } from "../../../energy/time.ts";
import {
  chainOnly,
  fronius,
  growatt,
  kostal,
  lux,
  LUX_OWNER,
  MAKERS,
  SLOT_MAKERS,
  sma,
  solarEdge,
  SPH_OWNER,
} from "../../support/hybrids.ts";
import { identity, inverter, storage } from "../../support/sunspec.ts";

for (const [maker, start] of Object.entries(MAKERS)) {
  Deno.test(`${maker}: a power is the one ordered, lasts while the hub lives, and stops without it`, async () => {
    for (const mode of ["charge", "export"]) {
      await using it = await start();
      await it.control.order(mode, 1800, 6 * MINUTE);
      await it.control.run(6 * MINUTE, 20 * SECOND);
      assert.deepEqual(it.order(), { mode, watts: 1800 });
      assert.equal(it.modeAfter(5 * MINUTE), "normal");
    }
  });
}

for (const [maker, start] of Object.entries(SLOT_MAKERS)) {
  Deno.test(`${maker}: a slot goes by the inverter's clock, across its midnight, and no further`, async () => {
    await using it = await start([23, 50]);
    await it.control.order("charge", 1500, 20 * MINUTE);
    await it.control.run(11 * MINUTE, MINUTE);
    const modes = [0, 9 * MINUTE, MINUTE, 23 * HOUR].map(it.modeAfter);
    assert.deepEqual(modes, ["charge", "charge", "normal", "normal"]);
  });

  Deno.test(`${maker}: the hub stops short of the owner's slot, and gives way to it`, async () => {
    await using it = await start([9, 57]);
    const owners = it.snapshot();
    await it.control.order("hold");
    assert.equal(it.order().mode, "hold");
    await it.control.run(3 * MINUTE, MINUTE);
    assert.match(it.control.status.problem, /your own slots/);
    assert.deepEqual(it.snapshot(), owners);
  });
}

Deno.test("a LuxPower that counts in percent is given its share of max_power", async () => {
  await using it = await lux({ 19: 4 });
  await it.control.order("charge", 1800);
  assert.deepEqual(it.order(), { mode: "charge", watts: 1800 });
});

const REFUSED = {
  "a LuxPower slave": [() => lux({ 112: 2 }), /in parallel/],
  "a LuxPower master of two": [() => lux({}, undefined, { 113: 0x0205 }), /in parallel/],
  "a LuxPower on its weekly schedule": [() => lux({ 233: 8 }), /weekly schedule/],
  "a LuxPower that charges by level": [() => lux({ 120: 6 }), /no slot would end it/],
  "a FlexBOSS": [() => lux({ 19: 10284 }), /cannot be told to charge/],
  "an off-grid LuxPower": [() => lux({ 19: 54 }), /ignores the switches/],
  "a LuxPower with junk for its function bits": [() => lux({ 21: 0xffff }), /cannot be right/],
  "a LuxPower with no free slot": [() => lux({ 21: 0xf2fc, 69: 1, 71: 2, 73: 3 }), /Clear one/],
  "a LuxPower whose clock shows no date": [async () => {
    const it = await lux();
    Object.assign(it.device, { clock: undefined }).holdings.set(12, 0);
    return it;
  }, /clock is not set/],
  "a Growatt SPF": [() => growatt("spf"), /only the battery of an SPH or a TL-XH/],
  "a Growatt with no battery": [() => growatt("range3000", {}, undefined, false), /shows no battery/],
  "a Fronius that another program commands": [() => fronius({ points: { 5: 2, 15: 600 } }), /another program/],
  "a SolarEdge on a time-of-use profile": [() => solarEdge(2), /Maximise Self Consumption/],
  "a SolarEdge with no battery": [() => chainOnly(identity("SolarEdge"), inverter(0)), /shows no battery/],
  "another maker's hybrid": [
    () => chainOnly(identity("Acme"), inverter(0), storage(50)),
    /no safe commands for the Acme/,
  ],
};

for (const [what, [start, reason]] of Object.entries(REFUSED)) {
  Deno.test(`${what} is not charged, and says why`, async () => {
    await using it = await start();
    await it.control.order("charge");
    assert.match(it.control.status.problem, reason);
    assert.deepEqual(it.control.writes, []);
  });
}

Deno.test("a LuxPower's sleeping slots do not wake with the hub's", async () => {
  await using it = await lux(LUX_OWNER);
  await it.control.order("charge", 1500, 10 * MINUTE);
  assert.deepEqual([11 * MINUTE, 12.5 * HOUR].map(it.modeAfter), ["normal", "normal"]);
});

Deno.test("a Growatt still gets no more than ten writes a minute, and is put back after it", async () => {
  await using it = await growatt("sph", { ...SPH_OWNER, 1092: 0 });
  const owners = it.snapshot();
  for (const mode of ["charge", "normal", "charge"]) await it.control.order(mode).then(() => it.control.tick(SECOND));
  assert.equal(it.device.received.filter(({ values }) => values).length, 10);
  await it.control.order("normal");
  await it.control.run(70 * SECOND);
  assert.deepEqual(it.snapshot(), owners);
});

Deno.test("a Fronius hold outlasts its revert time, wherever its model is and whichever write renews it", async () => {
  for (const restartedBy of [5, 12, 15]) {
    await using it = await fronius({ before: [[120, 26]], restartedBy });
    await it.control.order("hold");
    await it.control.run(6 * MINUTE, MINUTE);
    assert.deepEqual([0, 5 * MINUTE].map(it.modeAfter), ["hold", "normal"]);
  }
});

Deno.test("a Fronius whose models have moved gets no write at the old place", async () => {
  await using it = await fronius();
  await it.control.order("hold");
  const writes = it.control.writes.length;
  it.device.setChain(1, [identity("Fronius"), [120, 26], storage(50), inverter(0)]);
  await it.control.run(3 * MINUTE, MINUTE);
  assert.equal(it.control.writes.length, writes);
});

Deno.test("an SMA whose limits cannot be read has them lifted after a hold", async () => {
  await using it = await sma();
  await it.control.order("hold");
  assert.equal(it.order().mode, "hold");
  await it.control.restart();
  assert.equal(it.order().mode, "normal");
});

Deno.test("a Kostal with the high word first and a long timeout does not go on charging in a hold", async () => {
  await using it = await kostal(1, 10 * MINUTE);
  await it.control.reach("charge");
  assert.deepEqual(it.order(), { mode: "charge", watts: 2000 });
  await it.control.reach("hold");
  assert.equal(it.order().mode, "hold");
});

Deno.test("a SolarEdge is written once for a slot, and again only if the slot grows", async () => {
  await using it = await solarEdge();
  const timeouts = () => it.control.writes.filter(([address]) => address === 0xe00b).map(([, words]) => words);
  await it.control.order("hold", 0, 10 * MINUTE);
  assert.deepEqual(it.control.writes[0], [0xe00a, [7]]);
  await it.control.run(10 * MINUTE, MINUTE);
  assert.deepEqual(timeouts(), [[720, 0]]);
  await it.control.order("hold", 0, 10 * MINUTE);
  await it.control.run(90 * SECOND, 30 * SECOND);
  assert.equal(timeouts().length, 2);
  assert.deepEqual([8 * MINUTE, 3 * MINUTE].map(it.modeAfter), ["hold", "normal"]);
});

Deno.test("a SolarEdge that will not have its unset mode back still gets all the rest", async () => {
  await using it = await solarEdge();
  const others = () => it.snapshot().filter(([address]) => address !== 0xe00d);
  const owners = others();
  const answer = it.device.answer.bind(it.device);
  it.device.answer = (request) => request.values?.[0] === 0xffff ? { exception: 3 } : answer(request);
  await it.control.order("charge");
  await it.control.order("normal");
  assert.deepEqual([others(), it.control.status.problem], [owners, undefined]);
});

Deno.test("a Growatt's longest command is 14 requests, which fit in one job at a second each", async () => {
  await using it = await growatt("sph", { ...SPH_OWNER, 1092: 0 });
  it.device.received.length = 0;
  await it.control.order("charge");
  assert.deepEqual([it.order().mode, it.device.received.length], ["charge", 14]);
});
