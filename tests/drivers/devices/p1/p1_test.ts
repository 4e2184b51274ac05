import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { nextTurn } from "../../../../actors/runtime/clock.ts";
import { p1 } from "../../../../drivers/devices/p1/definition.ts";
import { crcOf, TelegramFinder } from "../../../../drivers/devices/p1/finder.ts";
import { Liveness } from "../../../../drivers/devices/p1/liveness.ts";
import { dsmr5Telegram, startP1Bridge, telegramOf } from "../../../../drivers/devices/p1/simulator.ts";
import { DeviceError } from "../../../../drivers/driver.ts";
import { freePort } from "../../../../drivers/wire/listen.ts";
import { HOUR, MINUTE, SECOND } from "../../../../energy/time.ts";
import { NOON, until } from "../../../support/clock.ts";
import { testLink } from "../../../support/link.ts";

const SEEDED = { seed: 1, numRuns: 200 };
const TOTALS = { grid_import_total_wh: 3_000_003, grid_export_total_wh: 700_000 };
const POWER = ["1-0:1.7.0(00.000*kW)", "1-0:2.7.0(01.500*kW)"];
const ENCRYPTED = "\xdb\x08SAGgp\x00\x01\x02\x82\x01\xf2\x30\x00\x00\x00\x01";
/** A telegram that is counted as bad, which shows that all before it has arrived. */
const MARK = "/MARK\r\n!0001\r\n";

const OLD = [
  "/KMP5 ZABF",
  "",
  ...["1.8.1(00100.000", "1.8.2(00200.000", "2.8.1(00010.000", "2.8.2(00020.000"].map((it) => `1-0:${it}*kWh)`),
  "1-0:1.7.0(0000.98*kW)",
  "1-0:2.7.0(0000.00*kW)",
  "0-1:24.3.0(121030140000)(00)(60)(1)(0-1:24.2.1)(m3)",
  "(00001.001)",
  "!\r\n",
].join("\r\n");

const find = (text, finder = new TelegramFinder()) => finder.push(Buffer.from(text, "latin1"));
const decode = (text) => p1.decode(text, NOON);
const fieldsOf = (lines) => decode(telegramOf(lines))[0].fields;

/** Runs the clock until a call that waits on it has ended. */
async function ended(clock, call) {
  let isOver = false;
  call.catch(() => {}).finally(() => isOver = true);
  while (!isOver) await nextTurn().then(() => clock.stride(100));
  return await call;
}

async function bench() {
  const bridge = await startP1Bridge();
  const link = testLink(p1, { host: "127.0.0.1", port: bridge.port });
  const connected = (count) => until("the hub connects", () => bridge.clients.length === count);
  await link.poll();
  await connected(1);
  async function deliver(text) {
    const before = link.counts.bad_telegrams ?? 0;
    const damaged = find(text + MARK).filter(({ kind }) => kind === "damaged").length;
    bridge.send(text + MARK);
    await until("it has arrived", () => link.counts.bad_telegrams >= before + damaged);
  }
  return {
    ...link,
    bridge,
    connected,
    deliver,
    async send(text) {
      await deliver(text);
      link.clock.stride(SECOND);
    },
    [Symbol.asyncDispose]: () => link[Symbol.asyncDispose]().then(bridge.close),
  };
}

Deno.test("the CRC is CRC-16/ARC, by its published check value", () => {
  assert.equal(crcOf("123456789"), 0xbb3d);
});

Deno.test("telegrams are found in any pieces, after joining in the middle of one", () => {
  const stream = [dsmr5Telegram(1, NOON).slice(40), dsmr5Telegram(2, NOON), "\0", OLD].join("");
  const whole = find(stream);
  assert.deepEqual(whole.map(({ telegram }) => telegram.header), ["/SIM5\\METER", "/KMP5 ZABF"]);
  fc.assert(
    fc.property(fc.array(fc.nat(stream.length)), (cuts) => {
      const finder = new TelegramFinder();
      const ends = [...cuts.toSorted((a, b) => a - b), stream.length];
      assert.deepEqual(ends.flatMap((end, at) => find(stream.slice(ends[at - 1] ?? 0, end), finder)), whole);
    }),
    SEEDED,
  );
});

Deno.test("random and mutated bytes give no false value, and do not cost the next telegram", () => {
  const good = dsmr5Telegram(-1500, NOON);
  const noise = fc.uint8Array({ maxLength: 3 }).map((it) => Buffer.from(it).toString("latin1"));
  const patch = fc.oneof(noise, fc.constantFrom("!", "\r\n!\r\n", "/", "7", "\n"));
  const mutated = fc.tuple(fc.nat(good.length), fc.nat(6), patch)
    .map(([at, cut, text]) => good.slice(0, at) + text + good.slice(at + cut));
  fc.assert(
    fc.property(fc.oneof(mutated, fc.string({ unit: "binary", maxLength: 200 })), (text) => {
      const readings = decode(text + good).map(({ fields }) => fields).filter((it) => Object.keys(it).length > 0);
      assert.ok(readings.length > 0);
      for (const fields of readings) assert.deepEqual(fields, { grid_w: -1500, ...TOTALS });
    }),
    { ...SEEDED, numRuns: 500 },
  );
  assert.throws(() => decode("<html>Not found</html>"), DeviceError);
});

