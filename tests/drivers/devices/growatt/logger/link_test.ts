import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createServer } from "node:net";
import { growattLogger } from "../../../../../drivers/devices/growatt/logger/definition.ts";
import { encodeFrame, FUNCTION } from "../../../../../drivers/devices/growatt/logger/frames.ts";
import { Asleep } from "../../../../../drivers/driver.ts";
import { freePort, listenOnLoopback } from "../../../../../drivers/wire/listen.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../../energy/time.ts";
import { FakeClock, until } from "../../../../support/clock.ts";
import { testLink } from "../../../../support/link.ts";
import { callingStick, testLogger } from "../../../../support/sticks.ts";

const named = (inverter, stick = "SIMSTICK01") => ({ serials: { stick, inverter } });
const at = (time) => ({ clock: new FakeClock(Date.parse(time)) });
const isFault = (pattern) => (error) => !(error instanceof Asleep) && pattern.test(error.message);
const frame = (code, body) => encodeFrame({ sequence: 1, protocol: 6, device: 1, function: code, body });

Deno.test("inverters of different families keep their own maps and names, also after a restart", async () => {
  const memory = new Map();
  for (const order of [[0, 1], [1, 0]]) {
    await using link = await testLogger({}, { memory });
    using string = await link.call("legacy", { ...named("STRING0001"), protocol: 2 });
    using hybrid = await link.call("sph", named("HYBRID0001", "SIMSTICK02"));
    for (const i of order) await [string, hybrid][i].report({ solarW: 1000 + i, gridW: -300 });
    assert.deepEqual([link.latest.solar_w, link.latest.grid_w], [1000, undefined]);
    assert.deepEqual([link.units.hybrid0001.latest.solar_w, link.units.hybrid0001.latest.grid_w], [1001, -300]);
  }
});

Deno.test("a hybrid's power and counters arrive with the hub's signs", async () => {
  await using link = await testLogger();
  using stick = await link.call("sph", { protocol: 5 });
  const power = { solarW: 3000, gridW: -1200, batteryW: -500, batteryPct: 55 };
  stick.setPower(power);
  stick.advance(2 * HOUR);
  await stick.report(power);
  const it = link.latest;
  assert.deepEqual([it.solar_w, it.grid_w, it.battery_w, it.load_w], [3000, -1200, -500, 1300]);
  assert.deepEqual([it.solar_total_wh, it.grid_export_total_wh, it.battery_charge_total_wh], [6000, 2400, 1000]);
});

Deno.test("inverters with no serial are told apart by any device byte, and an unknown function is passed over", async () => {
  await using link = await testLogger();
  using stick = await link.call("legacy", named(""));
  for (const device of [0x51, 0x24]) {
    stick.device = device;
    stick.send(0x38, Buffer.alloc(50));
    await stick.report({ solarW: device });
  }
  assert.deepEqual([link.latest.solar_w, link.units["simstick01-36"].latest.solar_w], [0x51, 0x24]);
  assert.deepEqual(stick.received.map((it) => it.function), [4, 0x16, 4, 0x16]);
});

Deno.test("a meter shares a string inverter's name, and never a column with a hybrid's grid figures", async () => {
  const outcomes = [];
  for (const [model, meterFirst] of [["legacy", false], ["sph", false], ["sph", true]]) {
    await using link = await testLogger();
    using stick = await link.call(model);
    if (meterFirst) stick.uploadMeter(111);
    for (let round = 0; round < 2; round++) {
      await stick.report({ solarW: 900, gridW: 222 });
      stick.uploadMeter(111);
    }
    await stick.sync();
    assert.equal(link.latest.solar_w, 900);
    outcomes.push([link.latest.grid_w, ...Object.entries(link.units).flatMap(([id, it]) => [id, it.latest.grid_w])]);
  }
  assert.deepEqual(outcomes, [[111], [222, "meter-siminvert1", 111], [111, "siminvert1", 222]]);
});

Deno.test("only 16 units are stored, and serials makes room and picks the main one", async () => {
  const memory = new Map();
  {
    await using link = await testLogger({}, { memory });
    using stick = await link.call();
    for (let i = 10; i < 30; i++) Object.assign(stick, named(`INVERTER${i}`)).upload();
    await stick.sync();
    assert.deepEqual([Object.keys(link.units).length, link.counts.unlisted_records], [15, 4]);
  }
  await using link = await testLogger({ serials: ["INVERTER29", "INVERTER10"] }, { memory });
  using stick = await link.call();
  for (const i of [10, 11, 29]) await Object.assign(stick, named(`INVERTER${i}`)).report({ solarW: i });
  assert.deepEqual([link.latest.solar_w, Object.keys(link.units)], [29, ["inverter10"]]);
});

