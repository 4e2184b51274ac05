import assert from "node:assert/strict";
import { STARTER_CONFIG } from "../../config/starter.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { FakeClock } from "../support/clock.ts";
import { METERS, simulated, testHub } from "../support/hub.ts";

/** A post by hand with curl, as in docs/meters.md. */
const stray = (hub) => hub.post("/api/readings/meter", "grid_w=-2100");
const gridW = async (hub) => (await hub.get("/api/live")).house.grid_w;
const storedW = async (hub) =>
  (await hub.get("/api/readings?from=2026-06-21T12:00Z&to=2026-06-21T12:02Z&step=1m&fields=house.grid_w"))
    .series["house.grid_w"];

/** The senders come first, as they do once the dashboard has added a meter to the first config. */
async function shellyHouse(clampW, more = "") {
  const clock = new FakeClock();
  const shelly = await simulated(ShellySimulator.start(clock, { loadsW: [], clampsW: [clampW] }));
  const hub = await testHub(`${METERS}  clamp: { driver: shelly, url: "${shelly.url}" }\n${more}`, { clock });
  await hub.run(5000);
  return {
    hub,
    shelly,
    async [Symbol.asyncDispose]() {
      await hub[Symbol.asyncDispose]();
      await shelly[Symbol.asyncDispose]();
    },
  };
}

Deno.test("a stray post does not displace a meter that the hub reads, live or in history", async () => {
  await using house = await shellyHouse(600);
  const { hub } = house;
  await stray(hub);
  assert.equal(await gridW(hub), 600);
  await hub.run(120_000);
  assert.deepEqual(await storedW(hub), [600, 600]);
  assert.equal((await hub.get("/api/energy")).grid_export_wh, 0);
});

Deno.test("a stray post does not stall a rule", async () => {
  await using plug = await simulated(ShellySimulator.start(new FakeClock(), { loadsW: [3000] }));
  const more = `  heater: { driver: shelly, url: "${plug.url}" }\nrules: [{ plug: heater, watts: 3000 }]`;
  await using house = await shellyHouse(-4000, more);
  await stray(house.hub);
  await house.hub.run(40_000);
  assert.equal(plug.relays[0].on, true);
});

Deno.test("a stray post does not stand in for a meter that falls silent, but a sender that keeps posting does", async () => {
  await using house = await shellyHouse(600);
  const { hub, shelly } = house;
  await stray(hub);
  shelly.password = "changed";
  await hub.run(20_000);
  assert.equal(await gridW(hub), null);
  await stray(hub);
  assert.equal(await gridW(hub), -2100);
});

Deno.test("a stray post does not displace a meter that posts, even a pulse meter, and is not missed afterwards", async () => {
  // 10 Wh in a minute is 600 W.
  const pulses = "importImpulses=10&importMultiplier=1&msBetweenCalls=60000";
  for (const [path, body] of [["/api/readings/emon", "grid_w=600"], ["/meter", pulses]]) {
    await using hub = await testHub(`${METERS}  emon: { driver: push }\n`);
    for (let minute = 0; minute < 8; minute++) {
      await hub.post(path, body);
      if (minute === 1) await stray(hub);
      assert.equal(await gridW(hub), 600);
      await hub.run(60_000);
    }
    assert.deepEqual(await storedW(hub), [600, 600]);
    assert.ok(!(await hub.get("/api/energy")).grid_export_wh);
    assert.deepEqual((await hub.get("/api/health")).faults, []);
  }
});

Deno.test("posts that are far apart are each a stray, in the first and the last minute of an hour too", async () => {
  await using hub = await testHub(`${METERS}  emon: { driver: push }\n`);
  const at = (minute, grid_w) => ({ time: Date.parse("2026-06-21T11:00Z") + minute * 60_000, grid_w });
  await hub.post("/api/readings/emon", Array.from({ length: 61 }, (_, minute) => at(minute, 600)));
  await hub.post("/api/readings/meter", [at(0, -2100), at(25, -2100), at(59, -2100)]);
  assert.equal(await gridW(hub), 600);
  const energy = await hub.get("/api/energy?from=2026-06-21T11:00Z&to=2026-06-21T12:00Z");
  assert.deepEqual([energy.grid_import_wh, energy.grid_export_wh], [600, 0]);
});

Deno.test("one post counts at once from the only meter, or from the one that house.grid names", async () => {
  await using alone = await testHub();
  await using chosen = await shellyHouse(600, "house: { grid: meter }");
  for (const hub of [alone, chosen.hub]) {
    await stray(hub);
    assert.equal(await gridW(hub), -2100);
    await hub.run(60_000);
    assert.equal((await storedW(hub))[0], -2100);
  }
});

Deno.test("the first config's senders are unused until something is sent to them, and stay used after a restart", async () => {
  await using hub = await testHub(STARTER_CONFIG);
  const unused = async () =>
    Object.entries((await hub.get("/api/health")).devices).filter(([, it]) => it.unused).map(([name]) => name);
  assert.deepEqual(await unused(), ["arduino", "meter"]);
  await stray(hub);
  assert.deepEqual(await unused(), ["arduino"]);
  await hub.restart();
  assert.deepEqual(await unused(), ["arduino"]);
  assert.equal((await hub.post("/meter", "importImpulses=many")).status, 400);
  assert.deepEqual(await unused(), []);
});
