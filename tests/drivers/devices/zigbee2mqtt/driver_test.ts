import assert from "node:assert/strict";
import { zigbee2mqtt } from "../../../../drivers/devices/zigbee2mqtt/definition.ts";
import { ZigbeeSimulator } from "../../../../drivers/devices/zigbee2mqtt/simulator.ts";
import { BrokerSimulator } from "../../../../drivers/wire/mqtt/simulator.ts";
import { MINUTE, SECOND } from "../../../../energy/time.ts";
import { FakeClock, until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { patientLink } from "../../../support/patient_link.ts";

const CONSENT = { allow_no_timer: true };
const OFF = { state: "OFF" };

async function bench() {
  const clock = new FakeClock();
  const broker = await simulated(BrokerSimulator.start());
  const plug = new ZigbeeSimulator(broker, clock, 2000);
  const commands = [];
  broker.listen((topic, payload) => topic.endsWith("/set") && commands.push(JSON.parse(payload)));
  const memory = new Map();
  const connect = (keys, given) =>
    patientLink(zigbee2mqtt, { url: broker.url, friendly_name: "heater", ...keys }, clock, { memory, ...given });
  return Object.assign(broker, { clock, plug, commands, connect });
}

const runTest = async (link) => await link.finish((await link.controls()).settings.timer_test.write("run"));

Deno.test("zigbee2mqtt: it is switched on only with consent, with no timer and nothing retained", async () => {
  await using it = await bench();
  it.plug.relay.energyWh = 1230;
  using refused = it.connect();
  await assert.rejects(refused.switchTo(true), /set devices\.it\.allow_no_timer to true/);
  using link = it.connect(CONSENT);
  await link.switchTo(true);
  await link.keepOn();
  await link.switchTo(false);
  assert.deepEqual(link.readings, [
    { on: 1, power_w: 2000, energy_total_wh: 1230 },
    { on: 0, power_w: 0, energy_total_wh: 1230 },
  ]);
  assert.deepEqual([it.commands, [...it.retained.keys()]], [[{ state: "ON" }, OFF], ["zigbee2mqtt/bridge/state"]]);
  assert.deepEqual(link.counts, {});
});

Deno.test("zigbee2mqtt: neither an echo nor a retained state confirms a switch", async () => {
  await using it = await bench();
  using link = it.connect(CONSENT);
  it.plug.relay.jammed = true;
  await assert.rejects(link.switchTo(true), /the plug stayed off/);
  it.plug.isSilent = true;
  it.publish("zigbee2mqtt/heater", { state: "ON" }, true);
  await assert.rejects(link.switchTo(true), /no plug called "heater" answers/);
  assert.deepEqual(link.readings.map(({ on }) => on), [0]);
});

Deno.test("zigbee2mqtt: a plug that is offline, renamed or talking junk gives no reading, and says why", async () => {
  await using it = await bench();
  using link = it.connect(CONSENT);
  it.publish("zigbee2mqtt/heater/availability", { state: "offline" }, true);
  await assert.rejects(link.read(), /says that the plug is offline/);
  await assert.rejects(link.switchTo(true), /offline/);
  await assert.rejects(link.switchTo(false), /offline/);
  assert.deepEqual(it.commands, [OFF]);
  it.publish("zigbee2mqtt/heater/availability", "online", true);
  it.publish("zigbee2mqtt/bridge/state", "offline", true);
  await assert.rejects(link.read(), /Zigbee2MQTT is offline/);
  it.publish("zigbee2mqtt/bridge/state", "online", true);
  it.plug.name = "boiler";
  await assert.rejects(link.read(), /renamed: check devices\.it\.friendly_name/);
  it.listen((topic) => {
    if (topic !== "zigbee2mqtt/heater/get") return;
    for (const junk of ["{", "null", { state: null }, { state_l1: "ON" }]) it.publish("zigbee2mqtt/heater", junk);
  });
  await assert.rejects(link.read(), /gives no state of ON or OFF/);
  assert.deepEqual([link.readings, link.counts.bad_messages], [[], 4]);
  using lost = it.connect({ base_topic: "z2m" });
  await assert.rejects(lost.read(), /Check devices\.it\.base_topic/);
});

Deno.test("zigbee2mqtt: a power figure from before a switch is left out", async () => {
  await using it = await bench();
  using link = it.connect(CONSENT);
  const power = async () => (await link.read()).power_w;
  it.plug.hasSlowMeter = true;
  await link.switchTo(true);
  assert.equal(await power(), undefined);
  it.plug.reportMeter();
  assert.equal(await power(), 2000);
  await link.switchTo(false);
  it.clock.stride(10 * MINUTE);
  assert.equal(await power(), undefined);
  it.plug.reportMeter();
  assert.equal(await power(), 0);
  // With its thermostat open, no new figure ever comes.
  await link.switchTo(true);
  it.clock.stride(2 * MINUTE);
  assert.equal(await power(), 0);
});

Deno.test("zigbee2mqtt: the will is an off only while the hub keeps the plug on, and its off is no trip", async () => {
  await using it = await bench();
  using link = it.connect(CONSENT);
  const survivesCut = async () => {
    it.plug.relay.set(true);
    it.dropClients();
    const cuts = link.counts.disconnects;
    await until("the link has noticed", () => link.counts.disconnects !== cuts);
    return (await link.read()).on === 1;
  };
  await link.read();
  assert.equal(await survivesCut(), true);
  await link.keepOn();
  assert.equal((await link.read()).on, 1);
  it.clock.stride(MINUTE);
  assert.deepEqual([await survivesCut(), link.uptimeMs()], [false, 0]);
  await link.switchTo(true);
  await link.switchTo(false);
  assert.equal(await survivesCut(), true);
  assert.equal(it.retained.has("zigbee2mqtt/heater/set"), false);
});

Deno.test("zigbee2mqtt: a timer is used only once it has passed, for that plug and that kind", async () => {
  await using it = await bench();
  using link = it.connect({ timer: "on_time", ...CONSENT });
  await link.read();
  await assert.rejects(link.switchTo(true), /has not passed the test/);
  assert.match(link.alerts["off timer"], /settings it timer_test run/);
  using oneOff = it.connect({ timer: "on_time" }, { isOneOff: true });
  await assert.rejects(runTest(oneOff), /Start the hub first/);
  it.plug.relay.set(true);
  await assert.rejects(runTest(link), /Switch it off first/);
  await assert.rejects(link.keepOn(), /has not passed the test/);
  assert.deepEqual(it.commands, [OFF]);

  await runTest(link);
  using restarted = it.connect({ timer: "on_time" });
  await restarted.switchTo(true);
  it.clock.stride(100 * SECOND);
  await restarted.keepOn();
  assert.deepEqual([it.commands.at(-1), it.plug.relay.leftS], [{ state: "ON", on_time: 180 }, 180]);
  for (const keys of [{ timer: "countdown" }, { timer: "on_time", friendly_name: "other" }]) {
    using other = it.connect(keys);
    await assert.rejects(other.switchTo(true), /has not passed the test/);
  }
});

Deno.test("zigbee2mqtt: a timer that is ignored or toggles fails, and undoes an earlier pass", async () => {
  await using it = await bench();
  using link = it.connect({ timer: "countdown" });
  await runTest(link);
  assert.deepEqual(it.commands[0], { state: "ON", countdown: 5 });
  for (const [timer, problem] of [["ignored", /still on after its 5 s/], ["toggle", /came on again after an off/]]) {
    it.plug.timer = timer;
    await assert.rejects(runTest(link), problem);
    await assert.rejects(link.switchTo(true), /has not passed the test/);
    assert.equal(it.plug.relay.on, false);
    it.clock.stride(3 * MINUTE);
  }
});

Deno.test("zigbee2mqtt: the will's off cannot pass the test for a plug", async () => {
  await using it = await bench();
  using link = it.connect({ timer: "on_time" });
  it.plug.timer = "ignored";
  it.clock.after(5 * SECOND, () => it.dropClients());
  await assert.rejects(runTest(link), /broker/);
  await assert.rejects(link.switchTo(true), /has not passed the test/);
});

Deno.test("zigbee2mqtt: a late toggle after the test is switched off, even once the timer is taken out", async () => {
  await using it = await bench();
  it.plug.timer = "late-toggle";
  using link = it.connect({ timer: "on_time" });
  await assert.rejects(runTest(link), /ignores the timer or runs it late/);
  using edited = it.connect(CONSENT);
  await assert.rejects(edited.switchTo(true), /may still toggle/);
  it.clock.stride(50 * SECOND);
  assert.equal(it.plug.relay.on, true);
  await edited.read();
  assert.equal(it.plug.relay.on, false);
});

Deno.test("zigbee2mqtt: an owner runs the test through the hub, which keeps the result", async () => {
  await using it = await bench();
  const config = `devices:\n  rail: { driver: zigbee2mqtt, url: "${it.url}", friendly_name: heater, timer: on_time }`;
  await using hub = await testHub(config, { clock: it.clock });
  await hub.run(20 * SECOND);
  assert.deepEqual(it.commands, []);
  let reply;
  Promise.resolve(hub.put("/api/devices/rail/settings/timer_test", { value: "run" })).then((it) => reply = it);
  // The clock moves only once the broker has been quiet for a while.
  let quiet = { bytes: 0, turns: 0 };
  await until("the test ends", () => {
    quiet = { bytes: it.receivedBytes, turns: quiet.bytes === it.receivedBytes ? quiet.turns + 1 : 0 };
    if (quiet.turns > 3 && it.commands.length > 0) it.clock.stride(250);
    return reply;
  });
  assert.equal((await reply.json()).value, "passed");
  await hub.restart();
  await hub.put("/api/plugs/rail", { mode: "on" });
  await hub.run(20 * SECOND);
  assert.deepEqual([it.plug.relay.drawW, it.plug.relay.timer.lengthS], [2000, 180]);
  await hub.stop();
  assert.equal(it.plug.relay.on, false);
});

Deno.test("zigbee2mqtt: its keys say what it does unattended, and bound a countdown", () => {
  const parse = (keys) => zigbee2mqtt.options.parse({ url: "127.0.0.1", friendly_name: "heater", ...keys });
  assert.deepEqual(
    [{}, CONSENT, { timer: "countdown", auto_off: "255s" }].map((it) => zigbee2mqtt.setUp(parse(it)).unattended),
    [{ kind: "stays", isAllowed: false }, { kind: "stays", isAllowed: true }, { kind: "stops" }],
  );
  assert.throws(() => parse({ timer: "countdown", auto_off: "256s" }), /at most 255s/);
  assert.deepEqual(zigbee2mqtt.decode('{"state":"ON","power":12,"energy":0.07}'), [
    { fields: { on: 1, power_w: 12, energy_total_wh: 70 } },
  ]);
});