Deno.test("an SPF is known by its announce, by input 44 even once, or by the config", async () => {
  const memory = new Map();
  const cases = [[{}, {}, 3400, 0], [{}, { memory }, 0, 20005], [{}, { memory }, 0, 0], [
    { maps: { SIMINVERT1: "spf" } },
    {},
    0,
    0,
  ]];
  for (const [options, given, typeCode, input44] of cases) {
    await using link = await testLogger(options, given);
    using stick = await link.call();
    stick.holdings.set(43, typeCode);
    stick.inputs.clear();
    stick.inputs.set(18, 80).set(44, input44);
    stick.announce();
    stick.upload();
    await stick.sync();
    assert.equal(link.latest.battery_pct, 80);
  }
});

Deno.test("a bad CRC or a cut frame gets no ack, nonsense gets one, and none is stored", async () => {
  await using link = await testLogger();
  using stick = await link.call();
  const good = frame(FUNCTION.live, Buffer.alloc(351, "A"));
  for (const bad of [good.map((byte, i) => i === 100 ? ~byte : byte), good.subarray(0, 120)]) {
    stick.socket.write(bad);
    await stick.sync();
  }
  await stick.report({ solarW: 100_000_000 });
  assert.deepEqual([link.latest, link.counts, stick.got(FUNCTION.live).length], [
    {},
    { bad_frames: 2, bad_records: 1 },
    1,
  ]);
  await stick.report({ solarW: 700 });
  assert.equal(link.latest.solar_w, 700);
});

Deno.test("a buffered record goes to history at its own local time, unless that is implausible", async () => {
  await using link = await testLogger();
  using stick = await link.call();
  stick.setPower({ solarW: 500 });
  for (const time of ["2026-06-01T09:30:00", "", "2017-07-01T23:59:59", "2026-02-30T10:00:00", "2026-06-21T14:00:00"]) {
    stick.uploadBuffered(time);
  }
  await stick.sync();
  assert.deepEqual(link.past.map(({ time, values }) => [time, values.solar_w]), [[
    Date.parse("2026-06-01T08:30Z"),
    500,
  ]]);
  assert.deepEqual([link.latest, link.counts.bad_times, stick.got(FUNCTION.buffered).length], [{}, 4, 5]);

  await stick.report({ solarW: 600 }, "2026-06-21T06:00:00");
  stick.uploadBuffered("2026-06-21T05:00:00");
  await stick.sync();
  assert.deepEqual([link.latest.solar_w, link.past.length], [600, 1]);
});

Deno.test("the stick's clock is set after an announce, when it is wrong, at a clock change, and daily", async () => {
  await using link = await testLogger({}, at("2026-10-24T23:00:00Z"));
  using stick = await link.call();
  async function clockAfter(jumpMs, act) {
    link.clock.jump(jumpMs);
    stick.parameters.delete(31);
    act();
    await stick.sync();
    await link.clock.advance(SECOND);
    await stick.sync();
    await stick.sync();
    return stick.parameters.get(31);
  }
  assert.equal(await clockAfter(0, () => stick.announce()), "2026-10-25 00:00:01");
  assert.equal(await clockAfter(0, () => stick.upload("2026-10-25T00:00:00")), undefined);
  assert.equal(await clockAfter(0, () => stick.upload("2017-07-01T23:59:59")), "2026-10-25 00:00:03");
  assert.equal(await clockAfter(0, () => stick.upload("2017-07-01T23:59:59")), undefined);
  assert.equal(await clockAfter(2 * HOUR, () => {}), "2026-10-25 01:00:05");
  assert.equal(await clockAfter(DAY, () => {}), "2026-10-26 01:00:06");
});

