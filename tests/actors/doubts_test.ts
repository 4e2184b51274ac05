// The ways in which a meter, a plug or a silent device could leave a heater on, each on the whole hub.
import assert from "node:assert/strict";
import { openDataFolder } from "../../db/open.ts";
import { query } from "../../db/sqlite.ts";
import { PageSimulator } from "../../drivers/devices/http_json/simulator.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { TasmotaSimulator } from "../../drivers/devices/tasmota/simulator.ts";
import { WebhookSimulator } from "../../drivers/outputs/webhook/simulator.ts";
import { FakeClock } from "../support/clock.ts";
import { AUTH, simulated, testHub } from "../support/hub.ts";
import { casesToTry } from "../support/effort.ts";

const MINUTE = 60;
const HOUR = 3600;
const METER_FIELDS = "grid_w: w, grid_v: v, grid_import_total_wh: imported, grid_export_total_wh: exported";

/** A polled grid meter and a 3 kW heater. Set `sunW`, `useW` and the like, and `live` lets time pass. */
async function home({ at = "2026-06-21T12:00+01:00", rule = "", more = "", plugs = "tasmota", metered = true } = {}) {
  const clock = new FakeClock(Date.parse(at));
  const meter = await simulated(PageSimulator.start());
  const plug = await simulated(
    plugs === "tasmota" ? TasmotaSimulator.start(clock, [3000]) : ShellySimulator.start(clock, { loadsW: [3000] }),
  );
  if (!metered) plug.meters = "none";
  const hook = await simulated(WebhookSimulator.start());
  const [relay] = plug.relays;
  const counters = { imported: 1e6, exported: 1e6 };
  const it = { plug, relay, hook, sunW: 0, useW: 300, sign: 1, frozen: false, heatedWh: 0, boughtWh: 0, seconds: 0 };

  function measure(seconds) {
    const gridW = it.useW + relay.drawW - it.sunW;
    const shownW = it.sign * gridW;
    it.seconds += seconds;
    it.heatedWh += relay.drawW * seconds / HOUR;
    it.boughtWh += Math.min(Math.max(gridW, 0), relay.drawW) * seconds / HOUR;
    counters[shownW > 0 ? "imported" : "exported"] += Math.abs(shownW) * seconds / HOUR;
    if (!it.frozen) meter.set({ w: shownW + it.seconds % 7, v: 238 + it.seconds % 3, ...counters });
  }
  measure(0);
  const hub = await testHub(
    `devices:
  mains: { driver: http-json, url: "${meter.url}", poll: 5s, fields: { ${METER_FIELDS} } }
  heater: { driver: ${plugs}, url: "${plug.url}" }
  ${more}
rules: [{ plug: heater, watts: 3000 ${rule} }]
outputs: { webhook: { url: "${hook.url}", events: alert } }`,
    { clock },
  );
  await hub.idle();
  return Object.assign(it, {
    hub,
    /** Quiet hours can go by in longer steps. */
    async live(seconds, { stepS = 5, each = () => {} } = {}) {
      for (let left = seconds; left > 0; left -= stepS) {
        measure(stepS);
        await each();
        clock.stride(stepS * 1000);
        await hub.idle();
      }
    },
    restart: () => hub.restart().then(hub.idle),
    faults: async () => (await hub.get("/api/health")).faults.map(({ who }) => who),
    heater: async () => (await hub.get("/api/plugs"))[0],
    release: (who) => hub.request(`/api/faults/${encodeURIComponent(who)}`, { method: "DELETE", headers: AUTH }),
    alerts: () => hook.events.filter(({ active }) => active).map(({ who }) => who),
    async [Symbol.asyncDispose]() {
      for (const part of [hub, meter, plug, hook]) await part[Symbol.asyncDispose]();
    },
  });
}

async function boilKettle(it, seconds) {
  it.useW += 2500;
  await it.live(seconds);
  it.useW -= 2500;
}

/** A house with no inverter whose clamp is on backwards, three minutes after a kettle was switched on at 22:00. */
async function reversedHome(options, kettleS = 3 * MINUTE) {
  const it = await home({ at: "2026-12-21T21:58Z", ...options });
  it.sign = -1;
  await it.live(2 * MINUTE);
  await boilKettle(it, kettleS);
  await it.live(3 * MINUTE - kettleS);
  return it;
}

