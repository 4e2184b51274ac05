import assert from "node:assert/strict";
import { growattModbus } from "../../../../drivers/devices/growatt/modbus/definition.ts";
import { GrowattModbusSimulator } from "../../../../drivers/devices/growatt/modbus/simulator.ts";
import { modbus } from "../../../../drivers/devices/modbus/definition.ts";
import { freePort } from "../../../../drivers/wire/listen.ts";
import { Pool } from "../../../../drivers/wire/pool.ts";
import { until } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";
import { guestOf, keysOf, RestClock } from "../../../support/modbus.ts";

/** An inverter, the hub's link to it, the gateway and one guest. */
async function shared({ family = "range3000", driver = growattModbus, share = {}, keys = {}, polled = true } = {}) {
  const stack = new AsyncDisposableStack();
  const simulator = stack.use(await simulated(new GrowattModbusSimulator(family).start(await freePort())));
  simulator.setPower({ solarW: 2000, gridW: -1000 });
  const port = await freePort();
  const options = keysOf(simulator, { share: { port, ...share }, ...keys });
  const given = { pool: new Pool(), clock: new RestClock() };
  const link = stack.use(testLink(driver, options, given));
  const gateway = stack.use(testLink(driver, options, { ...given, companion: "share" }));
  if (polled) await link.poll();
  await gateway.poll();
  simulator.received.length = 0;
  const join = async () => stack.use(await guestOf(port));
  return Object.assign(stack, { simulator, link, gateway, clock: given.clock, port, join, guest: await join() });
}

Deno.test("guests get their own transaction ids back, however their requests are split or joined", async () => {
  await using it = await shared();
  const other = await it.join();
  it.guest.send("abcd 0000 0006 01 03 002b 0001  abce 0000 0006 ff 03 0003 0001  abcf 0000");
  other.send("abcd 0000 0006 01 04 0bd1 0001");
  assert.equal(await other.next(), "abcd000000050104021388");
  assert.equal(await it.guest.next(), "abcd0000000501030213ec");
  assert.equal(await it.guest.next(), "abce00000005ff03020064");
  it.guest.send("0006 01 04 007c 0002");
  it.guest.socket.end();
  assert.equal(await it.guest.next(), "abcf00000003018402", "the inverter's own exception");
  await until("the gateway hangs up too", () => it.guest.socket.destroyed);
  assert.equal(it.simulator.connections, 1);
});

Deno.test("a greedy guest starves neither another guest nor the hub, and the gap holds for all", async () => {
  await using it = await shared({ family: "legacy", keys: { gap: "1s", meter: "off" }, polled: false });
  const other = await it.join();
  const { received } = it.simulator;
  const read = (address) => `0001 0000 0006 01 03 00${address} 0001`;
  it.guest.send(["10", "11", "12", "13"].map(read).join(""));
  await it.guest.next();
  // The refusal comes at once, and shows that the read before it is in the queue.
  other.send(read("20") + "0002 0000 0002 01 2b");
  await other.next();
  const polled = it.link.poll();
  for (let sent = 1; sent < 8; sent++) {
    await until("the bus rests", () => it.clock.rests >= sent);
    await it.clock.advance(999);
    assert.equal(received.length, sent);
    await it.clock.advance(1);
  }
  await polled;
  await until("the last is sent", () => received.length === 8);
  assert.deepEqual(received.map(({ address }) => address), [0x10, 0x11, 0, 0x20, 0, 0x12, 0, 0x13]);
});

Deno.test("F000h and up is the meter, and the reply keeps the guest's function", async () => {
  await using it = await shared();
  it.simulator.remaps = false;
  assert.equal(await it.guest.ask("01 04 f026 0002"), "0404ffffd8f0");
  assert.equal(await it.guest.ask("01 03 f026 0002"), "0304ffffd8f0");
  assert.equal(await it.guest.ask("01 20 0026 0002"), "2004ffffd8f0");
  assert.deepEqual(it.simulator.received, Array(3).fill({ function: 0x20, address: 38, count: 2, unit: 1 }));
  it.simulator.meter.clear();
  assert.equal(await it.guest.ask("01 04 f026 0002"), "8401");
});

Deno.test("a silent inverter is exception 0B; a link that is down, or another unit, is 0A", async () => {
  await using it = await shared();
  assert.equal(await it.guest.ask("02 04 0000 0001"), "840a");
  assert.equal(await it.guest.ask("00 06 0003 0000"), "860a");
  it.simulator.behaviour = "silent";
  it.guest.send("0005 0000 0006 01 04 0000 0001");
  await until("the request arrives", () => it.simulator.received.length === 1);
  await it.clock.advance(5000);
  assert.equal(await it.guest.next(), "00050000000301840b");
  await it.simulator.listening.close();
  assert.equal(await it.guest.ask("01 04 0000 0001"), "840a");
});

