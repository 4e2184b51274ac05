import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { deflateSync } from "node:zlib";
import * as fc from "fast-check";
import { checkConfig } from "../../../../config/settings.ts";
import { parseBulk, parsePost } from "../../../../drivers/devices/emoncms/frames.ts";
import { readFrames } from "../../../../drivers/devices/emoncms/readings.ts";
import { push } from "../../../../drivers/devices/push/definition.ts";
import { BadPost } from "../../../../drivers/driver.ts";
import { isFieldName } from "../../../../energy/fields.ts";
import { NOON } from "../../../support/clock.ts";

const post = (params) => parsePost(params, NOON, "UTC");
const bulk = (params, body = new Uint8Array()) => parseBulk(params, body, NOON);

Deno.test("the loose forms are read, and a bad value spoils only itself", () => {
  const cases = [
    ["{a:1, b:-2.5}", { a: 1, b: -2.5 }],
    ["{a:1,b:2", { a: 1, b: 2 }],
    ['{"a":"1.5","time":7}', { a: 1.5, time: 7 }],
    ["100,,nan,400,", { 1: 100, 2: undefined, 3: NaN, 4: 400, 5: undefined }],
    ["a:nan,b:null,c:3", { a: NaN, b: undefined, c: 3 }],
    ['{"a":1,"text":"x,5","b":nan,"c":false}', { a: 1, text: NaN, b: NaN, c: NaN }],
    ["42", { 1: 42 }],
  ];
  for (const key of ["json", "csv", "data"]) {
    for (const [text, inputs] of cases) {
      assert.deepEqual(post({ [key]: text }), { node: "0", time: NOON, inputs }, text);
    }
  }
});

Deno.test("time wins over the time in fulljson, and one that cannot be read is now", () => {
  const fulljson = '{"a":1,"time":1600000000}';
  assert.deepEqual(post({ fulljson }), { node: "0", time: 1600000000_000, inputs: { a: 1 } });
  assert.equal(post({ fulljson, time: "2024-01-02T03:04:05Z" }).time, 1704164645_000);
  assert.equal(post({ csv: "1", time: "soon" }).time, NOON);
});

Deno.test("a row's time follows sentat, else offset, else time, else the last row", () => {
  const times = (params) => bulk({ data: "[[10,1,5],[30,1,5],[99,1]]", ...params }).map((it) => it.time - NOON);
  assert.deepEqual(times({ sentat: "40", offset: "50", time: "0" }), [-30_000, -10_000]);
  assert.deepEqual(times({ offset: "50", time: "0" }), [-40_000, -20_000]);
  assert.deepEqual(times({ time: `${NOON / 1000 - 60}` }), [-50_000, -30_000]);
  assert.deepEqual(times({}), [-20_000, 0]);
});

Deno.test("rows may be compressed, in the body or as hex, up to a size", () => {
  const packed = deflateSync('[[0,"pi",{"a":1},null,NaN,-Infinity,5]]');
  const frames = [{ node: "pi", time: NOON, inputs: { a: 1, 2: undefined, 3: NaN, 4: NaN, 5: 5 } }];
  assert.deepEqual(bulk({ cb: "1" }, packed), frames);
  assert.deepEqual(bulk({ c: "1", data: packed.toString("hex") }), frames);
  assert.throws(() => bulk({ cb: "1" }, packed.subarray(0, 20)), /not valid/);
  assert.throws(() => bulk({ cb: "1" }, deflateSync(Buffer.alloc(5 << 20, " "))), /over 4 MiB/);
});

Deno.test("without a map, names become field names", () => {
  const inputs = { 1: 1, realPower: 2, "Pot INV.red": 3, grid_w: 4, time: 5, constructor: 6 };
  assert.deepEqual(readFrames([{ time: NOON, inputs }], NOON).readings[0].fields, {
    input_1: 1,
    real_power: 2,
    pot_inv_red: 3,
    grid_w: 4,
    input_time: 5,
    input_constructor: 6,
  });
});

Deno.test("any text gives a BadPost, or finite values under safe names", async () => {
  const pieces = fc.constantFrom(...'[]{},,::"\\ é', "[[0,1,", "]]", "1", "-2e999", "nan", "null", "a", "__proto__");
  await fc.assert(
    fc.property(fc.array(pieces), fc.constantFrom("json", "fulljson", "data"), (parts, key) => {
      const params = { [key]: parts.join("") };
      let frames = [];
      try {
        frames = key === "data" ? bulk(params) : [post(params)];
      } catch (error) {
        assert.ok(error instanceof BadPost);
      }
      const values = readFrames(frames, NOON).readings.flatMap((it) => Object.entries(it.fields));
      assert.ok(values.every(([name, value]) => isFieldName(name) && Number.isFinite(value)));
    }),
    { seed: 7, numRuns: 2000 },
  );
});

Deno.test("decode shows the node and the names of a saved request", () => {
  assert.deepEqual(push.decode("GET /emoncms/input/post/tx?json={P1:5} HTTP/1.1\r\nHost: a\r\n\r\n", NOON), [
    { fields: { p1: 5 }, details: { node: "tx", inputs: { P1: 5 } } },
  ]);
});

Deno.test("a map that cannot work is refused", () => {
  const cases = [
    [{ a: "Grid W" }, /map.a.field must be a field/],
    [{ a: { field: "a_w", scal: "2" } }, /map.a can have only/],
    [{ a: { field: "a_w", scale: "0" } }, /scale of 0/],
    [{ a: "a_w", b: "a_w" }, /same field/],
    [{}, /empty/],
    ["grid_w", /must give each name a field/],
  ];
  for (const [map, message] of cases) {
    assert.throws(() => checkConfig({ devices: { meter: { driver: "push", map } } }), message);
  }
});
