import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { EventEmitter, once } from "node:events";
import * as fc from "fast-check";
import { smaMeter } from "../../../../drivers/devices/sma_meter/definition.ts";
import { connectSmaMeter } from "../../../../drivers/devices/sma_meter/link.ts";
import { parsePacket } from "../../../../drivers/devices/sma_meter/packet.ts";
import { meterPacket, sendOnLoopback } from "../../../../drivers/devices/sma_meter/simulator.ts";
import { freePort } from "../../../../drivers/wire/listen.ts";
import { Pool } from "../../../../drivers/wire/pool.ts";
import { SECOND } from "../../../../energy/time.ts";
import { FakeClock, until } from "../../../support/clock.ts";
import { testLink } from "../../../support/link.ts";

const [FIRST, SECOND_METER] = [1900000001, 3000000001];
const EXPORTING = { grid_w: -1500, grid_import_total_wh: 2000, grid_export_total_wh: 5000 };

/** Stands in for a socket, so that nothing is bound or joined. */
class PretendSocket extends EventEmitter {
  binds = [];
  joins = [];
  refusesJoin = false;
  bind(port, address, done) {
    this.binds.push(`${address}:${port}`);
    done();
  }
  addMembership(group, address) {
    if (this.refusesJoin) throw new Error("ENODEV");
    this.joins.push([group, address]);
  }
  close() {}
}

/** The real link on a pretend socket. `emitted` has every reading. */
function bench(options = {}, given = {}) {
  const { socket = new PretendSocket() } = given;
  const emitted = [];
  const setUp = (parsed) => ({
    polled: {
      connect(host) {
        const emit = (values) => emitted.push(values) && host.emit(values);
        return connectSmaMeter(parsed, { ...host, emit }, () => socket);
      },
    },
  });
  const link = testLink({ ...smaMeter, setUp }, options, given);
  const receive = (datagram, address = "127.0.0.1") => socket.emit("message", datagram, { address });
  function send(packet, thenMs = SECOND) {
    receive(meterPacket(packet));
    link.clock.stride(thenMs);
  }
  return { ...link, socket, emitted, receive, send, powers: () => emitted.map((it) => it.grid_w) };
}

async function listening(options, given) {
  const it = bench(options, given);
  await it.poll();
  return it;
}

Deno.test("with no keys, the hub joins the group once and stays, through silence and for a second meter", async () => {
  const pool = new Pool();
  using it = await listening({}, { pool });
  using _other = await listening({ meter_serial: FIRST }, { pool, socket: it.socket });
  it.clock.stride(16 * SECOND);
  await assert.rejects(it.poll(), /no reading comes to UDP port 9522\..*direct meter communication, add this/);
  assert.deepEqual(it.socket.binds, ["0.0.0.0:9522"]);
  assert.deepEqual(it.socket.joins, [["239.12.255.254", undefined]]);
});

Deno.test("host chooses the network to join on, and loopback or multicast: false never joins", async () => {
  const cases = [
    [{ host: "192.168.1.9" }, "0.0.0.0:9522", [["239.12.255.254", "192.168.1.9"]]],
    [{ host: "192.168.1.9", multicast: false }, "192.168.1.9:9522", []],
    [{ host: "127.0.0.1", multicast: true }, "127.0.0.1:9522", []],
  ];
  for (const [options, bound, joins] of cases) {
    using it = await listening(options);
    assert.deepEqual([it.socket.binds, it.socket.joins], [[bound], joins]);
  }
  assert.ok(!smaMeter.options.safeParse({ host: "localhost" }).success);
});

Deno.test("a failed join is an alert while unicast is read, and is tried again", async () => {
  using it = await listening({}, { socket: Object.assign(new PretendSocket(), { refusesJoin: true }) });
  assert.match(it.alerts.multicast, /cannot join 239\.12\.255\.254 \(ENODEV\)/);
  it.send({ powerW: -1500, tickerMs: 1 }, 2 * SECOND);
  assert.deepEqual(it.latest, EXPORTING);
  it.socket.refusesJoin = false;
  await it.poll();
  assert.deepEqual([it.alerts, it.socket.joins.length], [{}, 1]);
});

