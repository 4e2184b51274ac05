import assert from "node:assert/strict";
import { dirname } from "node:path";
import { openDataFolder } from "../../db/open.ts";
import { writeState } from "../../db/state.ts";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { NOON, until } from "../support/clock.ts";
import { METERS, simulated, testHub } from "../support/hub.ts";

/** A heater with a rule, and a fridge without one, on one strip. */
async function house(rule = "") {
  const strip = await simulated(MpowerSimulator.start([3000, 80]));
  const [heater, fridge] = strip.outlets;
  const hub = await testHub(`${METERS}
  heater: { driver: mpower, url: "${strip.url}" }
  fridge: { driver: mpower, url: "${strip.url}", outlet: 2 }
rules:
  - { plug: heater, watts: 3000 ${rule} }
`);
  await hub.idle();
  return {
    hub,
    strip,
    heater,
    fridge,
    plug: async (name = "heater") => (await hub.get("/api/plugs")).find((it) => it.name === name),
    /** Posts the grid figure every 5 s, for a house that would export `spareW` with the heater off. */
    async sun(spareW, seconds) {
      for (let i = 0; i < seconds; i += 5) {
        await hub.post("/api/readings/meter", { grid_w: (heater.on ? 3000 : 0) - spareW });
        await hub.run(5000);
      }
    },
    async [Symbol.asyncDispose]() {
      await hub[Symbol.asyncDispose]();
      await strip[Symbol.asyncDispose]();
    },
  };
}

Deno.test("a plug goes on with surplus, stays on while it uses it, and goes off without it", async () => {
  await using it = await house();
  await it.sun(3200, 120);
  assert.equal(it.heater.on, true);
  assert.equal((await it.plug()).reason, "On: 3.2 kW spare");
  await it.sun(0, 30);
  assert.equal(it.heater.on, false);
  const decisions = await it.hub.get("/api/decisions");
  assert.deepEqual(decisions.map(({ plug, on, kind }) => [plug, on, kind]), [["heater", false, "waiting"], [
    "heater",
    true,
    "surplus",
  ]]);
  assert.equal(decisions[1].time, "2026-06-21T12:00:30.000Z");
  assert.ok((await it.hub.get("/api/energy")).diverted_wh !== null);
});

Deno.test("a plug goes off when the grid meter falls silent, whatever min_on says", async () => {
  await using it = await house(", min_on: 1h");
  await it.sun(4000, 40);
  await it.hub.run(114_000);
  assert.equal(it.heater.on, true);
  await it.hub.run(2000);
  assert.equal(it.heater.on, false);
  assert.equal((await it.plug()).reason_kind, "no-fresh-reading");
});

Deno.test("a plug goes off when the clock is set back and the meter is silent", async () => {
  await using it = await house();
  await it.sun(4000, 40);
  it.hub.clock.jump(-3_600_000);
  await it.hub.run(1000);
  assert.equal(it.heater.on, false);
});

Deno.test("readings that fill in history switch nothing", async () => {
  await using it = await house(", smoothing: 0s");
  await it.hub.post("/api/readings/meter", { time: NOON - 180_000, grid_w: -5000 });
  await it.hub.run(5000);
  assert.equal(it.heater.on, false);
});

Deno.test("an import-only meter is said not to show surplus", async () => {
  await using it = await house(", smoothing: 0s");
  await it.hub.post("/meter", { importImpulses: 0, generationImpulses: 70 });
  await it.hub.run(5000);
  assert.equal(it.heater.on, false);
  assert.match((await it.plug()).reason, /arduino measures import only, so it cannot show surplus/);
  assert.deepEqual((await it.hub.get("/api/live")).house, {
    solar_w: 4200,
    grid_w: null,
    battery_w: null,
    battery_pct: null,
    load_w: null,
  });
});

Deno.test("shutdown switches off what the hub controls, and leaves the rest", async () => {
  await using it = await house();
  it.fridge.on = true;
  await it.sun(4000, 40);
  assert.equal(it.heater.on, true);
  await it.hub.stop();
  assert.deepEqual([it.heater.on, it.fridge.on], [false, true]);
  await it.hub.restart();
  assert.equal((await it.hub.get("/api/decisions"))[0].kind, "shutdown");
});

Deno.test("an outlet that comes up on after a power cut is switched off again", async () => {
  await using it = await house();
  it.strip.powerCut();
  await it.hub.run(5000);
  assert.deepEqual([it.heater.on, it.fridge.on], [false, true]);
});

Deno.test("an off is retried until it is confirmed, and the fault is told once", async () => {
  await using it = await house();
  await it.sun(4000, 100);
  it.heater.locked = true;
  await it.sun(-500, 60);
  assert.match((await it.plug()).fault, /stayed on because it is locked/);
  it.heater.locked = false;
  await it.hub.run(5000);
  assert.equal(it.heater.on, false);
  assert.equal(it.hub.lines.filter((line) => line.includes("locked")).length, 1);
  assert.equal((await it.plug()).fault, null);
});

Deno.test("a plug goes off by itself if the diverter stops giving orders", async () => {
  await using it = await house();
  await it.sun(4000, 40);
  const { bus } = it.hub.running.hub.system;
  const publish = bus.publish.bind(bus);
  bus.publish = (topic, message) => topic === "orders" ? Promise.resolve() : publish(topic, message);
  await it.sun(4000, 25);
  assert.equal(it.heater.on, true);
  await it.sun(4000, 15);
  assert.equal(it.heater.on, false);
});

