import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { luxpower } from "../../../../drivers/devices/luxpower/definition.ts";
import { toFields } from "../../../../drivers/devices/luxpower/fields.ts";
import { encodeData, encodeFrame, encodeHeartbeat, Framer } from "../../../../drivers/devices/luxpower/frames.ts";
import { LuxpowerSimulator } from "../../../../drivers/devices/luxpower/simulator.ts";
import { crc16 } from "../../../../drivers/wire/crc16.ts";
import { block } from "../../../../drivers/wire/registers.ts";
import { screen } from "../../../../energy/fields.ts";

const inverter = new LuxpowerSimulator();
inverter.inputs.set(7, 0x1aa1); // A value that looks like the start of a frame.
const parameter = encodeFrame(2, 196, "BA00000001", Uint8Array.of(7, 0, 3));
const good = fc.constantFrom(
  inverter.inputFrame(0, 40),
  inverter.inputFrame(0, 127),
  encodeHeartbeat("BA00000001"),
  parameter,
);
const damaged = fc.oneof(
  fc.uint8Array({ maxLength: 60 }),
  fc.tuple(good, fc.nat()).map(([frame, at]) => frame.subarray(0, at % frame.length)),
  fc.tuple(good, fc.nat(), fc.nat(255)).map(([frame, at, byte]) =>
    Uint8Array.from(frame).with(at % frame.length, byte)
  ),
);

function framesOf(stream, sizes = [stream.length]) {
  const framer = new Framer();
  const frames = [];
  for (let at = 0, i = 0; at < stream.length; i++) {
    frames.push(...framer.push(stream.subarray(at, at += sizes[i % sizes.length])));
  }
  return frames;
}

Deno.test("the CRC gives the standard check value", () => {
  assert.equal(crc16(Buffer.from("123456789")), 0x4b37);
});

Deno.test("any splitting of a byte stream gives the same frames", async () => {
  const sizes = fc.array(fc.oneof(fc.constant(1), fc.integer({ min: 1, max: 400 })), { minLength: 1 });
  await fc.assert(
    fc.property(fc.array(good), fc.array(fc.oneof(good, damaged)), sizes, (clean, dirty, sizes) => {
      const stream = Buffer.concat([...clean, ...dirty]);
      assert.deepEqual(framesOf(stream, sizes), framesOf(stream));
      assert.equal(framesOf(Buffer.concat(clean), sizes).length, clean.length);
    }),
    { seed: 194, numRuns: 500 },
  );
});

Deno.test("the next good frame is found after any damage", async () => {
  // Three frames follow it, since a cut frame can be told only once the bytes that it promised have come.
  const after = [inverter.inputFrame(1000, 2), ...[0, 40, 80].map((first) => inverter.inputFrame(first, 40))];
  await fc.assert(
    fc.property(fc.array(damaged), (junk) => {
      const found = framesOf(Buffer.concat([...junk, ...after])).slice(-4);
      assert.deepEqual(found.map(({ data }) => data?.register), [1000, 0, 40, 80]);
    }),
    { seed: 195, numRuns: 500 },
  );
});

Deno.test("any body under a good CRC decodes, to possible values or to none", async () => {
  const values = fc.uint8Array({ maxLength: 254, size: "max" }).map((it) => Uint8Array.of(it.length, ...it));
  const rest = fc.oneof(values, fc.uint8Array({ minLength: 1 }));
  const code = fc.oneof(fc.constantFrom(3, 4, 6, 16), fc.nat(255));
  await fc.assert(
    fc.property(code, fc.oneof(fc.constant(0), fc.nat(200)), rest, (code, register, rest) => {
      const frame = encodeFrame(5, 194, "BA00000001", encodeData(1, code, "0000000001", register, rest));
      const [{ fields }] = luxpower.decode(frame.toString("hex"));
      assert.ok(Object.values(fields).every(Number.isFinite));
      assert.ok(!(fields.battery_pct > 100 || Math.abs(fields.grid_w) >= 50_000));
    }),
    { seed: 196, numRuns: 500 },
  );
});

const fields = (registers, model = {}) => {
  const all = new Map([
    ...block(0, Array(40).fill(0)),
    ...Object.entries(registers).map(([at, it]) => [Number(at), it]),
  ]);
  return screen(toFields(all, model).power).fields;
};

Deno.test("an AC-coupled unit adds the other inverter's output to the load", () => {
  const registers = { 7: 2000, 17: 1200, 26: 300 };
  assert.deepEqual([fields(registers).load_w, fields(registers, { acCoupled: true }).load_w], [undefined, 500]);
});

Deno.test("a three-phase unit gives a grid figure only with all its phases", () => {
  assert.equal(fields({ 26: 900, 184: 100, 185: 0, 186: 0, 187: 1500 }, { threePhase: true }).grid_w, 500);
  assert.equal(fields({ 26: 900 }, { threePhase: true }).grid_w, undefined);
});

Deno.test("junk in one register loses only what depends on it", () => {
  const { grid_w, battery_pct, solar_w } = fields({ 4: 520, 5: 200, 7: 1500, 26: 65535 });
  assert.deepEqual([grid_w, battery_pct, solar_w], [undefined, undefined, 1500]);
});

Deno.test("any one junk register leaves every other field as it was, and shows in none", () => {
  const sound = {
    0: 12,
    1: 3000,
    4: 520,
    5: 80,
    7: 1500,
    12: 2400,
    15: 5000,
    16: 1400,
    26: 900,
    40: 70,
    64: 35,
    123: 600,
  };
  const read = (changes) => {
    const registers = block(0, Array.from({ length: 200 }, (_, at) => changes[at] ?? sound[at] ?? 0));
    const { power, totals } = toFields(registers, { threePhase: true, countsAcSolar: true, acSolarOn: "12k" });
    return screen({ ...power, ...totals }).fields;
  };
  const whole = read({});
  // Left out are the counters' low words, where any value can be true, and -1 °C.
  const addresses = [...Array(200).keys()].filter((at) => (at < 40 || at > 58 || at % 2 === 1) && at !== 64);
  for (const address of addresses) {
    const left = read({ [address]: 0xffff });
    assert.deepEqual({ ...whole, ...left }, whole, `register ${address}`);
    assert.ok(Object.keys(left).length >= Object.keys(whole).length - 3, `register ${address}`);
  }
});

Deno.test("a load a little under zero is none, and one far under it is unknown", () => {
  assert.deepEqual([fields({ 16: 1000, 26: 1040 }).load_w, fields({ 16: 1000, 26: 2300 }).load_w], [0, undefined]);
});
