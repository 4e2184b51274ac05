// What every plug with a timer of its own promises.
import assert from "node:assert/strict";
import { shelly } from "../../../../drivers/devices/shelly/definition.ts";
import { ShellySimulator } from "../../../../drivers/devices/shelly/simulator.ts";
import { tasmota } from "../../../../drivers/devices/tasmota/definition.ts";
import { TasmotaSimulator } from "../../../../drivers/devices/tasmota/simulator.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const PLUGS = {
  "Shelly Gen1": [shelly, (clock) => ShellySimulator.start(clock, { generation: 1, loadsW: [3000] })],
  "Shelly Gen2": [shelly, (clock) => ShellySimulator.start(clock, { generation: 2, loadsW: [3000] })],
  "Tasmota": [tasmota, (clock) => TasmotaSimulator.start(clock, [3000])],
};

for (const [name, [driver, start]] of Object.entries(PLUGS)) {
  const test = (promise, run) =>
    Deno.test(`${name}: ${promise}`, async () => {
      const clock = new FakeClock();
      await using plug = await simulated(start(clock));
      await run({ clock, plug, relay: plug.relays[0], link: testLink(driver, { url: plug.url }, { clock }) });
    });

  test("left alone, it goes off three minutes after the on", async ({ clock, relay, link }) => {
    await link.switchTo(true);
    assert.deepEqual([link.latest, link.alerts], [{ on: 1, power_w: 3000, energy_total_wh: 0 }, {}]);
    await clock.advance(179_000);
    assert.equal(relay.on, true);
    await clock.advance(1000);
    assert.equal(relay.on, false);
  });

  test("an off carries no timer, so the load does not come back", async ({ clock, relay, link }) => {
    await link.switchTo(true);
    await link.switchTo(false);
    await clock.advance(3_600_000);
    assert.deepEqual([relay.on, link.latest.on], [false, 0]);
  });

  test("a plug that was found on gets its timer too", async ({ relay, link }) => {
    relay.set(true);
    await link.poll();
    await link.keepOn();
    assert.deepEqual([relay.leftS, link.alerts], [180, {}]);
  });

  test("under the hub, the heater never drops out", async ({ clock, plug, relay }) => {
    const config = `devices:\n  heater: { driver: ${driver.name}, url: "${plug.url}", auto_off: 15s }`;
    await using hub = await testHub(config, { clock });
    await hub.put("/api/plugs/heater", { mode: "on" });
    for (let second = 0; second < 40; second++) {
      await hub.run(1000);
      assert.ok(relay.on && relay.leftS >= 10, `${relay.leftS} s left after ${second} s`);
    }
    assert.deepEqual((await hub.get("/api/health")).faults, []);
  });

  test("a timer that does not restart raises an alert, until it does", async ({ clock, relay, link }) => {
    await link.switchTo(true);
    relay.restartsTimer = false;
    await clock.advance(10_000);
    await link.keepOn();
    assert.match(link.alerts["off timer"], /did not restart/);
    relay.restartsTimer = true;
    await link.keepOn();
    assert.deepEqual(link.alerts, {});
  });

  test("firmware that hides its timer raises an alert, and still switches", async ({ plug, relay, link }) => {
    Object.assign(plug, { showsTimer: false, timerReply: "number" });
    await link.switchTo(true);
    assert.match(link.alerts["off timer"], /may stay on if the hub dies/);
    assert.equal(relay.leftS, 180);
  });

  test("its uptime starts again at a power cut, and not at a trip", async ({ clock, plug, relay, link }) => {
    assert.equal(link.uptimeMs(), undefined);
    relay.tripsAfterMs = 10_000;
    await link.switchTo(true);
    await clock.advance(10_000);
    await link.poll();
    assert.deepEqual([link.latest.on, link.uptimeMs()], [0, 3_610_000]);
    await link.switchTo(true);
    await link.keepOn();
    plug.powerCut();
    await clock.advance(4000);
    await link.poll();
    assert.deepEqual([link.latest.on, link.uptimeMs(), relay.closings], [0, 4000, 2]);
  });

  test("an on that trips at once is not confirmed", async ({ relay, link }) => {
    relay.tripsAfterMs = 0;
    await assert.rejects(link.switchTo(true), /stayed off/);
    assert.deepEqual([link.latest.on, relay.closings], [0, 1]);
  });

  test("a welded relay shows as off with power flowing", async ({ relay, link }) => {
    relay.welded = true;
    await link.switchTo(false);
    assert.deepEqual([link.latest.on, link.latest.power_w], [0, 3000]);
  });

  test("an order that changes nothing is not confirmed", async ({ relay, link }) => {
    await link.switchTo(true);
    relay.jammed = true;
    await assert.rejects(link.switchTo(false), /stayed on/);
  });

  test("a web page, half a reply, a hang-up and silence store nothing", async ({ clock, plug, link }) => {
    for (const [behaviour, says] of [["html", /is not/], ["cut", /is not/], ["gone", /cannot be reached/]]) {
      plug.behaviour = behaviour;
      await assert.rejects(link.poll(), says);
    }
    plug.behaviour = "silent";
    await Promise.all([assert.rejects(link.poll(), /did not answer within 3 s.*devices.it.url/), clock.advance(3000)]);
    assert.deepEqual([link.latest, link.counts], [{}, { bad_replies: 2 }]);
    plug.behaviour = "normal";
    await link.poll();
    assert.equal(link.latest.on, 0);
  });

  test("the password gets in, and is in no message", async ({ clock, plug, relay, link }) => {
    plug.password = "pä&ss word=";
    await assert.rejects(link.poll(), /devices.it.password/);
    const wrong = testLink(driver, { url: plug.url, password: "hunter2" }, { clock });
    await assert.rejects(wrong.poll(), ({ message }) => /refused the login/.test(message) && !/hunter2/.test(message));
    await testLink(driver, { url: plug.url, password: plug.password }, { clock }).switchTo(true);
    assert.equal(relay.on, true);
  });
}

Deno.test("a timer too short for the polls is refused", () => {
  for (const { options } of [shelly, tasmota]) {
    const [issue] = options.safeParse({ url: "127.0.0.1", poll: "30s", auto_off: "1m" }).error.issues;
    assert.deepEqual([issue.path, issue.message], [["auto_off"], "must be at least three times poll"]);
  }
});