Deno.test("an override works with no meter, outlives a restart, and ends on time", async () => {
  await using it = await house();
  const reply = await (await it.hub.put("/api/plugs/heater", { mode: "on", for: "1m" })).json();
  assert.deepEqual([reply.mode, reply.on, reply.until, it.heater.on], ["on", true, "2026-06-21T12:01:00.000Z", true]);
  await it.hub.restart();
  await it.hub.run(59_000);
  assert.equal(it.heater.on, true);
  await it.hub.run(1000);
  assert.deepEqual([(await it.plug()).mode, it.heater.on], ["auto", false]);
});

Deno.test("off by hand beats surplus until it is released", async () => {
  await using it = await house();
  await it.hub.put("/api/plugs/heater", { mode: "off" });
  await it.sun(4000, 60);
  assert.equal(it.heater.on, false);
  await it.hub.put("/api/plugs/heater", { mode: "auto" });
  assert.equal(it.heater.on, true);
});

Deno.test("a plug with no rule goes off when its boost ends, even if that was while the hub was down", async () => {
  await using it = await house();
  await it.hub.put("/api/plugs/fridge", { mode: "on", for: "10s" });
  await it.hub.run(10_000);
  assert.equal(it.fridge.on, false);
  await it.hub.run(10_000);
  assert.equal((await it.plug("fridge")).reason_kind, "no-rule");
  await it.hub.stop();

  const folder = openDataFolder(dirname(it.hub.configFile));
  writeState(folder.db, "plugs", { fridge: { override: { on: true, until: NOON }, owedOff: true } });
  folder.close();
  it.fridge.on = true;
  await it.hub.restart();
  await it.hub.run(1000);
  assert.equal(it.fridge.on, false);
});

Deno.test("a bad override is refused", async () => {
  await using it = await house();
  for (
    const body of [{ mode: "toggle" }, {}, { mode: "on", for: 60 }, { mode: "on", four: "1h" }, {
      mode: "auto",
      for: "1h",
    }, []]
  ) {
    assert.equal((await it.hub.put("/api/plugs/heater", body)).status, 400, JSON.stringify(body));
  }
  assert.equal((await it.hub.put("/api/plugs/meter", { mode: "on" })).status, 404);
  assert.equal(it.heater.on, false);
});

Deno.test("edited rules apply at once and are saved, and a bad edit changes nothing", async () => {
  await using it = await house();
  await it.sun(1500, 40);
  const [rule] = await it.hub.get("/api/rules");
  const refused = await it.hub.put("/api/rules", [{ ...rule, watts: -1 }]);
  assert.equal(refused.status, 400);
  assert.match((await refused.json()).detail, /^rules\[0\]\.watts must be a number/);
  assert.deepEqual(await it.hub.get("/api/rules"), [rule]);

  await it.hub.put("/api/rules", [{ ...rule, solar_share: "40%" }]);
  await it.hub.idle();
  assert.equal(it.heater.on, true);
  assert.match(Deno.readTextFileSync(it.hub.configFile), /\{ plug: heater, watts: 3000, solar_share: 40% \}/);
  await it.hub.put("/api/rules", []);
  await it.hub.idle();
  assert.equal(it.heater.on, false);
});

Deno.test("a boost ends on time, whatever min_on says", async () => {
  await using it = await house(", min_on: 10m");
  await it.sun(0, 5);
  await it.hub.put("/api/plugs/heater", { mode: "on", for: "10s" });
  await it.sun(0, 10);
  assert.equal(it.heater.on, false);
});

Deno.test("a rest outlives a restart", async () => {
  await using it = await house(", min_off: 2m");
  await it.sun(4000, 40);
  await it.hub.restart();
  await it.sun(4000, 115);
  assert.equal(it.heater.on, false);
  await it.sun(4000, 10);
  assert.equal(it.heater.on, true);
});

Deno.test("an off that cannot be confirmed fails the shutdown, and is still owed with the rule gone", async () => {
  await using it = await house();
  await it.sun(4000, 40);
  it.heater.locked = true;
  await it.hub.put("/api/rules", []);
  let failure;
  it.hub.stop().catch((error) => failure = error);
  await until("the hub gives up", () => it.hub.clock.advance(100).then(() => failure));
  assert.match(failure.message, /Could not switch off heater/);
  it.heater.locked = false;
  await it.hub.restart();
  await it.hub.run(1000);
  assert.equal(it.heater.on, false);
});

Deno.test("a step of the clock does not flick a relay, and one lost poll is no fault", async () => {
  await using it = await house();
  await it.hub.put("/api/plugs/heater", { mode: "on" });
  await it.hub.run(4500);
  it.hub.clock.jump(60_000);
  it.strip.expireSessions();
  it.strip.password = "changed";
  await it.hub.run(1000);
  it.strip.password = "ubnt";
  await it.hub.run(10_000);
  assert.equal(it.strip.requests.filter((request) => request.startsWith("PUT")).length, 1);
  assert.deepEqual(it.hub.lines.filter((line) => /login|again/.test(line)), []);
});

Deno.test("a load goes off when a separate battery falls silent, though the grid still shows export", async () => {
  await using it = await house();
  await it.hub.put("/api/devices/battery", { driver: "push" });
  for (const seconds of [30, 10]) {
    await it.hub.post("/api/readings/battery", { battery_w: 0, battery_pct: 100 });
    await it.sun(4000, seconds);
  }
  assert.equal(it.heater.on, true);
  await it.sun(3050, 120);
  assert.equal(it.heater.on, false);
  assert.match((await it.plug()).reason, /battery gives no fresh battery reading/);
});

Deno.test("a boost does not last longer for the clock being set back", async () => {
  await using it = await house();
  await it.hub.put("/api/plugs/heater", { mode: "on", for: "1m" });
  it.hub.clock.jump(-3 * 3_600_000);
  await it.hub.run(62_000);
  assert.equal(it.heater.on, false);
});
