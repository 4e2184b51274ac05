import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { parse } from "yaml";
import { checkDevice } from "../../../../config/devices.ts";
import { modbus } from "../../../../drivers/devices/modbus/definition.ts";
import { Asleep, DeviceError } from "../../../../drivers/driver.ts";
import { Client } from "../../../../drivers/wire/modbus/client.ts";
import { ModbusSimulator } from "../../../../drivers/wire/modbus/simulator.ts";
import { Pool } from "../../../../drivers/wire/pool.ts";
import { FakeClock, until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";
import { hex, keysOf, timedOut } from "../../../support/modbus.ts";

const POWER = [{ field: "grid_w", address: 12, type: "f32" }];

async function meter(framing = "tcp") {
  const simulator = await simulated(new ModbusSimulator(framing).start());
  simulator.setFloat(12, -1500);
  return simulator;
}
const linkTo = (simulator, more = {}, given = {}) =>
  testLink(modbus, keysOf(simulator, { registers: POWER, ...more }), given);
const readsOf = (simulator) => simulator.received.map(({ address, count }) => [address, count]);

Deno.test("the manual's Eastron examples read a meter, and ask for no register that it lacks", async () => {
  const page = Deno.readTextFileSync(new URL("../../../../docs/modbus.md", import.meta.url));
  const { devices } = parse(/```yaml\n(devices:\n {2}sdm120:[^`]+)/.exec(page)[1], { schema: "failsafe" });
  const shared = { grid_hz: 49.98, grid_import_total_wh: 1234567, grid_export_total_wh: 89250 };
  const expected = {
    sdm120: { grid_v: 230.1, grid_w: -1500, ...shared },
    sdm630: { grid_l1_w: -1500, grid_l2_w: 200, grid_l3_w: 300, grid_w: -1000, ...shared },
  };
  await using simulator = await meter();
  const floats = { 0: 230.1, 14: 200, 16: 300, 52: -1000, 70: 49.98, 72: 1234.567, 74: 89.25 };
  for (const [address, value] of Object.entries(floats)) simulator.setFloat(Number(address), value);
  for (const [name, fields] of Object.entries(expected)) {
    checkDevice(name, devices[name], new Map());
    await using link = linkTo(simulator, { registers: devices[name].registers });
    await link.poll();
    assert.deepEqual(link.latest, fields);
  }
  assert.deepEqual(readsOf(simulator), [[0, 2], [12, 2], [70, 6], [12, 6], [52, 2], [70, 6]]);
});

Deno.test("a table reads every type and word order, adds rows up, and leaves out what is unknown", async () => {
  await using simulator = await meter("rtu");
  [0xfffe, 0x0001, 0x0002, 0x8000, 0x4059, 0, 0, 0, 0x7fc0, 0].forEach((it, i) => simulator.holdings.set(i, it));
  const rows = [
    ["a", 0, "u16"],
    ["b", 0, "s16", { scale: "0.1" }],
    ["c", 1, "u32"],
    ["d", 1, "u32", { word_order: "low_first" }],
    ["e", 0, "s32"],
    ["f", 4, "f64"],
    ["g", 4, "u64", { word_order: "low_first" }],
    ["h", "0x3", "s16", { unknown: "0x8000" }],
    ["i", 8, "f32"],
    ["j", 1, "u16"],
    ["j", 2, "u16", { scale: "-1" }],
  ].map(([field, address, type, more]) => ({ field, address, type, function: "holding", ...more }));
  await using link = linkTo(simulator, { registers: rows, block_size: 8 });
  await link.poll();
  assert.deepEqual(link.latest, { a: 65534, b: -0.2, c: 65538, d: 131073, e: -131071, f: 100, g: 16473, j: -1 });
  assert.deepEqual(readsOf(simulator), [[0, 8], [8, 2]]);
});

Deno.test("a row that the device refuses is named, and costs no other", async () => {
  await using simulator = await meter();
  await using link = linkTo(simulator, { registers: [...POWER, { field: "grid_v", address: 99 }] });
  await link.poll();
  assert.deepEqual(link.latest, { grid_w: -1500 });
  assert.match(link.alerts.registers, /from register 99: it does not have those registers.*devices\.it\.registers/);
  simulator.inputs.clear();
  await assert.rejects(link.poll(), /from register 12/);
});

