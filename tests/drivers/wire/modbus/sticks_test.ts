import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createServer } from "node:net";
import * as fc from "fast-check";
import { DeviceError } from "../../../../drivers/driver.ts";
import { DRIVERS } from "../../../../drivers/registry.ts";
import { listenOnLoopback } from "../../../../drivers/wire/listen.ts";
import { readCapture } from "../../../../drivers/wire/modbus/capture.ts";
import { takeTcpFrame } from "../../../../drivers/wire/modbus/frames.ts";
import {
  SimulatedGivEnergy,
  SimulatedGoodwe,
  SimulatedSolarman,
} from "../../../../drivers/wire/modbus/framings/simulated_stick.ts";
import { framingFor } from "../../../../drivers/wire/modbus/route.ts";
import { until } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";
import { inverter, linkTo } from "../../../support/inverters.ts";
import { hex, timedOut } from "../../../support/modbus.ts";

const [deye, goodwe, givenergy] = ["deye", "goodwe", "givenergy"].map((name) => DRIVERS.get(name));

const KINDS = {
  "solarman-v5": { Stick: SimulatedSolarman, driver: deye, family: "string" },
  "goodwe-udp": { Stick: SimulatedGoodwe, driver: goodwe, family: "hybrid" },
  "givenergy": { Stick: SimulatedGivEnergy, driver: givenergy, family: "hybrid" },
};

/** An inverter that makes 1,234 W, behind a stick, and the hub's link to it. */
async function behind(framing, keys = {}) {
  const { Stick, driver, family } = KINDS[framing];
  const stack = new AsyncDisposableStack();
  const device = stack.use(await inverter(driver, family));
  device.show({ solar_w: 1234 });
  const stick = stack.use(await simulated(new Stick(device).start()));
  const link = stack.use(linkTo(driver, stick, { framing, ...keys }));
  return Object.assign(stack, { device, stick, link, solarW: async () => (await link.read()).solar_w });
}

Deno.test("port 8899 has the maker's own framing, and any other Modbus TCP", () => {
  const framingOf = (driver, keys) => {
    let route;
    const host = { shared: (_key, make) => ({ route } = make(), { devices: new Set() }), recall: () => undefined };
    driver.setUp(driver.options.parse({ host: "127.0.0.1", ...keys })).polled.connect(host);
    return `${route.framing} ${route.port}`;
  };
  assert.equal(framingOf(deye, {}), "tcp 502");
  assert.equal(framingOf(deye, { port: 8899 }), "solarman-v5 8899");
  assert.equal(framingOf(deye, { port: 8899, framing: "rtu" }), "rtu 8899");
  assert.equal(framingOf(goodwe, { port: 8899 }), "goodwe-udp 8899");
  assert.equal(framingOf(givenergy, {}), "givenergy 8899");
  assert.equal(framingOf(givenergy, { port: 502 }), "tcp 502");
});

Deno.test("a Solarman stick's serial is learned from its first reply, and a wrong one in the config is named", async () => {
  await using unset = await behind("solarman-v5");
  assert.equal(await unset.solarW(), 1234);
  assert.deepEqual(unset.stick.heard.map((it) => it.readUInt32LE(7)), [0, 2900000001, 2900000001]);
  await using wrong = await behind("solarman-v5", { logger_serial: 123 });
  await assert.rejects(wrong.solarW(), /is stick 2900000001, and logger_serial says 123/);
});

Deno.test("a Solarman stick's heartbeats and stale replies are passed over", async () => {
  await using rig = await behind("solarman-v5");
  await rig.solarW();
  let previous;
  rig.stick.tamper = (reply) => {
    const parts = [rig.stick.frame(0x47, reply[5], Uint8Array.of(0)), previous ?? hex(""), reply];
    previous = reply;
    return parts;
  };
  await rig.solarW();
  rig.stick.announce(rig.stick.frame(0x42, 9, Buffer.alloc(200)));
  rig.device.show({ solar_w: 77 });
  assert.equal(await rig.solarW(), 77);
  assert.equal(rig.link.counts.bad_frames, undefined);
});

Deno.test("a Solarman stick whose inverter is silent says so", async () => {
  await using rig = await behind("solarman-v5", { unit: 2 });
  await assert.rejects(rig.solarW(), /is a stick that gets no answer from unit 2/);
});