Deno.test("two meters and no serial store nothing, also when only one is heard after a restart", async () => {
  const refusal = /more than one meter.*1900000001, 3000000001\. Set devices\.it\.meter_serial/;
  using it = await listening();
  it.send({ powerW: 1, tickerMs: 1, serial: SECOND_METER }, 900);
  it.send({ powerW: 2, tickerMs: 1, serial: FIRST }, 5 * SECOND);
  await assert.rejects(it.check(), refusal);

  using again = await listening({ meter_serial: SECOND_METER }, { memory: it.memory });
  again.send({ powerW: 3, tickerMs: 9, serial: SECOND_METER });
  assert.deepEqual([it.powers(), again.powers()], [[], [3]]);
  using unchosen = bench({}, { memory: it.memory });
  await assert.rejects(unchosen.poll(), refusal);
});

Deno.test("another meter does not take the place of the one that was read before a restart", async () => {
  using before = await listening();
  before.send({ powerW: 1, tickerMs: 1 }, 2 * SECOND);
  using after = await listening({}, { memory: before.memory });
  after.send({ powerW: 2, tickerMs: 1, serial: SECOND_METER }, 5 * SECOND);
  assert.deepEqual([before.powers(), after.powers()], [[1], []]);
  await assert.rejects(after.poll(), /1900000001, 3000000001/);
});

Deno.test("a mistyped serial is told which meters there are", async () => {
  using it = await listening({ meter_serial: 19 });
  it.send({ powerW: 1, tickerMs: 1 }, 16 * SECOND);
  await assert.rejects(it.poll(), /meter 19 has not been heard, only 1900000001/);
});

Deno.test("packets that are dropped are counted by kind, and named when nothing else comes", async () => {
  using it = await listening();
  const packet = { powerW: 1, tickerMs: 1 };
  for (const protocol of ["6065", "6081", "6081"]) it.receive(meterPacket({ ...packet, protocol }));
  it.receive(meterPacket(packet), "203.0.113.7");
  it.receive(meterPacket(packet).subarray(0, 50));
  it.clock.stride(16 * SECOND);
  assert.deepEqual(it.counts, {
    protocol_6065_packets: 1,
    protocol_6081_packets: 2,
    public_packets: 1,
    bad_packets: 1,
  });
  await assert.rejects(it.poll(), /only .*damaged.*6065.*6081.*outside the home network/);
  assert.deepEqual(it.latest, {});

  for (let made = 1000; made < 1100; made++) it.receive(meterPacket({ ...packet, protocol: String(made) }));
  assert.ok(Object.keys(it.counts).length < 15);
});

Deno.test("packets every 200 ms give one reading a second, and jitter at one a second loses none", async () => {
  using fast = await listening({ meter_serial: FIRST });
  for (let step = 0; step < 50; step++) fast.send({ powerW: step, tickerMs: step * 200 }, 200);
  assert.deepEqual(fast.powers(), [0, 5, 10, 15, 20, 25, 30, 35, 40, 45]);

  using slow = await listening({ meter_serial: FIRST });
  for (let step = 0; step < 6; step++) {
    slow.send({ powerW: step, tickerMs: step * SECOND }, 0);
    await slow.clock.advance(step % 2 ? 1010 : 990);
  }
  assert.deepEqual(slow.powers(), [0, 1, 2, 3, 4, 5]);
});

Deno.test("duplicates and late packets are dropped, but a wrap and a restart are followed", async () => {
  using it = await listening({ meter_serial: FIRST });
  it.send({ powerW: 1, tickerMs: 2 ** 32 - 500 }, 10);
  it.send({ powerW: 1, tickerMs: 2 ** 32 - 500 });
  it.send({ powerW: 2, tickerMs: 500 });
  it.send({ powerW: 9, tickerMs: 2 ** 32 - 100 });
  it.send({ powerW: 3, tickerMs: 90_000 }, 20 * SECOND);
  it.send({ powerW: 4, tickerMs: 7000 });
  assert.deepEqual([it.powers(), it.counts], [[1, 2, 3, 4], { duplicate_packets: 1, late_packets: 1 }]);
});

