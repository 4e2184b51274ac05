// What every dimmer promises, and then what is particular to a make.
import assert from "node:assert/strict";
import { mpower } from "../../../../drivers/devices/mpower/definition.ts";
import { shelly } from "../../../../drivers/devices/shelly/definition.ts";
import { ShellyDimmerSimulator } from "../../../../drivers/devices/shelly/dimmer_simulator.ts";
import { ShellySimulator } from "../../../../drivers/devices/shelly/simulator.ts";
import { tasmota } from "../../../../drivers/devices/tasmota/definition.ts";
import { TasmotaDimmerSimulator } from "../../../../drivers/devices/tasmota/dimmer_simulator.ts";
import { TasmotaSimulator } from "../../../../drivers/devices/tasmota/simulator.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const aShelly = (generation) => async (clock) =>
  Object.assign(await ShellyDimmerSimulator.start(clock, { generation, loadsW: [3000] }), { restoresLast: false });

const DIMMERS = {
  "Shelly Gen1": [shelly, aShelly(1)],
  "Shelly Gen2": [shelly, aShelly(2)],
  "Tasmota": [tasmota, (clock) => TasmotaDimmerSimulator.start(clock, [3000])],
};

function test(promise, run, makes = Object.keys(DIMMERS)) {
  for (const make of makes) {
    Deno.test(`${make} dimmer: ${promise}`, async () => {
      const [driver, start] = DIMMERS[make];
      const clock = new FakeClock();
      await using device = await simulated(start(clock));
      const connect = (options) => testLink(driver, { url: device.url, ...options }, { clock });
      await run({ clock, device, dimmer: device.dimmer, connect, link: connect() });
    });
  }
}

test("a power is reached in half a second, and ends by itself", async ({ clock, dimmer, link }) => {
  await link.setPower(2400, 3000);
  await clock.advance(60_000);
  await link.setPower(1210, 3000);
  assert.deepEqual([link.latest, link.alerts], [{ on: 1, level_pct: 40, set_w: 1200 }, {}]);
  await clock.advance(500);
  assert.equal(dimmer.drawW, 1200);
  await clock.advance(179_000);
  assert.equal(dimmer.drawW, 1200);
  await clock.advance(500);
  assert.equal(dimmer.drawW, 0);
});

test("a phase-cut heater takes what is set, and is metered only if the owner says so", async (given) => {
  const { clock, device, dimmer, connect } = given;
  Object.assign(device, { metersHeater: true, meters: "each" });
  Object.assign(dimmer, { controller: "phase-cut", energyWh: 50 });
  const link = connect({ curve: "phase-cut", meters_heater: true });
  await link.setPower(270, 3000);
  await clock.advance(500);
  await link.poll();
  assert.deepEqual(link.latest, { on: 1, level_pct: 25, set_w: 273, power_w: 273, energy_total_wh: 50 });
});

test("a controller's dead bands are crossed by the owner's points", async ({ clock, dimmer, connect }) => {
  dimmer.workingPct = [10, 90];
  await connect({ curve: ["10% 0W", "90% 3000W"] }).setPower(300, 3000);
  await clock.advance(500);
  assert.deepEqual([dimmer.levelPct, dimmer.drawW], [18, 300]);
});

test("on is full power, and zero is an off that stays off", async ({ clock, dimmer, link }) => {
  await link.setPower(900, 3000);
  await link.switchTo(true);
  assert.deepEqual([link.latest.level_pct, dimmer.leftS], [100, 180]);
  assert.match(await link.check(), /as a dimmer/);
  await link.setPower(0, 3000);
  await clock.advance(200_000);
  assert.deepEqual([link.latest, dimmer.on], [{ on: 0, level_pct: 100, set_w: 0 }, false]);
});