Deno.test("a telegram with no end is dropped at a few kB, and the next is read", () => {
  for (const endless of ["1-0:1.7.0(00.000*kW)\r\n".repeat(500), `${"x".repeat(20_000)}\n`]) {
    const finder = new TelegramFinder();
    assert.deepEqual(find(`/ABC5\r\n${endless}`, finder), [{ kind: "damaged", why: "it has no end" }]);
    assert.deepEqual(find(OLD, finder).map(({ kind }) => kind), ["telegram"]);
  }
});

Deno.test("the total comes before the tariffs, all four tariffs count, and a missing one gives no total", () => {
  const totalOf = (...lines) => fieldsOf([...POWER, ...lines.map((it) => `1-0:${it}`)]).grid_import_total_wh;
  assert.equal(totalOf("1.8.0(9*kWh)", "1.8.1(1*kWh)", "1.8.2(2*kWh)"), 9000);
  assert.equal(totalOf("1.8.1(1*kWh)", "1.8.2(2*kWh)", "1.8.3(4*kWh)", "1.8.4(8*Wh)"), 7008);
  assert.equal(totalOf("1.8.1(1*kWh)"), undefined);
  assert.equal(totalOf("1.8.2(2*kWh)"), undefined);
  assert.equal(totalOf("1.8.1(1*kWh)", "1.8.2(2*kWh)", "1.8.4(8*kWh)"), undefined);
  assert.equal(totalOf("1.8.1(1*kWh)", "1.8.2(2*kWh)", "2.8.3(4*kWh)"), undefined);
  assert.equal(totalOf("1.8.1(1*kWh)", "1.8.2()"), undefined);
});

Deno.test("a power needs both directions, each with a unit of power", () => {
  assert.deepEqual(fieldsOf(["1-0:1.7.0(0.3*kW)", "1-0:2.7.0(100*W)"]), { grid_w: 200 });
  for (const other of ["1-0:2.7.0(0)", "1-0:2.7.0(0*kvar)", "1-0:22.7.0(0*kW)"]) {
    assert.deepEqual(fieldsOf(["1-0:1.7.0(0.3*kW)", other]), {});
  }
});

Deno.test("a telegram may lack a CRC only if it is an old meter's and shows no damage", () => {
  assert.deepEqual(decode(OLD)[0].fields, { grid_w: 980, grid_import_total_wh: 300_000, grid_export_total_wh: 30_000 });
  const refused = [
    [dsmr5Telegram(5, NOON).replace(/!\w+/, "!"), /CRC is missing/],
    [telegramOf(POWER) + OLD, /CRC is missing/],
    [OLD.replace("(m3)", "(m3!"), /line is garbled/],
    [OLD.replace("1.8.2", "1.8.3"), /missing or doubled/],
    [OLD.replace("(00001.001)", "1-0:2.7.0(0002.00*kW)"), /missing or doubled/],
    [OLD.replace("0000.98", "000098"), /figure is garbled/],
    [OLD.replace("00200.000", "0020.000"), /figure is garbled/],
    [OLD.replace("0000.98", "0100.98"), /impossible/],
  ];
  for (const [text, why] of refused) assert.match(decode(text).at(-1).details.problem, why);
});

/** Judges telegrams given as [seconds on the hub's clock, telegram]. */
function ages(arrivals) {
  const liveness = new Liveness();
  return arrivals.map(([seconds, text]) => liveness.judge(find(text)[0].telegram, NOON + seconds * SECOND));
}
const stamped = (seconds, season) => dsmr5Telegram(100, NOON + seconds * SECOND, season);

Deno.test("telegrams that fall behind the meter's clock are late, until they catch up", () => {
  const arrivals = [[0, 0], [10, 10], [100, 20], [101, 50], [102, 100]].map(([at, time]) => [at, stamped(time)]);
  assert.deepEqual(ages(arrivals), ["live", "live", "late", "late", "live"]);
  const halfSpeed = Array.from({ length: 30 }, (_, step) => [step * 10, stamped(step * 5)]);
  assert.deepEqual(new Set(ages(halfSpeed).slice(5)), new Set(["late"]));
});

Deno.test("a clock that is set costs a minute; one that drifts, stops or leaves summer time costs nothing", () => {
  const setBack = [[0, 0], [10, -990], [60, -940], [70, -930]].map(([at, time]) => [at, stamped(time)]);
  assert.deepEqual(ages(setBack), ["live", "late", "late", "live"]);
  const drifting = Array.from({ length: 40 }, (_, day) => [day * 86_400, stamped(day * 86_395)]);
  assert.deepEqual(new Set(ages(drifting)), new Set(["live"]));
  assert.deepEqual(ages([[0, stamped(0)], [100, dsmr5Telegram(7, NOON)]]), ["live", "live"]);
  assert.deepEqual(ages([[0, stamped(3599, "S")], [1, stamped(0, "W")]]), ["live", "live"]);
});

