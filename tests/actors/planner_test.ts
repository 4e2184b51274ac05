import assert from "node:assert/strict";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { SungrowSimulator } from "../../drivers/devices/sungrow/simulator.ts";
import { BrokerSimulator } from "../../drivers/wire/mqtt/simulator.ts";
import { HOUR, MINUTE, SECOND } from "../../energy/time.ts";
import { simulated, testHub } from "../support/hub.ts";
import { SettlingClock } from "../support/inverters.ts";

// The tests start at 13:00 in London.
const CHEAP_NOW = 'tariff: { currency: GBP, import: { "13:00": 0.05, "14:00": 0.40 }, export: 0 }';
const FLAT = "tariff: { currency: GBP, import: 0.30, export: 0.05 }";

/** A house in the dark, with a hybrid inverter and a 3 kW heater. */
async function house({ control = "command", tariff = CHEAP_NOW, storedWh = 2000, more = "" } = {}) {
  const clock = new SettlingClock();
  const hybrid = await simulated(new SungrowSimulator(clock).start());
  const strip = await simulated(MpowerSimulator.start([3000]));
  hybrid.storedWh = storedWh;
  const step = (ms) => hybrid.step(ms, { solarW: 0, loadW: strip.outlets[0].on ? 3500 : 500 });
  step(0);
  const config = `devices:
  hybrid: { driver: sungrow, host: 127.0.0.1, port: ${hybrid.listening.port}, gap: 0, allow_writes: true }
  heater: { driver: mpower, url: "${strip.url}" }
  meter: { driver: push }
rules: [{ plug: heater, watts: 3000 }]
battery: { device: hybrid, capacity: 10kWh, max_power: 3600W, control: ${control} }
${tariff}
${more}
`;
  const hub = await testHub(config, { clock });
  const it = {
    hub,
    hybrid,
    plan: () => hub.get("/api/plan"),
    async run(ms) {
      for (let passed = 0; passed < ms; passed += 5 * SECOND) {
        await it.plan();
        await hub.idle();
        it.flows = step(5 * SECOND);
        await hub.run(5 * SECOND);
      }
    },
    async [Symbol.asyncDispose]() {
      for (const part of [hub, hybrid, strip]) await part[Symbol.asyncDispose]();
    },
  };
  await it.run(20 * SECOND);
  return it;
}

Deno.test("under command the battery charges while power is cheap, from the first day, and a stop ends that", async () => {
  await using it = await house();
  const plan = await it.plan();
  assert.equal(plan.mode, "charge");
  assert.match(plan.reason, /^Charging at 0.05 GBP a kWh/);
  assert.deepEqual(it.hybrid.order, { mode: "charge", watts: plan.watts });
  assert.deepEqual(plan.in_force, it.hybrid.order);
  assert.equal(plan.next.time, "2026-06-21T13:00:00.000Z");
  assert.equal(plan.next.mode, "normal");
  assert.deepEqual(plan.modes, ["normal", "hold", "charge"]);
  assert.equal(plan.slots.at(-1).end, Date.parse("2026-06-22T23:00:00Z") / SECOND);
  await it.hub.stop();
  assert.equal(it.hybrid.order.mode, "normal");
});

Deno.test("under advise nothing is written, and the mode goes to the API and MQTT", async () => {
  await using broker = await simulated(BrokerSimulator.start());
  await using it = await house({ control: "advise", more: `outputs: { mqtt: { url: "${broker.url}" } }` });
  const plan = await it.plan();
  assert.deepEqual([plan.mode, plan.in_force], ["charge", null]);
  assert.equal(broker.retained.get("wattshed/house/plan/mode"), "charge");
  assert.equal(broker.retained.get("wattshed/house/plan/power_w"), `${plan.watts}`);
  assert.match(broker.retained.get("wattshed/house/plan/reason"), /^Charging/);
  assert.equal((await it.hub.put("/api/plan", { mode: "hold" })).status, 200);
  await it.run(10 * SECOND);
  assert.equal(it.hybrid.writeCounts.size, 0);
});

Deno.test("the battery is held while a boost runs, and no longer", async () => {
  await using it = await house({ tariff: FLAT, storedWh: 8000 });
  assert.equal(it.flows.batteryW, 500);
  await it.hub.put("/api/plugs/heater", { mode: "on", for: "1m" });
  await it.run(20 * SECOND);
  assert.deepEqual(it.flows, { batteryW: 0, gridW: 3500 });
  assert.match((await it.plan()).reason, /does not feed a top-up/);
  await it.run(MINUTE);
  assert.deepEqual(it.flows, { batteryW: 500, gridW: 0 });
});

