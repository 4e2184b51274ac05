import assert from "node:assert/strict";
import { openevse } from "../../../drivers/devices/openevse/definition.ts";
import { OpenEvseSimulator } from "../../../drivers/devices/openevse/simulator.ts";
import { FakeClock } from "../../support/clock.ts";
import { simulated } from "../../support/hub.ts";
import { testLink } from "../../support/link.ts";

/** A charger with a car, and a link to it. `steer` does what the hub does after a minute. */
async function garage(traits = {}, keys = {}) {
  const clock = new FakeClock();
  const charger = Object.assign(await simulated(OpenEvseSimulator.start(clock)), traits);
  charger.plugIn();
  const link = testLink(openevse, { url: charger.url, allow_no_timer: true, ...keys }, { clock });
  async function steer(amps) {
    clock.stride(60_000);
    await link.poll();
    await link.setCurrent(amps);
  }
  return { charger, link, steer, [Symbol.asyncDispose]: charger[Symbol.asyncDispose] };
}

Deno.test("an OpenEVSE is claimed behind its login, again after a restart, and left at 6 A", async () => {
  await using it = await garage({ login: "me:secret" }, { username: "me", password: "secret" });
  const { charger, link, steer } = it;
  await steer(10);
  charger.unplug();
  charger.plugIn();
  await steer(10);
  assert.deepEqual(charger.orders, ['{"state":"active","charge_current":10,"auto_release":false}']);
  const { energy_total_wh, ...others } = link.latest;
  assert.deepEqual(others, { car_connected: 1, on: 1, offered_a: 10, power_w: 2300, l1_a: 10, phases: 1 });
  assert.equal(Math.round(energy_total_wh), 50_000 + (32 + 10) * 230 / 60);

  await steer(0);
  assert.deepEqual([link.latest.on, link.latest.offered_a, link.latest.car_connected], [0, 0, 1]);
  charger.restart();
  assert.equal(charger.drawnA, 32);
  await steer(0);
  assert.equal(charger.drawnA, 0);
  await link.fallBack();
  assert.deepEqual([charger.drawnA, link.alerts], [6, {}]);
});

Deno.test("whatever beats the hub's claim is named, and is left alone", async () => {
  for (
    const [claim, amps, words] of [
      [{ priority: 1000, state: "active" }, 0, /manual override/],
      [{ priority: 1050, charge_current: 16 }, 6, /OCPP/],
      [{ priority: 1100, state: "disabled" }, 6, /limit or its current shaper/],
      [{ priority: 100, state: "disabled" }, 16, /own maximum/],
    ]
  ) {
    await using it = await garage({ maxAmps: 13, claims: new Map([[65537, claim]]) });
    for (let minute = 0; minute < 5; minute++) await it.steer(amps);
    assert.deepEqual([Object.keys(it.link.alerts), it.charger.orders.length], [["overruled"], 1]);
    assert.match(it.link.alerts.overruled, words);
  }
});

Deno.test("power follows the charger's phases or the owner's, and a counter that would mislead is left out", async () => {
  for (
    const [traits, keys, expected] of [
      [{ isThreePhase: true, carPhases: 3 }, {}, [6900, 3, true]],
      [{ isThreePhase: true, carPhases: 3, firmware: 4 }, {}, [6900, 3, false]],
      [{ isThreePhase: true, carPhases: 1 }, { phases: 1 }, [2300, 1, false]],
    ]
  ) {
    await using it = await garage(traits, keys);
    await it.steer(10);
    const { latest } = it.link;
    assert.deepEqual([latest.power_w, latest.phases, "energy_total_wh" in latest], expected);
  }
});

Deno.test("an OpenEVSE's own fault is not blamed on a claim", async () => {
  await using it = await garage({ fault: 6 });
  for (let minute = 0; minute < 3; minute++) await it.steer(10);
  assert.deepEqual(Object.keys(it.link.alerts), ["charger"]);
  assert.match(it.link.alerts.charger, /fault 6/);
});

Deno.test("an OpenEVSE that cannot be used gives the cure, and no reading", async () => {
  for (
    const [traits, words] of [
      [{ firmware: 2 }, /Update it to version 4/],
      [{ login: "me:secret" }, /devices\.it\.password/],
      [{ hearsController: false }, /does not hear the charger/],
      [{ behaviour: "html" }, /not an OpenEVSE's/],
    ]
  ) {
    await using it = await garage(traits);
    await assert.rejects(it.link.setCurrent(6), words);
    assert.deepEqual([it.link.latest, it.charger.orders], [{}, []]);
  }
});
