import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { growattModbus } from "../../../../drivers/devices/growatt/modbus/definition.ts";
import { modbus } from "../../../../drivers/devices/modbus/definition.ts";
import { DeviceError } from "../../../../drivers/driver.ts";
import { encodeFrame, findRtuReply, takeTcpFrame } from "../../../../drivers/wire/modbus/frames.ts";
import { encodeRequest, parseReply, parseRequest } from "../../../../drivers/wire/modbus/messages.ts";
import { sttyArguments } from "../../../../drivers/wire/serial.ts";
import { hex } from "../../../support/modbus.ts";

// The usual textbook exchange: three holding registers from 107, of unit 17.
const READ = { function: 3, address: 107, count: 3 };
const ASKED = hex("11 03 006b 0003 7687");
const ANSWERED = hex("11 03 06 ae41 5652 4340 49ad");
const VALUES = [0xae41, 0x5652, 0x4340];

const SEEDED = { seed: 502, numRuns: 300 };
const noise = fc.uint8Array({ maxLength: 300, size: "max" }).map((it) => Buffer.from(it));
const damaged = (frame) =>
  fc.tuple(fc.nat(frame.length - 1), fc.integer({ min: 1, max: 255 }), fc.boolean()).map(([at, flip, cut]) =>
    cut ? frame.subarray(0, at) : Buffer.from(frame.map((byte, i) => i === at ? byte ^ flip : byte))
  );

Deno.test("a request is framed for RTU and for TCP", () => {
  assert.deepEqual(encodeFrame({ unit: 17, body: encodeRequest(READ) }), ASKED);
  const write = encodeRequest({ function: 16, address: 1, count: 2, values: [10, 258] });
  assert.deepEqual(encodeFrame({ id: 7, unit: 17, body: write }), hex("0007 0000 000b 11 10 0001 0002 04 000a 0102"));
});

Deno.test("a reply must fit its request, but may carry the ShineLAN-X's function codes", () => {
  assert.deepEqual(parseReply(READ, hex("04 06 ae41 5652 4340")), { values: VALUES });
  assert.deepEqual(parseReply(READ, hex("a0 0b")), { exception: 11 });
  for (const wrong of ["03 04 ae41 5652", "03 04 ae41 5652 4340", "06 06 ae41 5652 4340", "03 006b 0003", "83"]) {
    assert.equal(parseReply(READ, hex(wrong)), undefined, wrong);
  }
  const write = { function: 6, address: 3, count: 1, values: [60] };
  assert.deepEqual(parseReply(write, hex("04 0003 003c")), { values: [] });
  assert.equal(parseReply(write, hex("06 0003 003d")), undefined);
});

Deno.test("an RTU reply is found behind noise or a damaged reply, and neither passes for one", async () => {
  await fc.assert(
    fc.property(fc.oneof(noise, damaged(ANSWERED)), (before) => {
      assert.equal(findRtuReply(before, 17, READ), undefined);
      const found = findRtuReply(Buffer.concat([before, ANSWERED]), 17, READ);
      assert.deepEqual(found, { reply: { values: VALUES }, at: before.length });
    }),
    SEEDED,
  );
});

Deno.test("whatever a TCP frame holds, it is refused or read back to the same bytes", async () => {
  const frames = ["0001 0000 0006 11 03 006b 0003", "0007 0000 000b 11 10 0001 0002 04 000a 0102"].map(hex);
  await fc.assert(
    fc.property(fc.oneof(noise, ...frames.map(damaged)), (bytes) => {
      const taken = takeTcpFrame(bytes);
      if (typeof taken === "string") return;
      assert.deepEqual(Buffer.concat([encodeFrame(taken.frame), taken.rest]), bytes);
      parseReply(READ, taken.frame.body);
      const request = parseRequest(taken.frame.body);
      if (!request.exception) assert.deepEqual(encodeRequest(request), taken.frame.body);
    }),
    SEEDED,
  );
});

Deno.test("decode finds the next good exchange in a dump, and says so when there is none", async () => {
  await fc.assert(
    fc.property(fc.oneof(noise, damaged(ANSWERED), damaged(ASKED)), (before) => {
      assert.throws(() => growattModbus.decode(before.toString("hex")), DeviceError);
      const [{ fields }] = modbus.decode(Buffer.concat([before, ASKED, ANSWERED]).toString("hex"));
      assert.deepEqual(fields, { holding_107: 0xae41, holding_108: 0x5652, holding_109: 0x4340 });
    }),
    SEEDED,
  );
});

Deno.test("decode pairs Modbus TCP frames by transaction id, and reads the meter through the remap", () => {
  const asked = "0009 0000 0006 01 04 f000 0028";
  const answer = (id) => `${id} 0000 0053 01 04 50 00000000 000008fc ${"0000".repeat(34)} ffffd8f0`;
  assert.deepEqual(growattModbus.decode(asked + answer("0009"))[0].fields, { grid_l1_v: 230, grid_w: -1000 });
  assert.throws(() => growattModbus.decode(asked + answer("0008")), /no whole Modbus request followed by its reply/);
});

Deno.test("a serial port's parity and stop bits reach stty", () => {
  const words = sttyArguments({ path: "/dev/ttyUSB0", baud: 2400, parity: "even", stopBits: 2 }).join(" ");
  assert.match(words, /\/dev\/ttyUSB0 raw .* 2400 cs8 parenb -parodd cstopb /);
});