Deno.test("one packet may repeat for 30 s, but then is frozen", async () => {
  using it = await listening({ meter_serial: FIRST });
  for (let seconds = 0; seconds < 50; seconds++) it.send({ powerW: -2000, tickerMs: 1 });
  assert.equal(it.emitted.length, 31);
  await assert.rejects(it.poll(), /the same packet over and over/);
});

Deno.test("a meter may face the wrong way, or be on the solar", async () => {
  const cases = [
    [{ reversed: true }, { grid_w: 1500, grid_import_total_wh: 5000, grid_export_total_wh: 2000 }],
    [{ measures: "solar", reversed: true }, { solar_w: 1500, solar_total_wh: 5000 }],
  ];
  for (const [options, expected] of cases) {
    using it = await listening(options);
    it.send({ powerW: -1500, tickerMs: 1 }, 2 * SECOND);
    assert.deepEqual(it.latest, expected);
  }
  assert.ok(smaMeter.setUp(smaMeter.options.parse({ measures: "solar" })).solarMeter);
});

Deno.test("two devices share a real port, check waits for a reading, and the last to close frees it", async () => {
  const port = await freePort();
  const given = { pool: new Pool(), clock: new FakeClock() };
  {
    await using grid = testLink(smaMeter, { host: "127.0.0.1", port, meter_serial: FIRST }, given);
    await using roof = testLink(smaMeter, { host: "127.0.0.1", port, meter_serial: 7, measures: "solar" }, given);
    await Promise.all([grid.poll(), roof.poll()]);
    const checking = grid.check();
    await sendOnLoopback(port, meterPacket({ powerW: -1500, tickerMs: 1 }));
    await sendOnLoopback(port, meterPacket({ powerW: 2500, tickerMs: 1, serial: 7 }));
    await until("both have come", () => roof.memory.get("serials")?.length === 2);
    await given.clock.advance(200);
    assert.equal(await checking, "meter 1900000001.");
    assert.deepEqual([grid.latest, roof.latest], [EXPORTING, { solar_w: 2500, solar_total_wh: 2000 }]);
  }
  const holder = await until("the port is free", () => {
    const socket = createSocket("udp4").bind(port, "127.0.0.1");
    return once(socket, "listening").then(() => socket, () => void socket.close());
  });
  await using late = testLink(smaMeter, { host: "127.0.0.1", port });
  await assert.rejects(late.poll(), /cannot listen on UDP .*EADDRINUSE/);
  await once(holder.close(), "close");
  await until("it listens after all", () => late.poll().then(() => true, () => false));
});

Deno.test("a cut packet, a lost or added byte, or random bytes give no reading", () => {
  const good = Buffer.from(meterPacket({ powerW: -1500, tickerMs: 1 }));
  const at = fc.nat(good.length - 1);
  const damaged = fc.oneof(
    at.map((end) => good.subarray(0, end)),
    at.map((lost) => Buffer.concat([good.subarray(0, lost), good.subarray(lost + 1)])),
    // From the firmware record on, no later record shows the shift.
    fc.nat(good.length - 12).map((to) => Buffer.concat([good.subarray(0, to), Buffer.of(0xaa), good.subarray(to)])),
    fc.tuple(fc.nat(28), fc.uint8Array({ maxLength: 90 })).map(([to, it]) => Buffer.concat([good.subarray(0, to), it])),
  );
  fc.assert(fc.property(damaged, (bytes) => parsePacket(bytes).kind !== "reading"), { seed: 1, numRuns: 500 });
});

Deno.test("a changed byte never throws, and changes the power only if it lies in a power's value", () => {
  const good = meterPacket({ powerW: -1500, tickerMs: 1 });
  const isInPower = (at) => [32, 52].some((start) => at >= start && at < start + 4);
  fc.assert(
    fc.property(fc.nat(good.length - 1), fc.nat(255), (at, byte) => {
      const { reading } = parsePacket(Uint8Array.from(good).with(at, byte));
      return !reading || isInPower(at) || reading.powerW === -1500;
    }),
    { seed: 1, numRuns: 1000 },
  );
  const allOnes = Uint8Array.from(good, (byte, at) => isInPower(at) ? 0xff : byte);
  assert.equal(parsePacket(allOnes).kind, "bad");
});