Deno.test("an inverter that fades at dusk is asleep until mid-morning, and then a fault", async () => {
  await using link = await testLogger({}, at("2026-06-21T20:00:00Z"));
  using stick = await link.call();
  await stick.report({ solarW: 12 });
  link.clock.jump(10 * MINUTE);
  await link.poll();
  for (const ms of [MINUTE, 12 * HOUR]) {
    link.clock.jump(ms);
    await assert.rejects(link.poll(), Asleep);
  }
  link.clock.jump(HOUR);
  await assert.rejects(link.poll(), isFault(/The stick is silent.*local DNS/));
  await stick.sync();
  await assert.rejects(link.poll(), isFault(/is in touch, but has no data/));
  await stick.report({ solarW: 2000 });
  await link.poll();
});

Deno.test("silence in full sun, from a hybrid at night or from the start is a fault", async () => {
  for (
    const [model, solarW, time] of [["legacy", 2000, "16:00"], ["sph", 0, "22:00"], ["legacy", undefined, "22:00"]]
  ) {
    await using link = await testLogger({}, at(`2026-06-21T${time}Z`));
    using stick = await link.call(model);
    if (solarW !== undefined) await stick.report({ solarW });
    link.clock.jump(11 * MINUTE);
    await assert.rejects(link.poll(), isFault(/no reading has come/));
  }
});

Deno.test("one silent inverter and one fault code are alerts while the other inverter works", async () => {
  await using link = await testLogger();
  using first = await link.call();
  using second = await link.call("legacy", named("INVERTER02"));
  for (const stick of [first, second]) await stick.report({ solarW: 900 });
  link.clock.jump(11 * MINUTE);
  first.inputs.set(0, 3).set(40, 25);
  await first.report({ solarW: 0 });
  await link.poll();
  assert.match(link.alerts.inverter02, /INVERTER02 \(stored as it-inverter02\)/);
  assert.match(link.alerts["siminvert1 fault"], /fault 25/);
  first.inputs.set(0, 1);
  for (const stick of [first, second]) await stick.report({ solarW: 900 });
  await link.poll();
  assert.deepEqual(link.alerts, {});
});

Deno.test("encrypted firmware and TLS are explained, and get no ack", async () => {
  for (
    const bytes of [frame(4, Buffer.alloc(832, 0x9c)), frame(0x41, Buffer.alloc(40)), Buffer.of(0x16, 3, 1, 2, 0, 1)]
  ) {
    await using link = await testLogger();
    using stick = await link.call();
    stick.socket.write(bytes);
    await until("it is counted", () => link.counts.encrypted);
    await assert.rejects(link.poll(), /127.0.0.1 has firmware that encrypts.*growatt-modbus/);
    assert.deepEqual([link.latest, stick.received], [{}, []]);
  }
});

Deno.test("an address outside allow_from is refused, and named", async () => {
  await using link = await testLogger({ allow_from: "127.0.0.9" });
  link.clock.jump(11 * MINUTE);
  using stick = await link.call();
  stick.upload();
  await until("it is refused", () => stick.socket.destroyed);
  assert.deepEqual([link.latest, link.counts, stick.received], [{}, { refused_connections: 1 }, []]);
  await assert.rejects(link.poll(), /127.0.0.1 was refused.*allow_from/);
});

Deno.test("idle, noisy and surplus connections are closed, and the stick's is not", async () => {
  await using link = await testLogger();
  using stick = await link.call();
  await stick.sync();
  const idlers = [];
  for (let i = 0; i < 35; i++) idlers.push(await link.call());
  const open = () => idlers.filter(({ socket }) => !socket.destroyed).length;
  await until("four have made room", () => open() === 31);
  idlers.at(-1).socket.write(Buffer.alloc(20_000, "<html>"));
  await until("the noisy one is closed", () => open() === 30);
  await link.clock.advance(10 * MINUTE);
  await stick.sync();
  await link.clock.advance(10 * MINUTE);
  await until("the idle ones are closed", () => open() === 0);
  await stick.sync();
});

Deno.test("check gets its answer from a running hub, and is not fooled by another program", async () => {
  await using hub = await testLogger();
  using stick = await hub.call();
  await stick.report({ solarW: 900 });
  await using asker = testLink(growattLogger, { host: "127.0.0.1", port: hub.port });
  assert.match(
    await asker.check(),
    /a running hub holds port \d+; inverter SIMINVERT1 \(stored as it\) was read 0s ago/,
  );
  hub.clock.jump(HOUR);
  await assert.rejects(asker.check(), /running hub.*The stick is silent/);

  const other = await listenOnLoopback(createServer((socket) => socket.resume().end("hello")));
  await using blocked = testLink(growattLogger, { host: "127.0.0.1", port: other.port });
  for (const call of [blocked.check, blocked.poll]) await assert.rejects(call(), /another program holds port/);
  await other.close();
  await blocked.poll();
});

