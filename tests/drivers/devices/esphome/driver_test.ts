import assert from "node:assert/strict";
import { esphome } from "../../../../drivers/devices/esphome/definition.ts";
import { EsphomeSimulator } from "../../../../drivers/devices/esphome/simulator.ts";
import { BrokerSimulator } from "../../../../drivers/wire/mqtt/simulator.ts";
import { MINUTE } from "../../../../energy/time.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";
import { patientLink } from "../../../support/patient_link.ts";

const KEYS = { node: "heater", switch: "relay", power: "power", allow_no_timer: true };

async function bench() {
  const clock = new FakeClock();
  const broker = await simulated(BrokerSimulator.start());
  const plug = new EsphomeSimulator(broker, clock, 2000);
  const connect = (keys) => patientLink(esphome, { url: broker.url, ...KEYS, ...keys }, clock);
  return Object.assign(broker, { clock, plug, connect });
}

Deno.test("esphome: it switches with consent, and gives only power that was reported since the switch", async () => {
  await using it = await bench();
  using refused = it.connect({ allow_no_timer: false });
  await assert.rejects(refused.switchTo(true), /allow_no_timer/);
  assert.equal(it.plug.relay.closings, 0);
  using link = it.connect({ energy: "energy", energy_unit: "kWh" });
  await link.switchTo(true);
  it.plug.relay.energyWh = 1234;
  it.clock.stride(MINUTE);
  await link.read();
  await link.switchTo(false);
  await link.switchTo(false);
  const off = { on: 0, energy_total_wh: 1234 };
  assert.deepEqual(link.readings, [{ on: 1 }, { on: 1, power_w: 2000, energy_total_wh: 1234 }, off, off]);
  it.plug.relay.jammed = true;
  await assert.rejects(link.switchTo(true), /stayed off/);
  it.dropClients();
  assert.equal(it.retained.has("heater/switch/relay/command"), false);
});

Deno.test("esphome: a plug that is offline or silent gives no reading, whatever the broker has retained", async () => {
  await using it = await bench();
  using link = it.connect();
  it.plug.set(true);
  it.plug.isSilent = true;
  await assert.rejects(link.switchTo(true), /the plug is silent/);
  it.plug.disconnect();
  await assert.rejects(link.read(), /the plug is offline/);
  assert.deepEqual(link.readings, []);
  it.plug.answersPings = false;
  it.plug.connect();
  assert.equal((await link.read()).on, 1);
  await it.clock.advance(3 * MINUTE);
  assert.equal((await link.read()).on, 1);
  it.plug.isSilent = true;
  it.clock.stride(3 * MINUTE);
  await assert.rejects(link.read(), /the plug is silent/);
});

Deno.test("esphome: a wrong or changed name says so, although the old state is still retained", async () => {
  await using it = await bench();
  using wrong = it.connect({ node: "heatr" });
  await assert.rejects(wrong.read(), /no ESPHome node is online at heatr\/status.*devices\.it\.node/);
  using link = it.connect();
  await link.read();
  it.plug.disconnect();
  it.plug.switchId = "element";
  it.plug.connect();
  await assert.rejects(link.read(), /renamed: check devices\.it\.switch/);
  using restarted = it.connect();
  await assert.rejects(restarted.switchTo(true), /renamed: check devices\.it\.switch/);
  await assert.rejects(restarted.read(), /renamed/);
});

Deno.test("esphome: sensors are scaled by their keys, and junk or silence leaves them unknown", async () => {
  await using it = await bench();
  assert.throws(() => it.connect({ energy: "energy" }), /must be Wh or kWh/);
  using link = it.connect({ power: "load", power_unit: "kW" });
  await link.switchTo(true);
  const after = (topic, payload) => (it.publish(`heater/${topic}/state`, payload), link.read());
  assert.deepEqual(await after("sensor/load", "nan"), { on: 1 });
  assert.deepEqual(await after("sensor/load", "1.005"), { on: 1, power_w: 1005 });
  it.clock.stride(3 * MINUTE);
  assert.deepEqual(await link.read(), { on: 1 });
  assert.match(link.alerts.sensors, /heater\/sensor\/load\/state.*devices\.it\.power/);
  await assert.rejects(after("switch/relay", "<html>"), /no ON or OFF/);
  assert.equal(link.counts.bad_messages, 2);
});
