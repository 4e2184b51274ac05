import assert from "node:assert/strict";
import { shelly } from "../../drivers/devices/shelly/definition.ts";
import { tasmota } from "../../drivers/devices/tasmota/definition.ts";
import { canned } from "../support/canned.ts";
import { testLink } from "../support/link.ts";
import { json, list, text } from "./samples.ts";

for (const name of list("variable-loads", /^(shelly|tasmota)-/)) {
  Deno.test(`${name} gives its expected values, and its meter is not taken for the heater's`, async () => {
    const { request: _, note: __, ...expected } = json("variable-loads/expected.json").files[name];
    const driver = name.startsWith("shelly") ? shelly : tasmota;
    const body = text(`variable-loads/${name}`);
    assert.deepEqual(driver.decode(body).map(({ fields }) => fields), [expected]);

    const identity = text(`plugs/shelly-gen${name.includes("gen1") ? 1 : 2}-identity.json`);
    await using device = await canned(({ pathname }) => pathname === "/shelly" ? identity : body);
    const link = testLink(driver, { url: device.url, curve: ["0% 0W", "100% 1000W"] });
    await link.poll();
    const { on, level_pct } = expected;
    assert.deepEqual(link.latest, { on, level_pct, set_w: on * level_pct * 10 });
  });
}