test("a rule with no min_watts switches it as a plug, at its owner's level", async ({ device, dimmer, link }) => {
  device.meters = "each";
  Object.assign(dimmer, { levelPct: 30, gamma: 1 });
  await link.switchTo(true);
  await link.keepOn();
  assert.deepEqual([link.latest.level_pct, link.latest.power_w, dimmer.leftS], [30, 900, 180]);
}, ["Tasmota"]);

test("the same percent costs no request, until the level or the timer needs one", async (given) => {
  const { clock, device, dimmer, link } = given;
  await link.setPower(1200, 3000);
  device.requests = [];
  await link.setPower(1205, 3000);
  assert.deepEqual(device.requests, []);
  dimmer.dim(90, 0);
  await link.poll();
  await link.setPower(1205, 3000);
  assert.equal(dimmer.levelPct, 40);
  await clock.advance(60_000);
  await link.setPower(1205, 3000);
  assert.equal(dimmer.leftS, 180);
});

test("keepOn holds one that was found on, and then repeats a level that was lost", async (given) => {
  const { device, dimmer, link } = given;
  dimmer.dim(30, 0);
  dimmer.set(true);
  await link.poll();
  await link.keepOn();
  assert.deepEqual([link.latest, dimmer.leftS], [{ on: 1, level_pct: 30 }, 180]);
  await link.setPower(900, 3000);
  device.behaviour = "gone";
  await assert.rejects(link.setPower(600, 3000));
  device.behaviour = "normal";
  await link.keepOn();
  assert.equal(dimmer.levelPct, 20);
});

test("a timer that does not restart raises an alert", async ({ clock, dimmer, link }) => {
  await link.setPower(1200, 3000);
  dimmer.restartsTimer = false;
  await clock.advance(10_000);
  await link.setPower(1500, 3000);
  assert.match(link.alerts["off timer"], /did not restart/);
});

test("a lower level than was asked for is told as it is, until it follows", async ({ dimmer, link }) => {
  dimmer.rangePct = [0, 50];
  await link.setPower(2400, 3000);
  assert.deepEqual(link.latest, { on: 1, level_pct: 50, set_w: 1500 });
  assert.match(link.alerts.level, /set to 80% and shows 50%.*(night mode|DimmerRange)/);
  dimmer.rangePct = [0, 100];
  await link.keepOn();
  assert.deepEqual([link.latest.set_w, link.alerts], [2400, {}]);
});

test("a little above its level it stays on, and well above it ends up off", async ({ dimmer, link }) => {
  dimmer.rangePct = [30, 100];
  await link.setPower(810, 3000);
  assert.deepEqual([dimmer.on, Object.keys(link.alerts)], [true, ["level"]]);
  await assert.rejects(link.setPower(300, 3000), /set to 10% and shows 30%. The hub switches it off/);
  await link.poll();
  assert.deepEqual([dimmer.on, link.latest.set_w, Object.keys(link.alerts)], [false, 0, ["level"]]);
});

test("one that refuses a lower level is switched off, and does not come on at its old one", async (given) => {
  const { dimmer, link } = given;
  await link.setPower(2400, 3000);
  dimmer.refusesLevels = true;
  await assert.rejects(link.setPower(300, 3000), /did not take 10%.*switches it off/);
  await assert.rejects(link.setPower(300, 3000), /did not take 10%/);
  assert.deepEqual([dimmer.on, dimmer.closings, Object.keys(link.alerts)], [false, 1, ["level"]]);
});

test("one that takes orders and does nothing is never taken at its word", async ({ dimmer, link }) => {
  dimmer.jammed = true;
  await assert.rejects(link.setPower(300, 3000), /took 10% and stayed off/);
  dimmer.jammed = false;
  await link.setPower(2400, 3000);
  dimmer.jammed = true;
  await assert.rejects(link.setPower(300, 3000), /stayed on/);
});

test("another device at its address is sent no level", async ({ device, dimmer, link }) => {
  await link.poll();
  device.mac = "02:00:00:00:00:02";
  await assert.rejects(link.setPower(300, 3000), /another device/);
  assert.equal(dimmer.closings, 0);
});

