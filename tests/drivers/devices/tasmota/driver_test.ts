import assert from "node:assert/strict";
import { tasmota } from "../../../../drivers/devices/tasmota/definition.ts";
import { TasmotaSimulator } from "../../../../drivers/devices/tasmota/simulator.ts";
import { canned } from "../../../support/canned.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const start = (...loadsW) => simulated(TasmotaSimulator.start(new FakeClock(), loadsW));

Deno.test("five minutes is PulseTime 400, set before the on, and reading does not cancel it", async () => {
  await using plug = Object.assign(await start(3000), { timerReply: "text" });
  const link = testLink(tasmota, { url: plug.url, auto_off: "5m" });
  await link.switchTo(true);
  await link.poll();
  assert.deepEqual(plug.requests.slice(1, 3), ["/cm?cmnd=PulseTime1%20400", "/cm?cmnd=Power1%20On"]);
  assert.deepEqual([plug.relays[0].leftS, link.alerts], [300, {}]);
});

Deno.test("a PulseTime that someone cleared is set again", async () => {
  await using plug = await start(3000);
  const link = testLink(tasmota, { url: plug.url });
  await link.switchTo(true);
  plug.pulseTimes[0] = 0;
  await link.keepOn();
  assert.equal(plug.relays[0].leftS, 180);
});

Deno.test("a timer that would switch the load on is never set", async () => {
  await using plug = Object.assign(await start(3000), { powerOnState: 5 });
  await assert.rejects(testLink(tasmota, { url: plug.url }).switchTo(true), /PowerOnState 0/);
  assert.deepEqual([plug.pulseTimes, plug.relays[0].on], [[0], false]);
});

Deno.test("a relay has its own meter's figures, and none from a shared one", async () => {
  await using plug = await start(100, 200);
  plug.relays[1].energyWh = 1500;
  for (
    const [meters, more] of Object.entries({ each: { power_w: 200, energy_total_wh: 1500 }, shared: {}, none: {} })
  ) {
    plug.meters = meters;
    const link = testLink(tasmota, { url: plug.url, relay: 2 });
    await link.switchTo(true);
    assert.deepEqual([link.latest, plug.relays[0].on], [{ on: 1, ...more }, false]);
  }
});

Deno.test("an only relay does not answer for a second", async () => {
  await using plug = await start(100);
  await assert.rejects(testLink(tasmota, { url: plug.url, relay: 2 }).poll(), /relay 2, and lists 1.*devices.it.relay/);
});

Deno.test("older firmware's uptime is read from its text", async () => {
  await using plug = await canned(() => JSON.stringify({ StatusSTS: { Uptime: "1T02:03:04", POWER: "ON" } }));
  const link = testLink(tasmota, { url: plug.url });
  await link.poll();
  assert.equal(link.uptimeMs(), (86_400 + 7200 + 180 + 4) * 1000);
});
