import assert from "node:assert/strict";
import { STARTER_CONFIG } from "../../config/starter.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { FakeClock } from "../support/clock.ts";
import { METERS, simulated, testHub } from "../support/hub.ts";

/** The README's curl line. */
const stray = (hub, device = "meter") => hub.post(`/api/readings/${device}`, "grid_w=-2100");
const gridW = async (hub) => (await hub.get("/api/live")).house.grid_w;
const storedW = async (hub) =>
  (await hub.get("/api/readings?from=2026-06-21T12:00Z&to=2026-06-21T12:02Z&step=1m&fields=house.grid_w"))
    .series["house.grid_w"];

/** The senders come first, as they do once the dashboard has added a meter to the first config. */
async function shellyHouse(clampW, { senders = METERS, more = "" } = {}) {
  const clock = new FakeClock();
  const shelly = await simulated(ShellySimulator.start(clock, { loadsW: [], clampsW: [clampW] }));
  const hub = await testHub(`${senders}  clamp: { driver: shelly, url: "${shelly.url}" }\n${more}`, { clock });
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

Deno.test("posts do not displace a meter that the hub reads, live or in history", async () => {
  await using house = await shellyHouse(600, { senders: `${METERS}  trial: { driver: push }\n` });
  const { hub } = house;
  for (const device of ["meter", "meter", "trial", "trial"]) {
    await stray(hub, device);
    await hub.run(30_000);
    assert.equal(await gridW(hub), 600);
  }
  assert.deepEqual(await storedW(hub), [600, 600]);
  assert.equal((await hub.get("/api/energy")).grid_export_wh, 0);
});

Deno.test("a stray post does not stall a rule", async () => {
  await using plug = await simulated(ShellySimulator.start(new FakeClock(), { loadsW: [3000] }));
  const more = `  heater: { driver: shelly, url: "${plug.url}" }\nrules: [{ plug: heater, watts: 3000 }]`;
  await using house = await shellyHouse(-4000, { more });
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

Deno.test("a stray post does not displace a meter that posts, and is not missed afterwards", async () => {
  await using hub = await testHub(`${METERS}  emon: { driver: push }\n`);
  for (let minute = 0; minute < 8; minute++) {
    await hub.post("/api/readings/emon", { grid_w: 600 });
    if (minute === 1) await stray(hub);
    assert.equal(await gridW(hub), 600);
    await hub.run(60_000);
  }
  assert.deepEqual(await storedW(hub), [600, 600]);
  assert.deepEqual((await hub.get("/api/health")).faults, []);
});

Deno.test("one post counts at once from the only meter, or from the one that house.grid names", async () => {
  await using alone = await testHub();
  await using chosen = await shellyHouse(600, { more: "house: { grid: meter }" });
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