Deno.test("a mistake in the config names its key", () => {
  const wrong = (keys) => () => checkDevice("m", { driver: "modbus", registers: POWER, ...keys }, new Map());
  assert.throws(wrong({}), /devices\.m\.host is missing/);
  assert.throws(wrong({ host: "a", serial: "/dev/ttyUSB0" }), /devices\.m\.serial cannot go together/);
  assert.throws(wrong({ host: "a", registers: [{ ...POWER[0], type: "real" }] }), /registers\[0\]\.type must be u16/);
  assert.throws(wrong({ host: "a", registers: [{ ...POWER[0], address: 65535 }] }), /address is too high/);
  assert.throws(wrong({ host: "a", share: { prot: "1" } }), /devices\.m\.share\.prot is not a known key/);
});

const WRONG_REPLIES = {
  "an earlier transaction's id": (reply) => Buffer.concat([hex("7777"), reply.subarray(2)]),
  "another unit": (reply) => Buffer.from(reply).fill(9, 6, 7),
  "another byte count": (reply) => Buffer.concat([reply.subarray(0, 4), hex("0005 01 04 02 1234")]),
  "a web page": () => Buffer.from("HTTP/1.1 400 Bad Request\r\n\r\n<html>"),
};
for (const [what, tamper] of Object.entries(WRONG_REPLIES)) {
  Deno.test(`a TCP reply with ${what} is counted, is not stored, and ends the connection`, async () => {
    await using simulator = Object.assign(await meter(), { tamper });
    await using link = linkTo(simulator);
    await assert.rejects(link.poll(), /not the reply\. Check/);
    assert.deepEqual([link.latest, link.counts], [{}, { bad_frames: 1 }]);
    simulator.tamper = (reply) => reply;
    await link.poll();
    assert.deepEqual([link.latest, simulator.connections], [{ grid_w: -1500 }, 2]);
  });
}

for (const [what, tamper] of [["a bad CRC", (it) => it.fill(0, 3, 4)], ["a cut frame", (it) => it.subarray(0, 5)]]) {
  Deno.test(`an RTU reply with ${what} is counted, and is not stored`, async () => {
    await using simulator = await meter("rtu");
    simulator.tamper = (reply) => (setImmediate(() => simulator.hangUp()), tamper(reply));
    await using link = linkTo(simulator);
    await assert.rejects(link.poll(), /not the reply/);
    assert.deepEqual([link.latest, link.counts], [{}, { bad_frames: 1 }]);
  });
}

Deno.test("an RTU reply is read behind an adapter's echo of the request", async () => {
  await using simulator = await meter("rtu");
  simulator.tamper = (reply) => Buffer.concat([hex("01 04 000c 0002 b1c8"), reply]);
  await using link = linkTo(simulator);
  await link.poll();
  assert.deepEqual([link.latest, link.counts], [{ grid_w: -1500 }, { bad_frames: 1 }]);
});

Deno.test("a device that accepts and never answers is a fault, unless it is said to sleep", async () => {
  await using simulator = Object.assign(await meter(), { behaviour: "silent" });
  for (const sleeps of [false, true]) {
    await using link = linkTo(simulator, { sleeps });
    const error = await timedOut(link.clock, simulator, link.poll);
    assert.deepEqual([error instanceof DeviceError, error instanceof Asleep], [true, sleeps]);
    assert.match(error.message, sleeps ? /after dark/ : /unit 1 at .* does not answer\. Check its unit/);
    assert.deepEqual(link.counts, { timeouts: 1 });
  }
});

Deno.test("a lost request, or a connection closed as idle, costs no reading", async () => {
  await using simulator = await meter();
  await using link = linkTo(simulator);
  await link.poll();
  simulator.hangUp();
  await link.poll();
  simulator.setFloat(12, 40);
  simulator.tamper = () => (simulator.tamper = (reply) => reply, hex(""));
  assert.equal(await timedOut(link.clock, simulator, link.poll), undefined);
  assert.deepEqual(link.latest, { grid_w: 40 });
});

