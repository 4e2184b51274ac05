import assert from "node:assert/strict";
import { goe } from "../../drivers/devices/goe/definition.ts";
import { openevse } from "../../drivers/devices/openevse/definition.ts";
import { near } from "../support/assert.ts";
import { json, list, text } from "./samples.ts";

const { files } = json("variable-loads/expected.json");

for (const driver of [goe, openevse]) {
  for (const name of list("variable-loads", new RegExp(`^${driver.name}-`))) {
    Deno.test(`${name} gives its expected values`, () => {
      const { request: _request, note: _note, currents_a, ...expected } = files[name];
      const [{ fields, details }] = driver.decode(text(`variable-loads/${name}`), 0);
      for (const [field, value] of Object.entries(expected)) near(fields[field], value, 0.01);
      assert.deepEqual(details?.currents_a, currents_a);
    });
  }
}
