import assert from "node:assert/strict";
import { ALL_ABILITIES, NORMAL } from "../../../energy/planner/battery.ts";
import { steer } from "../../../energy/planner/steering.ts";
import { HOUR } from "../../../energy/time.ts";
import { BATTERY } from "../../support/planner.ts";

const CHARGE = { mode: "charge", watts: 2000 };
const FROZEN = { ...ALL_ABILITIES, hold: "frozen" };

function modeOf({ order = NORMAL, solarW = 0, ...changes }) {
  const slot = { from: 0, to: HOUR, order, reason: { kind: "self-use" }, solarW, loadW: 500, plannedW: 3000 };
  const usual = { now: 0, battery: BATTERY, abilities: ALL_ABILITIES, isChargeKnown: true, inForce: NORMAL };
  return steer({ ...usual, slots: [slot], changesLeft: 12, ...changes }).order.mode;
}

Deno.test("the day's last change is kept for the way back to normal", () => {
  assert.equal(modeOf({ order: CHARGE, changesLeft: 2 }), "charge");
  assert.equal(modeOf({ order: CHARGE, changesLeft: 1 }), "normal");
  assert.equal(modeOf({ order: CHARGE, changesLeft: 1, inForce: CHARGE }), "charge");
  assert.equal(modeOf({ topUpUntil: HOUR, changesLeft: 1 }), "normal");
});

Deno.test("a top-up holds the battery, unless it charges, cannot hold, or would refuse spare sun", () => {
  assert.equal(modeOf({ topUpUntil: HOUR, solarW: 5000 }), "hold");
  assert.equal(modeOf({ topUpUntil: HOUR, order: CHARGE }), "charge");
  assert.equal(modeOf({ topUpUntil: HOUR, abilities: { ...FROZEN, modes: ["normal"] } }), "normal");
  assert.equal(modeOf({ topUpUntil: HOUR, abilities: FROZEN, solarW: 1000 }), "hold");
  assert.equal(modeOf({ topUpUntil: HOUR, abilities: FROZEN, solarW: 5000 }), "normal");
});

Deno.test("an override gives way to a doubt, and to a config that no longer allows its mode", () => {
  const override = { mode: "export", until: HOUR };
  assert.equal(modeOf({ override, battery: { ...BATTERY, mayExport: true } }), "export");
  assert.equal(modeOf({ override, battery: { ...BATTERY, mayExport: false } }), "normal");
  assert.equal(modeOf({ override: { mode: "charge", until: HOUR }, isOffGrid: true }), "normal");
  assert.equal(modeOf({ override: { mode: "charge", until: HOUR }, isChargeKnown: false }), "normal");
});