Deno.test("check on a free port shows what arrives, and leaves buffered records in the stick", async () => {
  const port = await freePort();
  await using link = testLink(growattLogger, { host: "127.0.0.1", port });
  const checking = link.check();
  using stick = await until("it listens", () => callingStick(port).catch(() => {}));
  stick.uploadBuffered("2026-06-21T10:00:00");
  await stick.report({ solarW: 900 });
  await link.clock.advance(SECOND);
  assert.match(await checking, /is free; inverter SIMINVERT1/);
  assert.deepEqual([link.latest.solar_w, stick.got(FUNCTION.buffered)], [900, []]);
});

Deno.test("a junk battery power loses no other field but the grid's, until the house knows to wait for it", async () => {
  await using link = await testLogger();
  using stick = await link.call("sph");
  async function reportJunk(gridW) {
    stick.setPower({ solarW: 900, gridW, batteryPct: 55 });
    stick.inputs.set(1009, 0x8000);
    stick.upload();
    await stick.sync();
  }
  await reportJunk(-100);
  const { solar_w, battery_pct, battery_w, grid_w } = link.latest;
  assert.deepEqual([solar_w, battery_pct, battery_w, grid_w], [900, 55, undefined, undefined]);
  assert.deepEqual([link.counts, link.alerts], [{ bad_values: 1 }, {}]);
  link.clock.jump(5 * MINUTE);
  await reportJunk(-100);
  assert.match(link.alerts["siminvert1 values"], /impossible discharge_w/);
  await stick.report({ solarW: 900, gridW: -200, batteryPct: 55 });
  await reportJunk(-300);
  assert.deepEqual([link.latest.grid_w, link.alerts], [-300, {}]);
});

Deno.test("lasting nonsense is shown while another inverter works, and is not blamed on a map that is right", async () => {
  await using link = await testLogger();
  using first = await link.call();
  using second = await link.call("sph", named("INVERTER02"));
  for (let i = 0; i < 2; i++) {
    link.clock.jump(5 * MINUTE);
    await first.report({ solarW: 900 });
    await second.report({ solarW: 1e8 });
  }
  assert.match(link.alerts["inverter02 values"], /^(?!.*maps)INVERTER02 sent nonsense/);
});

Deno.test("a WIT, blocks with no map, and a map that would hide a battery are faults at once", async () => {
  const cases = [
    [{}, { blocks: [[0, 125], [8000, 125]] }, /SIMINVERT1 is a Growatt WIT hybrid, which is not supported/],
    [{}, { blocks: [[4000, 125]] }, /no map is known for registers 4000-4124/],
    [{ maps: { SIMINVERT1: "protocol2" } }, {}, /of the sph family.*Remove it from maps/],
  ];
  for (const [options, changes, message] of cases) {
    await using link = await testLogger(options);
    using stick = await link.call("sph", changes);
    await stick.report({ solarW: 900, batteryW: 100, batteryPct: 50 });
    await assert.rejects(link.poll(), isFault(message));
    assert.deepEqual(link.latest, {});
  }
});

Deno.test("an unknown protocol is named at once, and noise or unread records when no reading has come", async () => {
  const cases = [
    [(stick) => Object.assign(stick, { protocol: 8 }).upload(), 0, /127.0.0.1 speaks protocol 08/],
    [(stick) => stick.socket.write("GET / HTTP/1.1\r\n\r\n"), 2 * MINUTE, /127.0.0.1 sends is in no known format/],
    [(stick) => stick.send(0x36, Buffer.alloc(50)), 2 * MINUTE, /a record of kind 0x36, which the hub cannot read/],
  ];
  for (const [send, waitMs, message] of cases) {
    await using link = await testLogger();
    link.clock.jump(9 * MINUTE);
    using stick = await link.call();
    send(stick);
    if (String(message).includes("0x36")) await stick.sync();
    else await until("it is counted", () => link.counts.bad_frames);
    if (waitMs > 0) await link.poll();
    link.clock.jump(waitMs);
    await assert.rejects(link.poll(), isFault(message));
  }
});
