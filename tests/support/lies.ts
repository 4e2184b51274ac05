import assert from "node:assert/strict";
import { AUTH } from "./hub.ts";

const STEP_MS = 10_000;

/**
 * The ways in which the demo house's meter can lie and its plug can trip. Each sets the scene, goes wrong, and returns
 * the fault that the hub should raise and the way to mend it. `world` has the `stores` and a `sunW` to set.
 */
export const LIES = {
  reversed({ house: { simulators: { powerwall } } }, world) {
    // The dehumidifier is small enough to start on the house's own use, once that reads as export.
    Object.assign(world, { sunW: 0 }).stores.batteryPct = 10;
    const { setPower } = powerwall;
    powerwall.setPower = (now) => setPower.call(powerwall, { ...now, gridW: -now.gridW });
    return { who: "powerwall (reversed)", mend: () => delete powerwall.setPower };
  },
  async frozen(it, world) {
    const { powerwall } = it.house.simulators;
    Object.assign(world, { sunW: 7000 }).stores.batteryPct = 100;
    world.stores.hotWaterC = 45;
    for (let i = 0; i < 18; i++) await it.stride(STEP_MS);
    // Its replies keep their time stamps moving, so the driver cannot tell.
    powerwall.setPower = powerwall.setTotals = () => {};
    return { who: "powerwall (frozen)", mend: () => delete powerwall.setPower && delete powerwall.setTotals };
  },
  tripping({ house: { simulators: { towel_rail: { relays: [relay] } } } }, world) {
    Object.assign(world, { sunW: 7000 }).stores.batteryPct = 100;
    relay.tripsAfterMs = 4000;
    return { who: "towel_rail (lock-out)", mend: () => relay.tripsAfterMs = undefined };
  },
};

/** Tells one lie, sees that the hub catches it before the loads have run for three minutes, and mends it. */
export async function catchLie(it, world, name) {
  const { hub } = it;
  const { who, mend } = await LIES[name](it, world);
  const isCaught = async () => (await hub.get("/api/health")).faults.some((fault) => fault.who === who);
  let ranMs = 0;
  for (let waitedMs = 0; !await isCaught(); waitedMs += STEP_MS) {
    await it.stride(STEP_MS);
    if ((await hub.get("/api/plugs")).some(({ on }) => on)) ranMs += STEP_MS;
    assert.ok(ranMs <= 180_000 && waitedMs < 900_000, `${who} was missed:\n${hub.lines.slice(-15).join("\n")}`);
  }
  mend();
  await it.stride(STEP_MS);
  await hub.request(`/api/faults/${encodeURIComponent(who)}`, { method: "DELETE", headers: AUTH });
  world.sunW = undefined;
  assert.equal(await isCaught(), false);
}
