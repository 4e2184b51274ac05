import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createServer } from "node:net";
import { Framer } from "../../../../../drivers/devices/growatt/logger/framer.ts";
import {
  answerTo,
  encodeFrame,
  FUNCTION,
  serialBytes,
  toBytes,
} from "../../../../../drivers/devices/growatt/logger/frames.ts";
import { freePort, listenOnLoopback } from "../../../../../drivers/wire/listen.ts";
import { MINUTE, SECOND } from "../../../../../energy/time.ts";
import { until } from "../../../../support/clock.ts";
import { testLogger } from "../../../../support/sticks.ts";

/** A stand-in for Growatt's server, on loopback. */
async function standIn({ answers = true, port = 0 } = {}) {
  const cloud = { bytes: Buffer.alloc(0), codes: [] };
  const listening = await listenOnLoopback(
    createServer((socket) => {
      const framer = new Framer();
      cloud.socket = socket.on("data", (chunk) => {
        cloud.bytes = Buffer.concat([cloud.bytes, chunk]);
        for (const frame of framer.push(chunk)) {
          cloud.codes.push(frame.function);
          if (answers && answerTo(frame)) socket.write(encodeFrame(answerTo(frame)));
        }
      });
    }),
    port,
  );
  return Object.assign(cloud, {
    forward: `127.0.0.1:${listening.port}`,
    command(code, words, text = "") {
      const body = Buffer.concat([serialBytes(6, "SIMSTICK01"), toBytes(...words), Buffer.from(text)]);
      cloud.socket.write(encodeFrame({ sequence: 1, protocol: 6, device: 0x51, function: code, body }));
    },
    [Symbol.asyncDispose]: listening.close,
  });
}

Deno.test("the cloud gets every record and may read; the stick gets one ack each and no write", async () => {
  await using cloud = await standIn();
  await using link = await testLogger({ forward: cloud.forward });
  using stick = await link.call();
  stick.announce();
  await stick.report({ solarW: 800 });
  await until("the cloud has all three", () => cloud.codes.length === 3);
  cloud.command(FUNCTION.writeParameter, [19, 18], "server.growatt.com");
  cloud.command(FUNCTION.writeParameter, [4, 1], "9");
  cloud.command(FUNCTION.writeParameter, [31, 19], "2026-06-21 20:00:00");
  cloud.command(FUNCTION.writeRegister, [3, 0]);
  cloud.command(FUNCTION.writeRegisters, [3, 3, 0]);
  cloud.command(0x26, [1]);
  cloud.command(FUNCTION.readRegisters, [3, 3]);
  await until("the cloud has its answer", () => cloud.codes.length === 4);
  assert.deepEqual(stick.received.map((it) => it.function), [3, 4, 0x16, 5]);
  assert.deepEqual([link.latest.solar_w, link.counts], [800, { blocked_commands: 5 }]);

  await link.clock.advance(SECOND);
  assert.deepEqual(await (await link.controls()).readRegisters(3, 1), [100]);
  await stick.sync();
  await until("the cloud has the ping", () => cloud.codes.length >= 5);
  assert.deepEqual(cloud.codes, [3, 4, 0x16, 5, 0x16], "the answers to the hub's own commands stay with it");
});

Deno.test("with set_clock off, the cloud sets the clock and the hub does not", async () => {
  await using cloud = await standIn();
  await using link = await testLogger({ forward: cloud.forward, set_clock: false });
  using stick = await link.call();
  stick.announce();
  await until("the cloud has it", () => cloud.codes.length === 1);
  await link.clock.advance(SECOND);
  cloud.command(FUNCTION.writeParameter, [31, 19], "2026-06-21 20:00:00\0\x13\0\x01x");
  cloud.command(FUNCTION.writeParameter, [31, 19], "2026-06-21 20:00:00");
  await until("the cloud has the answer", () => cloud.codes.includes(FUNCTION.writeParameter));
  assert.deepEqual([stick.parameters.get(31), stick.got(FUNCTION.writeParameter).length], ["2026-06-21 20:00:00", 1]);
});

Deno.test("readings go on while the cloud is down, and it hears the announce when it is back", async () => {
  const port = await freePort();
  await using link = await testLogger({ forward: `127.0.0.1:${port}`, set_clock: false });
  using stick = await link.call();
  stick.announce();
  assert.match(await until("it is missed", () => link.alerts.cloud), /cannot forward to 127.0.0.1/);
  await stick.report({ solarW: 800 });
  await link.poll();
  assert.deepEqual([link.latest.solar_w, stick.got(FUNCTION.live).length, link.counts.not_forwarded], [800, 1, 2]);

  await using cloud = await standIn({ port });
  await link.clock.advance(MINUTE);
  stick.upload();
  await until("it is back", () => !link.alerts.cloud && cloud.codes.length === 2);
  assert.deepEqual(cloud.codes, [FUNCTION.announce, FUNCTION.live]);
});

Deno.test("a cloud that accepts and never answers holds up no ack, and is given up", async () => {
  await using cloud = await standIn({ answers: false });
  await using link = await testLogger({ forward: cloud.forward });
  using stick = await link.call();
  await stick.report({ solarW: 800 });
  assert.equal(stick.got(FUNCTION.live).length, 1);
  await link.clock.advance(MINUTE);
  assert.match(link.alerts.cloud, /does not answer/);
});

Deno.test("a forward address that leads back to the hub is noticed, and makes no loop", async () => {
  const port = await freePort();
  await using link = await testLogger({ port, forward: `127.0.0.1:${port}` });
  using stick = await link.call();
  stick.uploadBuffered("2026-06-21T10:00:00");
  assert.match(await until("it is noticed", () => link.alerts.cloud), /leads back to this hub/);
  assert.equal(link.past.length, 1);
});

Deno.test("an encrypted stick's bytes pass both ways untouched", async () => {
  const aes = encodeFrame({ sequence: 1, protocol: 6, device: 1, function: 4, body: Buffer.alloc(832, 0x9c) });
  for (const first of [aes, Buffer.of(0x16, 3, 1, 2, 0, 1)]) {
    await using cloud = await standIn({ answers: false });
    await using link = await testLogger({ forward: cloud.forward });
    using stick = await link.call();
    const sent = Buffer.concat([first, Buffer.from("and more")]);
    let heard = "";
    stick.socket.on("data", (chunk) => heard += chunk).write(first);
    await until("the cloud has the start", () => cloud.bytes.equals(first));
    stick.socket.write("and more");
    await until("the cloud has it all", () => cloud.bytes.equals(sent));
    cloud.socket.write("anything");
    assert.equal(await until("the stick has the reply", () => heard), "anything");
    await assert.rejects(link.poll(), /encrypts/);
  }
});