Deno.test("the gateway is read-only, even when the API may write", async () => {
  await using it = await shared({ keys: { allow_writes: true } });
  assert.equal(await it.guest.ask("01 06 0003 003c"), "8601");
  assert.equal(await it.guest.ask("01 10 0003 0001 02 003c"), "9001");
  assert.equal(await it.guest.ask("01 05 0000 ff00"), "8501");
  assert.deepEqual(it.simulator.received, []);
});

Deno.test("with writes allowed, a Growatt takes only the limit and the clock, in range and not too often", async () => {
  await using it = await shared({ share: { allow_writes: true, units: [2] } });
  for (const register of [0, 2, 22, 30, 31, 33, 52, 80, 122, 123, 30100, 0xf003]) {
    assert.equal(await it.guest.ask(`01 06 ${register.toString(16).padStart(4, "0")} 0001`), "8602", `${register}`);
  }
  assert.equal(await it.guest.ask("01 10 0032 0003 06 0001 0001 0001"), "9002", "from the clock into grid protection");
  assert.equal(await it.guest.ask("01 06 0003 0065"), "8603");
  assert.equal(await it.guest.ask("02 06 0003 003c"), "8601");
  assert.deepEqual(it.simulator.received, []);
  for (let i = 0; i < 10; i++) assert.equal(await it.guest.ask("01 06 0003 003c"), "060003003c");
  assert.equal(await it.guest.ask("01 06 0003 003d"), "8606");
  assert.equal(it.simulator.holdings.get(3), 60);
});

Deno.test("an SPF, or an inverter that is not identified yet, takes no write and no read from 30000 up", async () => {
  for (const which of [{ family: "spf" }, { polled: false }]) {
    await using it = await shared({ ...which, share: { allow_writes: true } });
    assert.equal(await it.guest.ask("01 06 0003 003c"), "8602");
    assert.equal(await it.guest.ask("01 03 7530 0001"), "8302");
    assert.deepEqual(it.simulator.received, []);
  }
});

Deno.test("the generic driver's gateway passes addresses and allowed writes on as they are", async () => {
  const keys = { registers: [{ field: "grid_hz", address: 3025 }] };
  await using it = await shared({ driver: modbus, keys, share: { allow_writes: true, units: [2] } });
  it.simulator.units = [1, 2];
  assert.equal(await it.guest.ask("01 10 0064 0002 04 0001 0002"), "1000640002");
  assert.equal(await it.guest.ask("02 03 0064 0002"), "030400010002");
  await it.guest.ask("01 04 f026 0002");
  assert.deepEqual(it.simulator.received.at(-1), { function: 4, address: 0xf026, count: 2, unit: 1 });
});

Deno.test("a malformed request gets an exception, and a bad header ends that connection alone", async () => {
  await using it = await shared();
  for (const body of ["04 0000 0000", "04 0000 007e", "04 0000"]) {
    assert.equal(await it.guest.ask(`01 ${body}`), "8403");
  }
  const browser = await it.join();
  browser.socket.write("GET / HTTP/1.1\r\n\r\n");
  await until("it is closed", () => browser.socket.destroyed);
  assert.equal(await it.guest.ask("01 03 0003 0001"), "03020064");
  assert.deepEqual(it.gateway.counts, { share_refusals: 3, share_bad_frames: 1, share_requests: 1 });
});

Deno.test("the gateway bounds its connections, queues and idle time", async () => {
  await using it = await shared();
  it.guest.send("0001 0000 0006 01 03 0003 0001".repeat(17));
  assert.equal(await it.guest.next(), "000100000003018306");
  for (let i = 0; i < 16; i++) assert.equal(await it.guest.next(), "0001000000050103020064");
  const others = [];
  for (let i = 0; i < 16; i++) others.push(await it.join());
  await until("the seventeenth is turned away", () => others[15].socket.destroyed);
  await it.clock.advance(9 * 60_000);
  await it.guest.ask("01 03 0003 0001");
  await it.clock.advance(60_000);
  await until("the idle ones are closed", () => others.every(({ socket }) => socket.destroyed));
  assert.equal(await it.guest.ask("01 03 0003 0001"), "03020064");
});

Deno.test("allow_from turns other addresses away", async () => {
  await using it = await shared({ share: { allow_from: "127.0.0.2" } });
  await until("it is closed", () => it.guest.socket.destroyed);
  assert.deepEqual(it.gateway.counts, { share_turned_away: 1 });
});

Deno.test("a port that is taken is reported, and is tried again", async () => {
  await using it = await shared();
  const options = keysOf(it.simulator, { share: { port: it.port } });
  await using second = testLink(growattModbus, options, { companion: "share" });
  await assert.rejects(second.poll(), /cannot listen on .*EADDRINUSE.*devices\.it\.share/);
  await it.gateway.close();
  await second.poll();
  assert.equal(await (await it.join()).ask("01 03 0003 0001"), "03020064");
});