test("coming up on after a power cut raises an alert, and a trip is not cleared", async (given) => {
  const { device, dimmer, link } = given;
  device.restoresLast = true;
  await link.setPower(300, 3000);
  assert.match(link.alerts["power-on state"], /last.*no timer. Set that to off/);
  device.powerCut();
  await link.poll();
  await link.keepOn();
  assert.equal(dimmer.leftS, 180);
  Object.assign(device, { restoresLast: false, overpower: true });
  await link.switchTo(false);
  await assert.rejects(link.setPower(300, 3000), /tripped \(overpower\)/);
  assert.deepEqual([dimmer.on, Object.keys(link.alerts)], [false, ["protection"]]);
}, ["Shelly Gen1", "Shelly Gen2"]);

test("its settings and timer are stored before the first level, and levels spare the flash", async (given) => {
  const { device, dimmer, link } = given;
  for (const watts of [300, 600, 900]) await link.setPower(watts, 3000);
  await link.keepOn();
  const orders = device.requests.map((it) => decodeURIComponent(it.split("=")[1])).filter((it) =>
    /^(?!St).* /.test(it)
  );
  assert.deepEqual(orders, [
    ...["LedTable 0", "Fade 0", "PowerOnState 0", "PulseTime1 280", "SaveData 3600"],
    ...["Dimmer 10", "Power1 On", "Dimmer 20", "Power1 On", "Dimmer 30", "Power1 On", "Power1 On"],
  ]);
  device.powerCut();
  assert.deepEqual([device.flashWrites, dimmer.on], [1, false]);
}, ["Tasmota"]);

Deno.test("a Tasmota's level belongs to its last output, not to a relay beside it", async () => {
  await using device = await simulated(TasmotaDimmerSimulator.start(new FakeClock(), [100, 3000]));
  await assert.rejects(testLink(tasmota, { url: device.url }).setPower(300, 3000), /plain relay/);
  await testLink(tasmota, { url: device.url, relay: 2 }).setPower(300, 3000);
  assert.deepEqual(device.relays.map((it) => [it.drawW, it.leftS]), [[0, 0], [300, 180]]);
});

Deno.test("a plain relay that is given a power ends up off, and the rule is blamed", async () => {
  const clock = new FakeClock();
  await using shellyPlug = await simulated(ShellySimulator.start(clock, { loadsW: [3000] }));
  await using tasmotaPlug = await simulated(TasmotaSimulator.start(clock, [3000]));
  for (const [driver, { url, relays: [relay] }] of [[shelly, shellyPlug], [tasmota, tasmotaPlug]]) {
    relay.set(true);
    await assert.rejects(testLink(driver, { url }).setPower(300, 3000), /plain relay.*Remove min_watts/);
    assert.deepEqual([relay.on, relay.closings], [false, 1]);
  }
});

Deno.test("a Shelly's long fade is read where it is, and a colour bulb is no dimmer", () => {
  const fading = { output: true, brightness: 90, transition: { target: { output: false }, duration: 600 } };
  assert.deepEqual(shelly.decode(JSON.stringify(fading))[0].fields, { on: 1, level_pct: 90 });
  const bulb = { lights: [{ ison: true, red: 255, brightness: 50 }] };
  assert.throws(() => shelly.decode(JSON.stringify(bulb)), /light with colours/);
});

Deno.test("Shelly and Tasmota stop without the hub, and an mPower stays on with no further consent", () => {
  const setups = [shelly, tasmota, mpower].map((it) => it.setUp(it.options.parse({ url: "127.0.0.1" })));
  assert.deepEqual(setups.map(({ levels, unattended }) => [levels, unattended]), [
    [{ kind: "any" }, { kind: "stops" }],
    [{ kind: "any" }, { kind: "stops" }],
    [undefined, { kind: "stays", isAllowed: true }],
  ]);
});