Deno.test("an old meter may repeat itself for ten minutes, or for ever at 0 W", () => {
  assert.deepEqual(ages([[0, OLD], [600, OLD], [601, OLD]]), ["live", "live", "frozen"]);
  const idle = OLD.replace("0000.98", "0000.00");
  assert.deepEqual(ages([[0, idle], [9000, idle]]), ["live", "live"]);
});

Deno.test("check waits for a reading, and nothing is written to the bridge", async () => {
  await using it = await bench();
  const checking = it.check();
  await it.deliver(dsmr5Telegram(-1500, NOON));
  assert.match(await ended(it.clock, checking), /SIM5/);
  assert.deepEqual(it.latest, { grid_w: -1500, ...TOTALS });
  assert.equal(it.bridge.clients[0].bytesRead, 0);
});

Deno.test("a bad cable's telegrams are dropped and counted, and named once no good one comes", async () => {
  await using it = await bench();
  await it.send(dsmr5Telegram(100, NOON));
  it.clock.stride(20 * SECOND);
  await it.send(dsmr5Telegram(200, NOON).replace("00.200", "08.200") + dsmr5Telegram(300, NOON).replace("1.8", "!.8"));
  await it.poll();
  assert.equal(it.latest.grid_w, 100);
  assert.equal(it.counts.bad_telegrams, 4, "two, and a mark after each sending");
  it.clock.stride(20 * SECOND);
  await assert.rejects(it.poll(), /damaged\. Check the cable/);
});

Deno.test("of a backlog, only the newest telegram is read", async () => {
  await using it = await bench();
  await it.deliver(dsmr5Telegram(-3000, NOON - HOUR));
  it.clock.stride(100);
  assert.deepEqual(it.latest, {});
  await it.send(dsmr5Telegram(-2000, NOON - MINUTE) + dsmr5Telegram(400, NOON));
  assert.equal(it.latest.grid_w, 400);
  await it.send(dsmr5Telegram(-2000, NOON - MINUTE));
  assert.deepEqual([it.latest.grid_w, it.counts.late_telegrams], [400, 1]);
});

Deno.test("one telegram may come a few times, but then is frozen", async () => {
  await using it = await bench();
  for (const isLive of [true, true, true, false, false]) {
    delete it.latest.grid_w;
    await it.send(dsmr5Telegram(-2000, NOON));
    assert.equal("grid_w" in it.latest, isLive);
    it.clock.stride(14 * SECOND);
  }
  await assert.rejects(it.poll(), /same telegram keeps coming/);
});

Deno.test("a connection that goes silent is opened again, and so is one that is closed", async () => {
  await using it = await bench();
  it.clock.stride(30 * SECOND);
  await it.poll();
  await nextTurn();
  it.clock.stride(SECOND);
  await assert.rejects(it.poll(), /is open, but nothing comes.*Belgium/);
  await it.connected(2);
  await until("the old one is closed", () => it.bridge.clients[0].destroyed);

  it.bridge.clients[1].end(dsmr5Telegram(250, NOON));
  await until("its last telegram is read", () => it.latest.grid_w === 250);
  await it.poll();
  await it.connected(3);
});

Deno.test("an encrypted stream is named and stopped, but a stray DB byte is only noise", async () => {
  assert.deepEqual(find(`\xdb${OLD}`).map(({ kind }) => kind), ["telegram"]);
  const finder = new TelegramFinder();
  assert.deepEqual([...ENCRYPTED].flatMap((byte) => find(byte, finder)), [{ kind: "encrypted" }]);
  assert.throws(() => decode(ENCRYPTED), /encrypts/);

  await using it = await bench();
  it.bridge.send(ENCRYPTED);
  await until("it is noticed", () => it.poll().catch((error) => /encrypts.*key/.test(error.message)));
  await until("the hub hangs up", () => it.bridge.clients[0].destroyed);
  it.clock.stride(HOUR);
  await assert.rejects(it.poll(), /encrypts/);
  assert.equal(it.bridge.clients.length, 1);
});

Deno.test("check tells a wrong line speed from a bridge that is not there", async () => {
  await using it = await bench();
  it.bridge.send("\xf8\x80\x00".repeat(50));
  await assert.rejects(ended(it.clock, it.check()), /sends bytes, but no telegram.*9600 7E1/);
  await using absent = testLink(p1, { host: "127.0.0.1", port: await freePort() });
  await assert.rejects(ended(absent.clock, absent.check()), /cannot reach .*ECONNREFUSED/);
});

Deno.test("a device needs a bridge or a cable, and not both", () => {
  const isValid = (options) => p1.options.safeParse(options).success;
  assert.ok(isValid({ serial: "/dev/ttyUSB0", baud: 9600 }));
  assert.ok(!isValid({}) && !isValid({ host: "p1.lan", serial: "/dev/ttyUSB0" }));
});
