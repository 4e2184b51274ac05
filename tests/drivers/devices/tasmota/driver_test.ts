import assert from "node:assert/strict";
import { parse } from "yaml";
import { httpJson } from "../../../../drivers/devices/http_json/definition.ts";
import { tasmota } from "../../../../drivers/devices/tasmota/definition.ts";
import { TasmotaSimulator } from "../../../../drivers/devices/tasmota/simulator.ts";
import { freePort } from "../../../../drivers/wire/listen.ts";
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

for (const powerBits of ["binary", "number", "none"]) {
  Deno.test(`states that are renamed or swapped while the hub runs are read rightly (bits: ${powerBits})`, async () => {
    await using plug = Object.assign(await start(100, 200), { powerBits });
    const link = testLink(tasmota, { url: plug.url, relay: 2 });
    for (const stateTexts of [["OFF", "ON"], ["ON", "OFF"], ["0", "1"], ["1", "0"], ["Aus", "An"]]) {
      for (const on of [true, false]) {
        plug.relays[0].set(!on);
        await link.switchTo(on);
        plug.stateTexts = stateTexts;
        await link.poll();
        assert.deepEqual([link.latest.on, plug.relays[1].on], [Number(on), on], String(stateTexts));
      }
    }
  });
}

Deno.test("without the bits, one word for both states or a swap in mid-poll gives no state", async () => {
  await using plug = Object.assign(await start(100), { powerBits: "none", stateTexts: ["ON", "ON"] });
  const link = testLink(tasmota, { url: plug.url });
  await assert.rejects(link.poll(), /whether "ON" is on or off. Enter StateText1 OFF/);
  plug.requests = [];
  Object.defineProperty(plug, "stateTexts", { get: () => plug.requests.length > 1 ? ["ON", "OFF"] : ["OFF", "ON"] });
  await assert.rejects(link.poll(), /whether "OFF" is on or off/);
  assert.deepEqual(link.latest, {});
});

Deno.test("a meter head is the grid, and its zeros for what the meter has not sent are no reading", async () => {
  await using head = Object.assign(await start(), { sensors: { MT681: { total_in: 0, total_out: 0, power_curr: 0 } } });
  const link = testLink(tasmota, { url: head.url });
  await assert.rejects(link.poll(), /no reading from the meter/);
  Object.assign(head.sensors.MT681, { total_in: 12.5, power_curr: -40 });
  await link.poll();
  assert.deepEqual(link.latest, { grid_w: -40, grid_import_total_wh: 12_500 });
  await assert.rejects(link.switchTo(true), /no relay to switch/);
});

Deno.test("a head with other names, or one of two, is refused with a config that reads it", async () => {
  const cases = [
    [{ "": { "16_7_0": 350 } }, 'StatusSNS[""].16_7_0'],
    [{ Mains: { Power_curr: 350 }, Pump: { Power_curr: 900 } }, "StatusSNS.Mains.Power_curr"],
  ];
  for (const [sensors, path] of cases) {
    await using head = Object.assign(await start(), { sensors, password: "hunter2" });
    const { message } = await testLink(tasmota, { url: head.url, password: "hunter2" }).poll().catch((it) => it);
    assert.ok(message.includes(path) && !/hunter2|devices\./.test(message), message);
    const { driver, ...options } = parse(/{.*}/.exec(message)[0].replace("PATH", path).replace("PASSWORD", "hunter2"));
    const link = testLink(httpJson, options);
    await link.poll();
    assert.deepEqual([driver, link.latest], [httpJson.name, { grid_w: 350 }]);
    assert.throws(() => tasmota.decode(JSON.stringify({ StatusSNS: sensors })), /driver: http-json/);
  }
});

Deno.test("a plug that also has a head stays a plug, and says once how to read the head", async () => {
  await using plug = Object.assign(await start(0), { meters: "none", sensors: { SML: { Power_curr: 350 } } });
  const link = testLink(tasmota, { url: plug.url });
  await link.poll();
  await link.poll();
  assert.deepEqual([link.latest, link.notes.length], [{ on: 0 }, 1]);
  assert.match(link.notes[0], /http-json.*StatusSNS.SML.Power_curr/);
});

Deno.test("with no relay, an energy monitor is one appliance, and a bare device is named", async () => {
  await using device = await start();
  const link = testLink(tasmota, { url: device.url });
  await assert.rejects(link.poll(), /has no relay.*module or template/);
  device.sensors = { ENERGY: { Power: 70, Total: 1.5 } };
  await link.poll();
  assert.deepEqual(link.latest, { power_w: 70, energy_total_wh: 1500 });
});

Deno.test("the HTTP API is named when the plug hangs up, and not when nothing listens", async () => {
  await using plug = Object.assign(await start(100), { httpApi: false });
  await assert.rejects(testLink(tasmota, { url: plug.url }).poll(), /cannot be reached.*HTTP API is off/);
  const absent = testLink(tasmota, { url: `http://127.0.0.1:${await freePort()}` });
  await assert.rejects(absent.poll(), ({ message }) => /devices.it.url/.test(message) && !/HTTP API/.test(message));
});

Deno.test("a web log that is off is not taken for a wrong password", async () => {
  await using plug = await canned(() => JSON.stringify({ WARNING: "Enable weblog 2 if response expected" }));
  await assert.rejects(testLink(tasmota, { url: plug.url }).poll(), /Enter WebLog 2/);
});
