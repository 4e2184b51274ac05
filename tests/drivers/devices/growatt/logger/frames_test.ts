import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { growattLogger } from "../../../../../drivers/devices/growatt/logger/definition.ts";
import { Framer } from "../../../../../drivers/devices/growatt/logger/framer.ts";
import { answerTo, encodeFrame, serialBytes, toBytes } from "../../../../../drivers/devices/growatt/logger/frames.ts";
import { readMeterText } from "../../../../../drivers/devices/growatt/logger/meter_text.ts";
import { readRecord } from "../../../../../drivers/devices/growatt/logger/records.ts";
import { DeviceError } from "../../../../../drivers/driver.ts";

const SEEDED = { seed: 5279, numRuns: 300 };
const protocols = fc.constantFrom(2, 5, 6);

function record(protocol, sequence = 1, rest = Buffer.concat([Buffer.of(1), toBytes(0, 44, 1, ...Array(44).fill(2))])) {
  const serials = ["STICK00001", "INVERTER01"].map((it) => serialBytes(protocol, it));
  return { sequence, protocol, device: 1, function: 4, body: Buffer.concat([...serials, Buffer.alloc(6), rest]) };
}

function feed(bytes, size) {
  const framer = new Framer();
  const frames = [];
  for (let at = 0; at < bytes.length; at += size) frames.push(...framer.push(bytes.subarray(at, at + size)));
  return frames;
}

Deno.test("acks are the bytes that Growatt's server sends", () => {
  const ack = (protocol, sequence) => encodeFrame(answerTo(record(protocol, sequence))).toString("hex");
  assert.deepEqual([ack(2, 1), ack(5, 2), ack(6, 0x11)], [
    "000100020003010400",
    "0002000500030104470a98",
    "00110006000301044720d9",
  ]);
});

Deno.test("frames come out whole however the stream is cut", async () => {
  await fc.assert(
    fc.property(fc.array(protocols, { minLength: 1 }), fc.integer({ min: 1, max: 500 }), (kinds, size) => {
      const frames = kinds.map((protocol, i) => record(protocol, i));
      assert.deepEqual(feed(Buffer.concat(frames.map(encodeFrame)), size), frames);
    }),
    { ...SEEDED, numRuns: 60 },
  );
});

Deno.test("the next good frame is found at once after noise, a cut frame or a changed byte", async () => {
  const noise = fc.uint8Array({ maxLength: 300 }).map((bytes) => bytes.map((it) => it % 3 ? it % 7 : it));
  await fc.assert(
    fc.property(
      protocols,
      noise,
      fc.nat(),
      fc.nat(2),
      fc.integer({ min: 1, max: 900 }),
      (protocol, junk, at, kind, size) => {
        const bad = encodeFrame(record(protocol));
        const changed = bad.map((byte, i) => i === at % bad.length ? byte ^ 0x11 : byte);
        const before = [junk, bad.subarray(0, at % bad.length), changed][kind];
        // Protocol 02 has no CRC: a frame that lacks only its last bytes takes them from the next, which is lost.
        const next = protocol === 2 ? [record(2, 8), record(2, 7)] : [record(protocol, 7)];
        const frames = feed(Buffer.concat([before, ...next.map(encodeFrame)]), size);
        assert.deepEqual(frames.at(-1), next.at(-1));
        if (protocol !== 2) {
          assert.deepEqual(frames.filter((it) => it.protocol !== 2), next);
        }
      },
    ),
    SEEDED,
  );
});

Deno.test("a cut frame of protocol 02 is not completed with the start of the next", () => {
  const [cut, next] = [record(2, 1), record(2, 2)];
  assert.deepEqual(feed(Buffer.concat([encodeFrame(cut).subarray(0, 60), encodeFrame(next)]), 1000), [next]);
});

Deno.test("no body under a good CRC makes the record reader or decode throw", async () => {
  const codes = fc.constantFrom(3, 4, 0x50, 0x1b, 0x20, 0x19, 0x29);
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 8 });
  await fc.assert(
    fc.property(protocols, codes, edits, fc.nat(300), (protocol, code, changes, length) => {
      const { body, ...header } = record(protocol);
      for (const [at, byte] of changes) body[at % body.length] = byte;
      const frame = { ...header, function: code, body: body.subarray(0, length) };
      readRecord(frame);
      try {
        growattLogger.decode(encodeFrame(frame).toString("hex"));
      } catch (error) {
        assert.ok(error instanceof DeviceError, error);
      }
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

Deno.test("a record whose blocks do not fill it exactly is rejected", () => {
  const read = (count, ...words) => readRecord(record(6, 1, Buffer.concat([Buffer.of(count), toBytes(...words)])));
  assert.deepEqual([...read(1, 7, 8, 70, 80).registers], [[7, 70], [8, 80]]);
  for (const bad of [read(1, 7, 8, 70), read(1, 7, 8, 70, 80, 90), read(2, 7, 8, 70, 80), read(1, 8, 7)]) {
    assert.match(bad.nonsense, /do not add up/);
  }
});

Deno.test("a Chint meter's power is its active power, also under a new model byte, and other text is rejected", () => {
  const chint = "400,401,402,230,231,232,1,2,3,-900.5,-300,-300,-300.5,77,20,27,30,0.9,0.9,0.9,0.9,50.0,12.5,-0.0,";
  for (const model of [0x47, 0x99]) {
    const { values } = readMeterText(model, chint);
    assert.deepEqual([values.grid_w, values.grid_import_total_wh, values.grid_export_total_wh], [-900.5, 12_500, 0]);
  }
  for (const text of [chint.slice(0, 40), "<html>", ""]) {
    assert.match(readMeterText(0x47, text).nonsense, /no known meter/);
  }
  assert.equal(readMeterText(0x43, "0.0,".repeat(66)), undefined);
});

Deno.test("decode explains an encrypted capture, and one with no frame", () => {
  const sealed = encodeFrame({ ...record(6), body: Buffer.alloc(832, 0x9c) }).toString("hex");
  for (const dump of [sealed, "16 03 01 02 00 01"]) assert.throws(() => growattLogger.decode(dump), /encrypts/);
  assert.throws(() => growattLogger.decode("00 01 02"), /no whole Growatt datalogger frame/);
});
