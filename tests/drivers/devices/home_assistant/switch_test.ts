import assert from "node:assert/strict";
import { HomeAssistantSimulator } from "../../../../drivers/devices/home_assistant/simulator.ts";
import { homeAssistantSwitch } from "../../../../drivers/devices/home_assistant/switch/definition.ts";
import { SwitchSimulator } from "../../../../drivers/devices/home_assistant/switch/simulator.ts";
import { SECOND } from "../../../../energy/time.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";
import { patientLink } from "../../../support/patient_link.ts";

const KEYS = { entity: "switch.heater", power: "sensor.heater_power", allow_no_timer: true };

async function bench() {
  const home = await simulated(HomeAssistantSimulator.start(new FakeClock()));
  const { url, token, clock } = home;
  const connect = (keys) => patientLink(homeAssistantSwitch, { url, token, ...KEYS, ...keys }, clock);
  return Object.assign(home, { plug: new SwitchSimulator(home, 2000), connect });
}

Deno.test("home-assistant-switch: it switches with consent, waits for the state, and converts kW and kWh", async () => {
  await using it = await bench();
  await assert.rejects(it.connect({ allow_no_timer: false }).switchTo(true), /allow_no_timer/);
  assert.equal(it.plug.relay.closings, 0);
  const link = it.connect({ energy: "sensor.heater_energy" });
  it.plug.delayMs = 2 * SECOND;
  it.plug.relay.energyWh = 1230;
  await link.switchTo(true);
  assert.deepEqual(link.readings, [{ on: 1, power_w: 2000, energy_total_wh: 1230 }]);
  it.plug.relay.jammed = true;
  await assert.rejects(link.switchTo(false), /switch\.heater stayed on/);
});

Deno.test("home-assistant-switch: a power from before the switch, or from a bad sensor, is left out", async () => {
  await using it = await bench();
  const link = it.connect();
  it.plug.hasSlowMeter = true;
  it.clock.stride(SECOND);
  await link.switchTo(true);
  it.plug.reportMeter();
  await link.read();
  it.clock.stride(SECOND);
  await link.switchTo(false);
  assert.deepEqual(link.readings, [{ on: 1 }, { on: 1, power_w: 2000 }, { on: 0 }]);
  for (const [state, unit, problem] of [["unavailable", "W", /unavailable/], ["3", "kWh", /does not fit/]]) {
    it.report("sensor.heater_power", state, unit);
    assert.deepEqual(await link.read(), { on: 0 });
    assert.match(link.alerts.power, problem);
  }
});

Deno.test("home-assistant-switch: one that cannot be believed gives no reading, and takes only an off", async () => {
  await using it = await bench();
  const link = it.connect();
  const faults = [
    [() => it.report("switch.heater", "unavailable"), /switch\.heater is unavailable/],
    [() => it.entities.get("switch.heater").attributes.assumed_state = true, /only assumes the state/],
    [() => it.entities.delete("switch.heater"), /renamed: check devices\.it\.entity/],
  ];
  for (const [cause, problem] of faults) {
    cause();
    await assert.rejects(link.read(), problem);
    await assert.rejects(link.switchTo(true), problem);
    assert.equal(it.plug.relay.on, false);
    it.plug.relay.set(true);
    await link.switchTo(false);
    assert.equal(it.plug.relay.on, false);
  }
  assert.equal(link.readings.length, faults.length);
});

Deno.test("home-assistant-switch: the hub's own switch gets no order, and a bad token is tried once", async () => {
  await using it = await bench();
  const own = new SwitchSimulator(it, 100, "wattshed_tank");
  own.relay.set(true);
  await assert.rejects(it.connect({ entity: "switch.wattshed_tank" }).switchTo(false), /the hub's own/);
  await assert.rejects(it.connect({ token: "an-old-token" }).switchTo(false), /refuses the token/);
  assert.deepEqual([own.relay.on, it.failedLogins], [true, 1]);
});
