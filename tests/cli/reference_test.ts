import assert from "node:assert/strict";
import { referenceText } from "../../cli/reference.ts";

Deno.test("docs/reference.md is what the declarations say", () => {
  assert.equal(Deno.readTextFileSync(new URL("../../docs/reference.md", import.meta.url)), referenceText());
});
