import assert from "node:assert/strict";
import { SECOND } from "../../energy/time.ts";
import { checkEveryPair } from "../support/battery_control.ts";
import { MAKERS } from "../support/hybrids.ts";

for (const [maker, start] of Object.entries(MAKERS)) {
  Deno.test(`${maker}: every pair of modes, and then a shutdown or a kill, leaves the owner's registers`, async () => {
    await using it = await start();
    // A Growatt gets ten writes a minute.
    it.device.tamper = (
      reply,
      { values },
    ) => (values && maker.startsWith("Growatt") && it.clock.jump(6 * SECOND), reply);
    assert.deepEqual(it.control.status.abilities.modes, ["normal", "hold", "charge", "export"]);
    const settle = () => maker === "Kostal" && it.clock.jump(70 * SECOND);
    await checkEveryPair(it.control, { snapshot: it.snapshot, modeNow: () => it.order().mode, settle });
  });
}
