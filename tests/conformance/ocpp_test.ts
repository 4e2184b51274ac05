import assert from "node:assert/strict";
import { ocpp } from "../../drivers/devices/ocpp/definition.ts";
import { caller, chargerLink } from "../support/ocpp.ts";
import { json, list, text } from "./samples.ts";

const EXPECTED = json("variable-loads/expected.json").files;
const NAMES = list("variable-loads", /^ocpp-/);

for (const name of NAMES) {
  Deno.test(`${name} gives its expected values`, () => {
    const [{ fields, details }, ...others] = ocpp.decode(text(`variable-loads/${name}`), 0);
    assert.deepEqual(others, []);
    const { note: _, ...expected } = EXPECTED[name];
    for (const [key, value] of Object.entries(expected)) {
      assert.deepEqual((key in ocpp.fields ? fields : details)[key] ?? null, value, key);
    }
  });
}

Deno.test("the hub answers every call that a real charger made, and takes none for junk", async () => {
  await using link = await chargerLink({});
  await using charger = await caller(link.port);
  const lines = NAMES.flatMap((name) => text(`variable-loads/${name}`).split("\n"));
  const calls = lines.filter((line) => line.startsWith("< [2")).map((line) => JSON.parse(line.slice(2)));
  assert.ok(calls.length >= 16);
  for (const [, , action, payload] of calls) assert.equal(typeof await charger.call(action, payload), "object");
  assert.equal(link.counts.junk, undefined);
});