Deno.test("Deye's Ethernet stick is read as Modbus TCP, however it takes a Solarman frame", async () => {
  await using device = await inverter(deye, "string");
  device.show({ solar_w: 1234 });
  const REACTIONS = [hex("a517 0010 4503 0000 9802"), hex("0000 0000 0003 01 83 01"), "hang up", "silence"];
  for (const reaction of REACTIONS) {
    const received = [];
    const server = createServer((socket) =>
      socket.on("data", (bytes) => {
        received.push(bytes);
        if (bytes[0] !== 0xa5) socket.write(device.reply(takeTcpFrame(bytes).frame));
        else if (reaction === "hang up") socket.end();
        else if (reaction !== "silence") socket.write(reaction);
      })
    );
    await using stick = await simulated({ listening: await listenOnLoopback(server) });
    await using link = linkTo(deye, stick, { framing: "solarman-v5" });
    await (reaction === "silence" ? timedOut(link.clock, { received }, link.poll) : link.poll());
    assert.equal(link.latest.solar_w, 1234, String(reaction));
    await link.poll();
    assert.equal(received.filter((bytes) => bytes[0] === 0xa5).length, 1);
  }
});

Deno.test("a GoodWe reply can come in parts, and a lost datagram is asked for again", async () => {
  await using rig = await behind("goodwe-udp");
  rig.stick.tamper = (reply) => rig.stick.heard.length === 1 ? [] : [reply.subarray(0, 9), reply.subarray(9)];
  assert.equal(await timedOut(rig.link.clock, rig.device, rig.link.poll), undefined);
  assert.deepEqual([rig.link.latest.solar_w, rig.link.counts.retries], [1234, 1]);
});

Deno.test("a GoodWe's Modbus TCP is read by its byte count, whatever length its header gives", async () => {
  await using device = await inverter(goodwe, "hybrid");
  device.show({ solar_w: 1234 });
  device.tamper = (reply) => reply.fill(6, 5, 6);
  await using link = linkTo(goodwe, device);
  assert.equal((await link.read()).solar_w, 1234);
});

Deno.test("a GivEnergy stick gets its heartbeat back, and replies to others are passed over", async () => {
  await using rig = await behind("givenergy");
  const replies = [];
  rig.stick.tamper = (reply) => (replies.push(reply), [reply]);
  await rig.solarW();
  const heartbeat = hex("5959 0001 000d 01 01 57463030303047303031 01");
  rig.stick.announce(heartbeat);
  await until("the heartbeat is echoed", () => rig.stick.heard.at(-1).equals(heartbeat));

  const [holdingBlock] = replies;
  rig.stick.tamper = (reply) => [holdingBlock, reply, holdingBlock];
  rig.device.show({ solar_w: 77 });
  assert.equal(await rig.solarW(), 77);
  assert.equal(await rig.solarW(), 77);
  assert.deepEqual(rig.link.counts, {});
});

Deno.test("a damaged or cut reply from any stick stores nothing", async () => {
  for (const framing of Object.keys(KINDS)) {
    for (
      const damage of [
        (reply) => reply.fill(reply.at(-9) ^ 1, reply.length - 9, reply.length - 8),
        (reply) => reply.subarray(0, -3),
      ]
    ) {
      await using rig = await behind(framing, { unit: KINDS[framing].driver.maker.habits.unit ?? 1 });
      rig.stick.tamper = (reply) => [damage(reply)];
      let error;
      rig.link.poll().catch((thrown) => error = thrown);
      await until("the poll fails", () => (rig.link.clock.stride(2000), error));
      assert.ok(error instanceof DeviceError, framing);
      assert.deepEqual(rig.link.latest, {});
    }
  }
});

Deno.test("random and mutated bytes give the true registers or none, in each framing and in decode", async () => {
  for (const [name, { Stick, driver, family }] of Object.entries(KINDS)) {
    await using device = await inverter(driver, family);
    const values = Array.from({ length: 60 }, (_, i) => 1000 + i);
    values.forEach((word, i) => device.holdings.set(60 + i, word));
    const asked = { unit: device.units[0], request: { function: 3, address: 60, count: 60 } };
    const stick = new Stick(device);
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
    const noise = fc.oneof(fc.constant(new Uint8Array()), fc.uint8Array({ maxLength: 40 }));
    let replies = 0;
    fc.assert(
      fc.property(edits, noise, noise, fc.nat(200), (edits, before, after, splitAt) => {
        const framing = framingFor({ framing: name, host: "", port: 0, loggerSerial: 2900000001 });
        const [reply] = stick.partsFor(framing.wrap(asked));
        for (const [at, byte] of edits) reply[at % reply.length] = byte;
        const bytes = Buffer.concat([before, reply, after]);
        const first = framing.hear(bytes.subarray(0, splitAt), asked, () => {});
        const heard = first.kind === "nothing yet"
          ? framing.hear(Buffer.concat([first.rest, bytes.subarray(splitAt)]), asked, () => {})
          : first;
        if (heard.kind === "reply") replies++, assert.deepEqual(heard.reply, { values });
        try {
          for (const found of readCapture(bytes.toString("hex"), [asked.request])) {
            assert.deepEqual(found.reply, { values });
          }
        } catch (error) {
          if (!(error instanceof DeviceError)) throw error;
        }
      }),
      { seed: 16, numRuns: 200 },
    );
    assert.ok(replies > 0, name);
  }
});
