import assert from "node:assert/strict";
import { mypv } from "../../drivers/devices/mypv/definition.ts";
import { json, list, text } from "./samples.ts";

const MODELS = { "acthor": "AC THOR", "elwa-e": "AC ELWA-E", "elwa2": "AC ELWA 2" };

for (const name of list("variable-loads", /^mypv-/)) {
  Deno.test(`${name} gives its expected values`, () => {
    const { request: _, note: __, ...expected } = json("variable-loads/expected.json").files[name];
    const [{ fields, details }] = mypv.decode(text(`variable-loads/${name}`), 0);
    const known = Object.entries(expected).filter(([, value]) => value !== null);
    assert.deepEqual(fields, { ...Object.fromEntries(known), boost: 0 });
    assert.equal(details.model, MODELS[/^mypv-(.*)-data/.exec(name)[1]]);
  });
}
