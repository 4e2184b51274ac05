import assert from "node:assert/strict";
import { eeAllowance } from "../../drivers/devices/ee_allowance/definition.ts";
import { json, text } from "./samples.ts";

Deno.test("ee-allowance: the published fragment gives its expected values", () => {
  const name = "rebuilt-ee-status-fragment.html";
  const { leftGB, allowanceGB, days, hours } = json("meters/expected.json")[name];
  assert.deepEqual(eeAllowance.decode(text(`meters/${name}`)), [{
    fields: { allowance_gb: allowanceGB, remaining_gb: leftGB, time_left_h: 24 * days + hours },
  }]);
});