const KETTLES = casesToTry({ quick: [[false, 180]], thorough: [[true, 180], [false, 180], [true, 90]] });
for (const [metered, kettleS] of KETTLES) {
  const plug = metered ? "a metered plug" : "a plug with no meter";
  Deno.test(`a reversed clamp is found within three minutes of a ${kettleS} s kettle, with ${plug}`, async () => {
    await using it = await reversedHome({ metered }, kettleS);
    assert.deepEqual([await it.faults(), it.relay.on], [["mains (reversed)"], false]);
    await it.live(6 * HOUR, { stepS: 100 });
    assert.ok(it.boughtWh > 0 && it.boughtWh < 200, `${it.boughtWh} Wh`);
  });
}

Deno.test("a reversed clamp is shown everywhere, outlives a restart, and is tested again when the owner asks", async () => {
  await using it = await reversedHome();
  const [before] = (await it.hub.get("/api/health")).faults;
  assert.match(before.message, /clamp is most likely on backwards.*Turn the clamp round/);
  const { house, devices } = await it.hub.get("/api/live");
  assert.deepEqual([house.grid_w, typeof devices.mains.fields.grid_w], [null, "number"]);

  await it.restart();
  const closings = it.relay.closings;
  await boilKettle(it, 3 * MINUTE);
  const health = await it.hub.get("/api/health");
  assert.deepEqual([health.status, health.faults, it.relay.closings], ["degraded", [before], closings]);
  assert.equal((await it.heater()).reason_kind, "meter-reversed");
  assert.deepEqual(it.alerts(), ["mains (reversed)", "mains (reversed)"]);

  assert.equal((await it.hub.request("/api/faults/mains%20(reversed)", { method: "DELETE" })).status, 401);
  assert.equal((await it.release("mains (frozen)")).status, 404);
  it.sign = 1;
  it.sunW = 4000;
  assert.equal((await it.release("mains (reversed)")).status, 204);
  await it.live(MINUTE);
  assert.deepEqual([await it.faults(), it.relay.on], [[], true]);
});

Deno.test("reversing the clamp in the meter's settings ends the fault", async () => {
  await using it = await reversedHome();
  await it.hub.put("/api/devices/mains", { fields: { grid_w: { path: "w", scale: -1 } } });
  await it.live(10);
  assert.deepEqual(await it.faults(), []);
});

Deno.test("a meter that freezes while it shows export stops the heater, until it moves again", async () => {
  await using it = await home({ at: "2026-06-21T18:00+01:00" });
  it.sunW = 4500;
  await it.live(5 * MINUTE);
  assert.deepEqual([it.relay.on, await it.faults()], [true, []]);
  it.frozen = true;
  it.sunW = 0;
  await it.live(3 * MINUTE);
  assert.deepEqual([it.relay.on, await it.faults()], [false, ["mains (frozen)"]]);
  await it.restart();
  await it.live(6 * HOUR, { stepS: 100 });
  assert.deepEqual(await it.faults(), ["mains (frozen)"]);
  assert.ok(it.boughtWh < 200, `${it.boughtWh} Wh`);

  it.frozen = false;
  it.sunW = 4500;
  await it.live(2 * MINUTE);
  assert.deepEqual([it.relay.on, await it.faults()], [true, []]);
});

Deno.test("a meter that was frozen before the hub started gets one short run", async () => {
  await using it = await home({ at: "2026-06-21T20:00+01:00" });
  it.sunW = 4500;
  await it.live(5);
  it.frozen = true;
  it.sunW = 0;
  await it.restart();
  await it.live(3 * MINUTE);
  assert.deepEqual([it.relay.on, it.relay.closings], [false, 1]);
  await it.live(7 * MINUTE);
  assert.deepEqual([await it.faults(), it.relay.closings], [["mains (frozen)"], 1]);
  assert.ok(it.boughtWh < 200, `${it.boughtWh} Wh`);
});

for (const [plugs, tripsAfterMs] of [["tasmota", 0], ["tasmota", 4000], ["tasmota", 200_000], ["shelly", 4000]]) {
  Deno.test(`a ${plugs} that cuts out ${tripsAfterMs / 1000} s after each on is closed three times, and no more`, async () => {
    await using it = await home({ plugs });
    it.sunW = 4500;
    it.relay.tripsAfterMs = tripsAfterMs;
    await it.live(2 * MINUTE + 3 * tripsAfterMs / 1000);
    assert.deepEqual([it.relay.closings, await it.faults()], [3, ["heater (lock-out)"]]);
    assert.equal(it.boughtWh, 0);
  });
}

