import assert from "node:assert/strict";
import * as fc from "fast-check";
import { checkDevice } from "../../../config/devices.ts";
import {
  decodePaths,
  formatPath,
  parseDocument,
  parsePath,
  readTerm,
  sumOfTerms,
} from "../../../drivers/wire/json_path.ts";

const read = (text, path, scale = 1) => readTerm(parseDocument(text), { path: parsePath(path), scale });

Deno.test("a path reaches into objects, lists and keys with dots in them", () => {
  const text = '{"a": {"b": [1, {"c d": 2}]}, "obis": {"1.8.0": 3}, "$x": 4}';
  const paths = ["a.b[0]", "a.b.0", "$.a.b[1].c d", 'obis["1.8.0"]', "$x"];
  assert.deepEqual(paths.map((path) => read(text, path)), [1, 1, 2, 3, 4]);
  assert.deepEqual([read("[5]", "[0]"), read(" 1.5\n", "$", -1000), read('"7"', "$")], [5, -1500, 7]);
  for (const path of ["", "a..b", "a.", "a[", "a[x]", "a[0]b", "$."]) assert.equal(parsePath(path), undefined, path);
});

Deno.test("only a number, or a word for 1 or 0, is a value", () => {
  const text = '{"a": "ON", "b": false, "c": "2.5", "d": null, "e": "", "f": "12 W", "g": [1], "h": nan}';
  assert.deepEqual([..."abcdefghi"].map((it) => read(text, it)), [1, 0, 2.5, undefined, NaN, NaN, NaN, NaN, undefined]);
  for (const path of ["constructor.length", "a.length", "d.x"]) assert.equal(read(text, path), undefined);
  for (const bad of ["", "nan", "unavailable", "<html>", '{"a": 12', "a=1"]) {
    assert.equal(parseDocument(bad), undefined);
  }
});

Deno.test("a field's terms add up to a rounded figure, or to none if one is unknown", () => {
  assert.deepEqual([sumOfTerms([0.1, 0.2]), sumOfTerms([-0]), sumOfTerms([1, undefined])], [0.3, 0, undefined]);
});

Deno.test("decode names every number by a path that maps it", async () => {
  assert.deepEqual(decodePaths('{"m": [{"w": 5, "id": "x"}], "1.8.0": "6"}'), [{
    fields: { "m[0].w": 5, '["1.8.0"]': 6 },
  }]);
  assert.throws(() => decodePaths("<html>"), /neither JSON nor a number/);
  assert.deepEqual(decodePaths("[".repeat(3000) + "]".repeat(3000)), [{ fields: {} }]);
  const keys = fc.array(fc.string().filter((it) => !it.includes('"')));
  await fc.assert(fc.property(keys, (path) => assert.deepEqual(parsePath(formatPath(path)), path)), { seed: 7 });
});

Deno.test("a mistake in a map of fields is named, and no password is repeated", () => {
  const web = { driver: "http-json", url: "127.0.0.1/data" };
  const broker = { driver: "mqtt", url: "127.0.0.1", fields: { a_w: { topic: "t" } } };
  for (
    const [entry, message] of [
      [web, /m\.fields must map at least one field/],
      [{ ...web, fields: {} }, /m\.fields must map at least one field/],
      [{ ...web, fields: { Grid: "a" } }, /fields\.Grid needs a name of/],
      [{ ...web, fields: { a_w: "a..b" } }, /a_w\.path must be a path/],
      [{ ...web, fields: { a_w: null } }, /a_w must be a path, or keys/],
      [{ ...web, fields: { a_w: { path: "a", scael: "2" } } }, /scael is not a known key\. Did you mean scale\?/],
      [{ ...web, fields: { a_w: "a" }, url: "http://me:hunter22@127.0.0.1/" }, /m\.url must be an address/],
      [{ ...broker, url: "mqtt://me:hunter22@127.0.0.1" }, /m\.url must be an address/],
      [{ ...broker, url: "mqtt://127.0.0.1?password=hunter22" }, /m\.url must be an address/],
      [{ ...broker, url: "ws://127.0.0.1" }, /m\.url must be an address/],
      [{ ...broker, fields: { a_w: "power" } }, /fields\.a_w needs a topic/],
      [{ ...broker, fields: "power" }, /m\.fields must map/],
      [{ ...broker, topic: "meters/#" }, /m\.topic must be one topic/],
    ]
  ) {
    const named = (error) => message.test(error.message) && !error.message.includes("hunter22");
    assert.throws(() => checkDevice("m", entry, new Map()), named);
  }
});

Deno.test("two devices can share a broker or a page, but not the same values", () => {
  for (const entry of [{ driver: "http-json", url: "127.0.0.1/a" }, { driver: "mqtt", url: "127.0.0.1", topic: "t" }]) {
    const others = new Map([["east", checkDevice("east", { ...entry, fields: { solar_w: "east" } }, new Map())]]);
    checkDevice("west", { ...entry, fields: { solar_w: "west" } }, others);
    assert.throws(() => checkDevice("west", { ...entry, fields: { solar_w: "east" } }, others), /same device as east/);
  }
});