Deno.test("units on one bus share a connection and take turns, and must agree on its settings", async () => {
  await using simulator = Object.assign(await meter(), { units: [1, 2] });
  simulator.setFloat(0, 230);
  const given = { pool: new Pool(), clock: new FakeClock() };
  const registers = [...POWER, { field: "grid_v", address: 0, type: "f32" }];
  await using one = linkTo(simulator, { registers }, given);
  await using two = linkTo(simulator, { registers, unit: 2 }, given);
  await Promise.all([one.poll(), two.poll()]);
  assert.deepEqual([simulator.received.map(({ unit }) => unit), simulator.connections], [[1, 2, 1, 2], 1]);
  await using odd = linkTo(simulator, { unit: 3, framing: "rtu" }, given);
  await assert.rejects(odd.poll(), /with other settings/);
});

Deno.test("a dead unit is tried less often when it has neighbours", async () => {
  await using simulator = await meter();
  const given = { pool: new Pool(), clock: new FakeClock() };
  await using alive = linkTo(simulator, {}, given);
  await using dead = linkTo(simulator, { unit: 2 }, given);
  for (let i = 0; i < 3; i++) await timedOut(given.clock, simulator, dead.poll);
  await assert.rejects(dead.poll(), /unit 2 .* does not answer/);
  await alive.poll();
  assert.deepEqual(simulator.received.map(({ unit }) => unit), [2, 2, 2, 1]);
  simulator.units = [1, 2];
  await given.clock.advance(30_000);
  await dead.poll();
  assert.deepEqual(dead.latest, { grid_w: -1500 });
});

Deno.test("an urgent job goes first, and one whose turn never comes ends within 20 s, unsent", async () => {
  await using simulator = await meter();
  const clock = new FakeClock();
  const run = new AbortController();
  const host = { clock, count() {}, shared: new Pool().lend(run.signal) };
  const route = { framing: "tcp", host: "127.0.0.1", port: simulator.listening.port };
  const ask = (address, urgent) => {
    const client = new Client({ route, unit: 1, gapMs: 15_000, timeoutMs: 5000 }, host);
    return client.job(() => client.ask({ function: 4, address, count: 1 }), urgent);
  };
  await ask(1);
  const [late, urgent] = [assert.rejects(ask(2), /took too long/), ask(3, true)];
  await clock.advance(15_000);
  await urgent;
  await clock.advance(5000);
  await late;
  await clock.advance(10_000);
  await ask(4);
  run.abort();
  assert.deepEqual(simulator.received.map(({ address }) => address), [1, 3, 4]);
});

Deno.test("closing a link ends a poll that is waiting", async () => {
  await using simulator = Object.assign(await meter(), { behaviour: "silent" });
  await using link = linkTo(simulator);
  const ended = assert.rejects(link.poll(), /closed/);
  await until("the request arrives", () => simulator.received.length === 1);
  link.close();
  await ended;
});

Deno.test("in the hub, an impossible value is counted and is not shown", async () => {
  await using simulator = await meter();
  const keys = { driver: "modbus", ...keysOf(simulator), registers: POWER };
  await using hub = await testHub(`devices: { mains: ${JSON.stringify(keys)} }`);
  await hub.idle();
  simulator.setFloat(12, 85e6);
  await hub.run(10_000);
  assert.equal((await hub.get("/api/live")).house.grid_w, -1500);
  assert.deepEqual((await hub.get("/api/health")).devices.mains.counts, { bad_values: 1 });
});

Deno.test("an impossible value that lasts is named, and a busy device is not blamed on the table", async () => {
  await using simulator = await meter();
  simulator.setFloat(14, 3e12);
  await using link = linkTo(simulator, { registers: [...POWER, { field: "battery_w", address: 14, type: "f32" }] });
  await link.poll();
  assert.deepEqual([link.latest, link.alerts], [{ grid_w: -1500 }, {}]);
  await link.clock.advance(60_000);
  await link.poll();
  assert.match(link.alerts.values, /impossible battery_w.*word_order/);
  simulator.tamper = (reply) => reply.fill(hex("0003018406"), 4).subarray(0, 9);
  await assert.rejects(link.poll(), /it is busy \(exception 6\)\.$/);
});