Deno.test("a lock-out beats a boost, outlives a restart, and ends when the plug is set to auto", async () => {
  await using it = await home();
  it.relay.tripsAfterMs = 4000;
  await it.hub.put("/api/plugs/heater", { mode: "on" });
  await it.live(MINUTE);
  await it.restart();
  it.sunW = 4500;
  it.relay.tripsAfterMs = undefined;
  await it.live(3 * MINUTE);
  const { reason_kind, fault } = await it.heater();
  assert.deepEqual([it.relay.closings, reason_kind], [3, "locked-out"]);
  assert.match(fault, /too hot or overloaded.*setting it to Auto/);
  assert.equal((await it.hub.put("/api/plugs/heater", { mode: "on" })).status, 409);
  await it.hub.put("/api/plugs/heater", { mode: "auto" });
  assert.deepEqual([it.relay.on, await it.faults()], [true, []]);
});

Deno.test("power cuts, a plug's own timer and two presses of its button lock nothing out", async () => {
  await using it = await home();
  await it.hub.put("/api/plugs/heater", { mode: "on" });
  const mishaps = [() => it.relay.set(false), () => it.plug.powerCut(), () => it.live(200, { stepS: 200 })];
  for (const i of [0, 1, 2, 1, 2, 1, 2, 0]) {
    await it.live(20);
    await mishaps[i]();
  }
  await it.live(20);
  assert.deepEqual([it.relay.closings, it.relay.on, await it.faults()], [9, true, []]);
});

for (const isUpgrade of [false, true]) {
  Deno.test(`a battery whose dongle has died is not forgotten at ${isUpgrade ? "an upgrade" : "a restart"}`, async () => {
    const rule = ', guarantee: 9kWh, by: "02:00"';
    await using it = await home({ at: "2026-12-21T22:30Z", rule, more: "hybrid: { driver: push }" });
    const report = () => it.hub.post("/api/readings/hybrid", { battery_w: 300, battery_pct: 90 });
    await it.live(2 * MINUTE, { each: report });
    await it.hub.stop();
    if (isUpgrade) {
      const folder = openDataFolder(it.hub.dataFolder);
      folder.db.run(query.deleteFrom("state").where("key", "=", "house"));
      folder.close();
    }
    await it.restart();
    await it.live(2 * HOUR, { stepS: 100 });
    assert.deepEqual([it.heatedWh, await it.faults()], [0, ["hybrid (battery)"]]);
    assert.match((await it.heater()).reason, /hybrid gives no fresh battery reading/);

    await (isUpgrade ? it.release("hybrid (battery)") : report());
    await it.live(MINUTE);
    assert.deepEqual([it.relay.on, await it.faults()], [true, []]);
  });
}

for (const inverter of casesToTry({ quick: ["goes silent"], thorough: ["goes silent", "is not read at all"] })) {
  for (const gapS of casesToTry({ quick: [10 * MINUTE], thorough: [0, 10 * MINUTE] })) {
    Deno.test(`an unmetered heater whose thermostat opens ${gapS} s before dusk gets its guarantee, if the inverter ${inverter}`, async () => {
      const rule = ', guarantee: 4kWh, by: "20:00"';
      await using it = await home({
        at: "2026-10-21T17:30+01:00",
        rule,
        metered: false,
        more: "roof: { driver: push }",
      });
      const each = () => inverter === "goes silent" && it.hub.post("/api/readings/roof", { solar_w: it.sunW });
      it.sunW = 3500;
      await it.live(20 * MINUTE, { each });
      it.relay.loadW = 0;
      await it.live(gapS, { each });
      it.sunW = 0;
      await it.live(4 * MINUTE);
      assert.deepEqual([it.relay.on, (await it.heater()).reason_kind], [false, "waiting"]);

      it.relay.loadW = 3000;
      await it.live(130 * MINUTE - gapS - 4 * MINUTE, { stepS: 10 });
      assert.ok(Math.abs(it.heatedWh - 4000) < 200, `${it.heatedWh} Wh`);
      assert.deepEqual((await it.faults()).filter((who) => who !== "roof"), []);
    });
  }
}
