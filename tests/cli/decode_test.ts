import assert from "node:assert/strict";
import { cli } from "../support/process.ts";
import { tempFolder } from "../support/hub.ts";

const feeds = (timestamp) => ({
  feeds: { "ser4:1": { datastreams: { Pgrid: { units: "W", data: [{ timestamp, value: 5 }] } } } },
});
const legacy = (input) => ({ holding: { 43: 210 }, input: { 0: 1, 13: 5000, 14: 2300, ...input } });

const CASES = [
  ["an ack", "growatt-logger", "0002000500030104470a98", 0, /no readings, only an ack/],
  ["a plug's ack", "mpower", { status: "success" }, 0, /no readings, only an ack/],
  ["an identity", "shelly", { type: "SHPLG-S", mac: "AABBCCDDEEFF", auth: false }, 0, /no readings, only .*SHPLG-S/],
  ["a junk register", "growatt-modbus", legacy({ 32: 30_000 }), 0, /left out: inverter_c/],
  ["nonsense", "growatt-modbus", legacy({ 13: 0, 32: 30_000 }), 1, /sent nonsense: inverter_c is 3000/],
  ["a refusal", "modbus", "000100000006010400000002 000100000003018402", 1, /refused a request with exception 2/],
  ["only impossible values", "push", { grid_w: 1e9 }, 1, /left out: grid_w/],
  ["only values that are no numbers", "push", { grid_w: "nan" }, 1, /left out: grid_w/],
  ["JSON with no number", "http-json", { state: "idle" }, 1, /gives no readings/],
  ["history from the future", "abb-vsn", feeds("2099-01-01T12:00:00"), 1, /dated in the future/],
];

for (const [what, driver, saved, code, message] of CASES) {
  Deno.test(`decode says so, and exits with ${code}, for ${what}`, async () => {
    using folder = tempFolder();
    Deno.writeTextFileSync(`${folder.path}/saved`, typeof saved === "string" ? saved : JSON.stringify(saved));
    const result = await cli(["decode", driver, "saved"], folder.path);
    assert.match(result.stderr, message);
    assert.equal(result.code, code);
    assert.ok(Array.isArray(JSON.parse(result.stdout)));
  });
}
