// What every plug promises when another may have taken its address.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { mpower } from "../../../../drivers/devices/mpower/definition.ts";
import { MpowerSimulator } from "../../../../drivers/devices/mpower/simulator.ts";
import { shelly } from "../../../../drivers/devices/shelly/definition.ts";
import { ShellySimulator } from "../../../../drivers/devices/shelly/simulator.ts";
import { tasmota } from "../../../../drivers/devices/tasmota/definition.ts";
import { TasmotaSimulator } from "../../../../drivers/devices/tasmota/simulator.ts";
import { freePort } from "../../../../drivers/wire/listen.ts";
import { macKey, reportedMac } from "../../../../drivers/wire/plugs/mac.ts";
import { FakeClock, until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const HEATER = "02:00:00:00:00:01";
const FREEZER = "02:00:00:00:00:F2";
const ANOTHER = new RegExp(`its MAC is ${FREEZER}, not ${HEATER}.*out of the hub's reach.*mac to "${FREEZER}"`);

/** The requests that switch, or change a setting. */
const ordersTo = ({ requests }) => requests.filter((it) => /turn=|Switch\.Set|Power\d|PulseTime|^PUT/.test(it));

const PLUGS = {
  "Shelly Gen1": [shelly, (clock) => ShellySimulator.start(clock, { generation: 1, loadsW: [3000] })],
  "Shelly Gen2": [shelly, (clock) => ShellySimulator.start(clock, { generation: 2, loadsW: [3000] })],
  "Tasmota": [tasmota, (clock) => TasmotaSimulator.start(clock, [3000])],
  "mPower": [mpower, () => MpowerSimulator.start([3000])],
};

/** Runs a test on one kind of plug. Its links share one memory, as after a restart. */
function testOn(name, promise, run) {
  Deno.test(`${name}: ${promise}`, async () => {
    const [driver, start] = PLUGS[name];
    const [clock, memory] = [new FakeClock(), new Map()];
    await using plug = await simulated(start(clock));
    const connect = (options, given) => testLink(driver, { url: plug.url, ...options }, { clock, memory, ...given });
    /** Another plug answers from now on, with no outage and the same uptime. */
    function become(mac) {
      Object.assign(plug, { mac, requests: [] });
      plug.expireSessions?.();
    }
    await run({ clock, plug, relay: (plug.relays ?? plug.outlets)[0], link: connect(), connect, become });
  });
}

for (const name of Object.keys(PLUGS)) {
  testOn(name, "another plug is neither switched nor read, whichever call meets it first", async (it) => {
    const { plug, relay, link, become } = it;
    const calls = [link.poll, () => link.switchTo(false), () => link.switchTo(true), link.keepOn].filter(Boolean);
    await link.switchTo(true);
    for (const call of calls) {
      become(FREEZER);
      relay.loadW = 90;
      await assert.rejects(call(), ANOTHER);
      assert.deepEqual([ordersTo(plug), link.latest.power_w], [[], 3000]);
      become(HEATER);
      relay.loadW = 3000;
      await link.poll();
    }
    become(FREEZER);
    await assert.rejects(link.poll(), name === "mPower" ? /no off timer.*by hand/ : /timer turns it off within 3m/);
  });

  testOn(name, "a stranger stays one through a restart, even if it stops giving its MAC", async (it) => {
    await it.link.poll();
    it.become(FREEZER);
    await assert.rejects(it.connect().switchTo(false), ANOTHER);
    it.become(undefined);
    await assert.rejects(it.connect().switchTo(false), ANOTHER);
    await assert.rejects(it.connect().poll(), ANOTHER);
    assert.deepEqual(ordersTo(it.plug), []);
  });

  testOn(name, "a plug that stops giving its MAC is switched off, and not on until it gives it", async (it) => {
    const { relay, link, become } = it;
    await link.switchTo(true);
    become(undefined);
    await link.poll();
    assert.match(link.alerts.identity, /does not give its MAC.*devices.it.mac to none/);
    await link.switchTo(false);
    await assert.rejects(link.switchTo(true), /does not give its MAC/);
    assert.equal(relay.on, false);
    it.plug.mac = HEATER;
    await link.switchTo(true);
    assert.deepEqual([relay.on, link.alerts], [true, {}]);
  });

  testOn(name, "a plug with no MAC works, and is protected once it gives one", async ({ clock, link, become }) => {
    become(undefined);
    await link.switchTo(true);
    await link.switchTo(false);
    assert.deepEqual([link.latest.on, link.alerts, link.counts, link.memory.size], [0, {}, {}, 0]);
    become(HEATER);
    await clock.advance(600_000);
    await link.poll();
    become(FREEZER);
    await assert.rejects(link.switchTo(false), ANOTHER);
  });

  testOn(name, "mac or a new url accepts a replacement, and mac can then be removed", async (it) => {
    const { plug, link, connect, become } = it;
    await link.poll();
    become(FREEZER);
    await assert.rejects(link.poll(), ANOTHER);
    await connect({ mac: "0200000000f2" }).poll();
    await connect().poll();
    become(HEATER);
    const url = plug.url.replace("127.0.0.1", "localhost");
    await assert.rejects(connect({ url, mac: FREEZER }).poll(), /another device answers/);
    await connect().poll();
    become(undefined);
    await connect({ mac: "none" }).switchTo(true);
    await connect().switchTo(true);
  });
}

for (const name of ["Shelly Gen1", "Shelly Gen2", "Tasmota"]) {
  testOn(name, "a stranger that gives its MAC freely is sent no password", async ({ plug, connect, become }) => {
    plug.password = "secret";
    const link = connect({ password: "secret" });
    await link.poll();
    become(FREEZER);
    plug.password = undefined;
    const reply = plug.reply.bind(plug);
    const heard = [];
    plug.reply = (url, authorization) => (heard.push(authorization + url.search), reply(url, authorization));
    await assert.rejects(link.poll(), ANOTHER);
    await assert.rejects(link.switchTo(false), ANOTHER);
    assert.doesNotMatch(heard.join(), /Basic|Digest|secret/);
  });

  testOn(name, "an off reaches a plug that fails or hangs up on every question", async ({ plug, relay, link }) => {
    const reply = plug.reply.bind(plug);
    for (const failure of [{ status: 500 }, undefined]) {
      plug.reply = reply;
      await link.switchTo(true);
      plug.reply = (url, login) => /turn=off|on=false|Off$/.test(url.search) ? reply(url, login) : failure;
      await assert.rejects(link.switchTo(false));
      assert.equal(relay.on, false);
    }
  });

  testOn(name, "an off is not sent into silence, nor to a stranger that joins meanwhile", async (it) => {
    const { clock, plug, link, become } = it;
    await link.switchTo(true);
    for (const [next, says] of [["silent", /did not answer/], ["normal", ANOTHER]]) {
      become(FREEZER);
      plug.behaviour = "silent";
      const refused = assert.rejects(link.switchTo(false), says);
      await until("it is asked", () => plug.requests.length === 1);
      plug.behaviour = next;
      await clock.advance(3000);
      await until("it is asked again", () => plug.requests.length > 1);
      if (next === "silent") await clock.advance(3000);
      await refused;
      assert.deepEqual(ordersTo(plug), []);
    }
  });
}

testOn("Tasmota", "a failing disk stops neither an off nor the check", async ({ relay, connect, become }) => {
  const fail = () => assert.fail("the disk is failing");
  const link = connect({}, { memory: { get: fail, set: fail } });
  await link.switchTo(true);
  await link.switchTo(false);
  assert.equal(relay.on, false);
  become(FREEZER);
  await assert.rejects(link.switchTo(true), ANOTHER);
});

testOn("Tasmota", "firmware that hangs up when asked for its MAC still works", async ({ plug, link }) => {
  const reply = plug.reply.bind(plug);
  plug.reply = (url) => url.search.includes("Status%205") ? undefined : reply(url);
  await link.poll();
  await link.switchTo(true);
  assert.deepEqual([link.latest.on, link.alerts], [1, {}]);
});

Deno.test("another meter's power is not taken for the grid's, and a poll costs no further request", async () => {
  await using meter = await simulated(ShellySimulator.start(new FakeClock(), { clampsW: [400, 0] }));
  const link = testLink(shelly, { url: meter.url });
  await link.poll();
  Object.assign(meter, { mac: FREEZER, requests: [] });
  meter.clamps[0].powerW = -5000;
  await assert.rejects(link.poll(), ANOTHER);
  assert.deepEqual([link.latest.grid_w, meter.requests], [400, ["/rpc/Shelly.GetStatus"]]);
});

Deno.test("only twelve hex digits that are not all zero are a MAC", () => {
  assert.equal(reportedMac.parse("00:00:00:00:00:00"), undefined);
  assert.equal(macKey.parse("02-00-00-00-00-f2"), FREEZER);
  assert.match(macKey.safeParse("02:00:00").error.issues[0].message, /12 hex digits, or none/);
  const isMacOrNothing = (value) => /^(undefined|([0-9A-F]{2}:){5}[0-9A-F]{2})$/.test(reportedMac.parse(value));
  const values = fc.oneof(fc.jsonValue(), fc.stringMatching(/^[0-9a-g:]{10,18}$/));
  fc.assert(fc.property(values, isMacOrNothing), { seed: 1, numRuns: 100 });
});

Deno.test("under the hub, two plugs swap addresses in an outage and the freezer is never switched", async () => {
  const clock = new FakeClock();
  const ports = [await freePort(), await freePort()];
  await using heater = await simulated(TasmotaSimulator.start(clock, [3000], ports[0]));
  await using freezer = Object.assign(await simulated(TasmotaSimulator.start(clock, [90], ports[1])), { mac: FREEZER });
  freezer.relays[0].set(true);
  const config = `devices:\n  heater: { driver: tasmota, url: "${heater.url}", auto_off: 15s }\n` +
    "rules: [{ plug: heater, watts: 3000 }]";
  await using hub = await testHub(config, { clock });
  const faults = async () => (await hub.get("/api/health")).faults.map(({ message }) => message).join();
  async function swapAddresses() {
    await Promise.all([heater.listening.close(), freezer.listening.close()]);
    await hub.run(10_000);
    ports.reverse();
    await Promise.all([heater.listen(ports[0]), freezer.listen(ports[1])]);
    await hub.run(10_000);
  }
  await hub.put("/api/plugs/heater", { mode: "on" });
  await hub.run(5000);
  assert.equal(heater.relays[0].on, true);

  await swapAddresses();
  assert.match(await faults(), /its MAC is 02:00:00:00:00:F2, not 02:00:00:00:00:01.*within 15s/);
  assert.equal(heater.relays[0].on, false);
  assert.doesNotMatch(JSON.stringify(await hub.get("/api/plugs")), /"power_w":90/);
  await hub.put("/api/plugs/heater", { mode: "off" });
  await hub.run(5000);

  // The shutdown tries its off for 4 s, and owns up.
  let hasStopped = false;
  const stopping = assert.rejects(hub.stop(), /Could not switch off heater/).finally(() => hasStopped = true);
  await until("it has stopped", () => clock.advance(250).then(() => hasStopped));
  await stopping;
  await hub.restart();
  await hub.put("/api/plugs/heater", { mode: "on" });
  await hub.run(5000);
  assert.match(await faults(), /another device answers/);

  await swapAddresses();
  assert.deepEqual([heater.relays[0].on, await faults()], [true, ""]);
  assert.deepEqual([ordersTo(freezer), freezer.relays[0].on, freezer.pulseTimes], [[], true, [0]]);
});
