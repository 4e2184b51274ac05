import assert from "node:assert/strict";
import { parseConfig } from "../../config/load.ts";

const parse = (text, environment = {}) => parseConfig(text, "w.yaml", environment);
const lines = (count, each) => Array.from({ length: count }, (_, i) => each(i)).join("\n");
const devices = (count) => `devices:\n${lines(count, (i) => `  m${i}: { driver: push }`)}`;

Deno.test("a config that is too large is refused with its line and the limit", () => {
  // Each line stands for ten of the one before, so the fifth would make 11,111 values.
  const tenfold = (wrap) =>
    `a0: &a0 { x: y }\n${lines(30, (i) => `a${i + 1}: &a${i + 1} ${wrap(`[${`*a${i},`.repeat(10)}]`)}`)}`;
  for (
    const [text, message] of [
      [devices(201), "w.yaml:1: devices can have 200 devices at most."],
      [`#${"x".repeat(250_000)}`, "w.yaml:1: the file can have 250000 characters at most."],
      [`\nhouse: ${"[".repeat(50_000)}`, "w.yaml:2: the file can be nested 8 deep at most."],
      [`house:\n  grid:\n${lines(1001, () => "    - m")}`, "w.yaml:2: house.grid can have 1000 entries at most."],
      [`backup: { folder: ${"x".repeat(4097)} }`, "w.yaml:1: backup.folder can have 4096 characters at most."],
      [tenfold((list) => list), "w.yaml:5: the file can hold 10000 values at most."],
      [tenfold((list) => `{ <<: ${list} }`), "w.yaml:5: the file can hold 10000 values at most."],
      ["house: &a { grid: *a }", "w.yaml:1: the file can hold 10000 values at most."],
      [`house: { grid: [&a m, ${"*a, ".repeat(501)}] }`, "w.yaml:1: the file can have 500 aliases at most."],
      ["house: { [a]: b }", /^w.yaml:1: .* A key must be plain text/],
      ["http: { port: 1 }\nhttp: { port: 2 }", /^w.yaml:2: .* given twice/],
      ["http: { port: 1 }\n---\nhttp: { port: 2 }", /^w.yaml:2: .* one document/],
    ]
  ) assert.throws(() => parse(text), { message });
});

Deno.test("a variable counts as what it holds", () => {
  const text = 'backup: { folder: "${A}${A}" }';
  assert.equal(parse(text, { A: "x".repeat(2048) }).backup.folder.length, 4096);
  assert.throws(() => parse(text, { A: "x".repeat(2049) }), /backup.folder can have 4096 characters/);
});

Deno.test("200 devices fit, and can share their keys", () => {
  const text = `devices:\n  m: &m { driver: push }\n${lines(199, (i) => `  m${i}: { <<: *m, <<: { node: n${i} } }`)}`;
  assert.equal(parse(text).devices.size, 200);
});
