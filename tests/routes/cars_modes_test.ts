import assert from "node:assert/strict";
import { carHouse } from "../support/car_house.ts";

Deno.test("a charger needs no rule, takes each mode at once, and keeps the owner's choices over a restart", async () => {
  await using it = await carHouse();
  const { charger, hub } = it;
  assert.deepEqual([(await it.car()).state, (await it.car()).mode, charger.offeredA], ["no-car", "sun", 0]);
  assert.deepEqual((await hub.get("/api/rules")).map(({ plug, min_on }) => [plug, min_on]), [["car", "5m"]]);

  charger.car.phases = 2;
  charger.plugIn();
  for (const [mode, amps] of [["sun", 0], ["now", 32], ["minimum", 6], ["off", 0], ["minimum", 6]]) {
    assert.equal((await it.choose({ mode })).mode, mode);
    await it.run(30);
    assert.equal(charger.watts, amps * 460, mode);
  }
  await it.choose({ use_battery: true, plan: { energy: "12.5kWh", by: "07:00" } });
  await hub.restart();
  await it.run(30);
  const { plan, ...car } = await it.car();
  assert.deepEqual(car, {
    name: "car",
    mode: "minimum",
    state: "charging",
    power_w: 2760,
    offered_a: 6,
    phases: 2,
    use_battery: true,
  });
  assert.deepEqual([plan.energy_wh, plan.by], [12_500, "2026-06-22T07:00:00.000Z"]);
  assert.ok(plan.left_wh > 12_400 && plan.left_wh < 12_550, `${plan.left_wh} Wh`);
  const [{ level_w, without_hub, fallback_a }] = await hub.get("/api/plugs");
  assert.deepEqual([level_w, without_hub, fallback_a], [2760, "falls-back", 6]);
});

Deno.test("a choice that makes no sense is refused, and changes nothing", async () => {
  await using it = await carHouse();
  await it.choose({ mode: "off" });
  const before = await it.car();
  const refusals = [
    ["car", { mode: "solar" }, 400, /must be sun or minimum or now or off/],
    ["car", { mode: "sun", plan: { energy: "20000", by: "07:00" } }, 400, /up to 300 kWh/],
    ["car", { mode: "sun", plan: { energy: "20kWh" } }, 400, /by/],
    ["car", { plan: { energy: "20kWh", by: "07:00" } }, 409, /set to Off/],
    ["cars", { mode: "now" }, 404, /Did you mean car/],
  ];
  for (const [name, body, status, words] of refusals) {
    const reply = await it.hub.put(`/api/cars/${name}`, body);
    assert.equal(reply.status, status);
    assert.match((await reply.json()).detail, words);
  }
  assert.deepEqual(await it.car(), before);
});

Deno.test("a charger that ignores its limit, resends old calls or sends junk has a fault that says so", async () => {
  const quirks = { ignores: ["limits"], resendsOldCalls: true, sendsJunk: true };
  await using it = await carHouse({ quirks });
  it.charger.plugIn();
  await it.choose({ mode: "minimum" });
  await it.run(240);
  assert.deepEqual(it.faults().sort(), ["car (junk)", "car (limit ignored)", "car (old calls)"]);
  assert.equal((await it.hub.get("/api/health")).status, "degraded");
});

Deno.test("saving the rules does not write a charger's implied rule, so that still follows max_amps", async () => {
  await using it = await carHouse();
  const { hub } = it;
  const [implied] = await hub.get("/api/rules");
  for (const [rule, isWritten] of [[{ ...implied, watts: 7400 }, true], [implied, false]]) {
    assert.equal((await hub.put("/api/rules", [rule])).status, 200);
    assert.equal(/plug: car/.test(Deno.readTextFileSync(hub.configFile)), isWritten);
    assert.deepEqual(await hub.get("/api/rules"), [rule]);
  }
});

Deno.test("each charge starts from the phases key, whatever the last car used", async () => {
  await using it = await carHouse({ keys: ", phases: 3" });
  it.charger.car.phases = 1;
  it.charger.plugIn();
  await it.choose({ mode: "now" });
  await it.run(30);
  assert.equal((await it.car()).phases, 1);
  it.charger.unplug();
  await it.run(30);
  assert.equal((await it.car()).phases, 3);
});