Deno.test("with no price, no charge level or no grid, the order is normal", async () => {
  await using unpriced = await house({ tariff: "" });
  assert.equal((await unpriced.plan()).reason, "Normal: the price of power is not known");
  assert.equal((await unpriced.plan()).saving, null);
  assert.equal(unpriced.hybrid.writeCounts.size, 0);

  await using it = await house();
  await it.hub.post("/api/readings/meter", { off_grid: 1 });
  await it.run(10 * SECOND);
  const offGrid = await it.plan();
  assert.deepEqual([offGrid.reason, offGrid.next, offGrid.saving], ["Normal: the house is off the grid", null, null]);
  assert.equal(it.hybrid.order.mode, "normal");
  await it.hub.post("/api/readings/meter", { off_grid: 0 });
  await it.run(10 * SECOND);
  assert.equal(it.hybrid.order.mode, "charge");

  it.hybrid.behaviour = "reset";
  await it.run(2 * MINUTE);
  const plan = await it.plan();
  assert.deepEqual([plan.reason, plan.slots], ["Normal: the battery's charge level is not known", []]);
  assert.equal(it.hybrid.order.mode, "normal");
});

Deno.test("an override needs the token and a mode that the battery has, outlasts a restart, and ends", async () => {
  await using it = await house({ tariff: FLAT });
  const { hub } = it;
  assert.equal((await hub.request("/api/plan", { method: "PUT", body: '{"mode": "hold"}' })).status, 401);
  assert.equal((await hub.put("/api/plan", { mode: "export" })).status, 409);
  assert.equal((await hub.put("/api/plan", { mode: "charge", for: "48h" })).status, 400);
  assert.equal((await hub.put("/api/plan", { mode: "auto", for: "1h" })).status, 400);

  const { override } = await (await hub.put("/api/plan", { mode: "charge" })).json();
  assert.equal(Math.round((Date.parse(override.until) - hub.clock.now()) / MINUTE), HOUR / MINUTE);
  await hub.restart();
  await it.run(20 * SECOND);
  assert.deepEqual(it.hybrid.order, { mode: "charge", watts: 3600 });

  await hub.put("/api/plan", { mode: "hold", for: "1m" });
  await it.run(10 * SECOND);
  assert.equal(it.hybrid.order.mode, "hold");
  await it.run(MINUTE);
  assert.equal(it.hybrid.order.mode, "normal");
  assert.equal((await it.plan()).override, null);
});

Deno.test("an override lapses when advice becomes command, and when the clock is set back", async () => {
  await using it = await house({ tariff: FLAT, control: "advise" });
  const { hub } = it;
  await hub.put("/api/plan", { mode: "charge" });
  Deno.writeTextFileSync(hub.configFile, Deno.readTextFileSync(hub.configFile).replace("advise", "command"));
  await hub.restart();
  await it.run(20 * SECOND);
  assert.equal(it.hybrid.writeCounts.size, 0);

  assert.equal((await (await hub.put("/api/plan", { mode: "charge" })).json()).saving, null);
  hub.clock.jump(-5 * HOUR);
  assert.equal((await it.plan()).override, null);
});

Deno.test("restarts during one charge do not use up the day's changes", async () => {
  await using it = await house({ control: "advise" });
  for (let restarts = 0; restarts < 12; restarts++) {
    await it.hub.restart();
    await it.hub.idle();
    assert.equal((await it.plan()).mode, "charge");
  }
});

Deno.test("the plan is made again within a slot if the charge level leaps, or a boost is cut short", async () => {
  await using it = await house();
  it.hybrid.storedWh = 10_000;
  await it.run(30 * SECOND);
  assert.ok((await it.plan()).slots[0].charge_pct > 90);

  const boostedSlots = async () => (await it.plan()).slots.filter((slot) => slot.planned_w > 0).length;
  await it.hub.put("/api/plugs/heater", { mode: "on", for: "6h" });
  assert.equal(await boostedSlots(), 13);
  await it.hub.put("/api/plugs/heater", { mode: "on", for: "1m" });
  assert.equal(await boostedSlots(), 1);
});
