import assert from "node:assert/strict";
import { checkDevice } from "../../../../config/devices.ts";
import { formKeys } from "../../../../config/forms.ts";
import { relays } from "../../../../drivers/devices/relays/definition.ts";
import { ShellySimulator } from "../../../../drivers/devices/shelly/simulator.ts";
import { TasmotaSimulator } from "../../../../drivers/devices/tasmota/simulator.ts";
import { FakeClock } from "../../../support/clock.ts";
import { testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

/** Two elements on one Shelly and a third on a Tasmota, both with a password. */
async function heater(loadsW = [500, 1000, 2000], keys = {}) {
  const clock = new FakeClock();
  const shelly = await ShellySimulator.start(clock, { loadsW: loadsW.slice(0, 2) });
  const tasmota = await TasmotaSimulator.start(clock, loadsW.slice(2));
  shelly.password = tasmota.password = "s3cret";
  tasmota.mac = "02:00:00:00:00:02";
  const elements = [
    `${loadsW[0]}W shelly ${shelly.url}`,
    `${loadsW[1]} W shelly ${shelly.url} channel=1`,
    `${loadsW[2] / 1000}kW tasmota ${tasmota.url}`,
  ];
  const options = { elements, password: "s3cret", ...keys };
  const all = [...shelly.relays, ...tasmota.relays];
  const link = testLink(relays, options, { clock });
  return {
    clock,
    shelly,
    tasmota,
    all,
    link,
    config: `devices:\n  tank: ${JSON.stringify({ driver: "relays", ...options })}`,
    states: () => all.map((it) => Number(it.on)).join(""),
    async [Symbol.asyncDispose]() {
      await link[Symbol.asyncDispose]();
      await Promise.all([shelly.listening.close(), tasmota.listening.close()]);
    },
  };
}

const device = (keys) => checkDevice("tank", { driver: "relays", ...keys }, new Map());
const TWO = ["1kW shelly 127.0.0.1:1", "2kW tasmota 127.0.0.1:2"];

Deno.test("relays: it takes the largest set that is not above the power, and never overshoots on the way", async () => {
  await using it = await heater();
  let peakW = 0;
  for (const relay of it.all) {
    const set = relay.set.bind(relay);
    relay.set = (...order) => {
      set(...order);
      peakW = Math.max(peakW, it.all.reduce((sum, each) => sum + each.drawW, 0));
    };
  }
  for (const [watts, states, setW] of [[1999, "110", 1500], [2000, "001", 2000], [1500, "110", 1500]]) {
    await it.link.setPower(watts, 3500);
    assert.equal(it.states(), states);
    assert.deepEqual(it.link.latest, { on: 1, set_w: setW, power_w: setW, max_w: 3500, energy_total_wh: 0 });
  }
  assert.equal(peakW, 2000);
  await it.link.switchTo(true);
  assert.equal(it.states(), "111");
  await assert.rejects(it.link.setPower(499, 3500), /cannot take less than 500 W/);
  assert.deepEqual([it.states(), it.link.latest.on, it.link.latest.set_w], ["000", 0, 0]);
  assert.equal(await it.link.check(), "3 elements, with steps of 500, 1000, 1500, 2000, 2500, 3000, 3500 W.");
});

Deno.test("relays: of equal sets, it takes the one that moves fewest relays", async () => {
  await using it = await heater([1000, 1000, 2000]);
  for (const [watts, states] of [[1000, "100"], [2000, "110"], [4000, "111"], [2000, "110"], [3000, "101"]]) {
    await it.link.setPower(watts, 4000);
    assert.equal(it.states(), states);
  }
  await it.link.setPower(2000, 4000);
  assert.equal(it.states(), "001");
});

Deno.test("relays: listed sets are the only ones used, and a relay pressed on by hand is opened", async () => {
  const sets = ["2+1 = 1.5kW", "1+2+3=3000W"];
  assert.deepEqual(device({ elements: ["shelly a", "shelly b", "shelly c"], sets }).levels.watts, [1500, 3000]);
  await using it = await heater([1000, 1000, 1000], { sets });
  await it.link.setPower(2900, 3000);
  assert.deepEqual([it.states(), it.link.latest.set_w], ["110", 1500]);
  it.all[2].set(true);
  await it.link.poll();
  await it.link.keepOn();
  assert.equal(it.states(), "110");
});

Deno.test("relays: nothing closes unless each off is confirmed, and an off tries every relay", async () => {
  await using it = await heater();
  await it.link.setPower(1500, 3500);
  it.all[0].jammed = true;
  await assert.rejects(it.link.setPower(2000, 3500), /element 1: the relay stayed on/);
  assert.deepEqual([it.states(), it.all[2].closings], ["100", 0]);
  it.all[0].jammed = false;
  await it.link.switchTo(true);
  it.shelly.behaviour = "gone";
  await assert.rejects(it.link.switchTo(false), /element 1: .*its address in devices.it.elements/);
  assert.deepEqual([it.states(), it.link.latest.on], ["110", 1]);
  await assert.rejects(it.link.switchTo(true), /element 1/);
  assert.equal(it.states(), "110");
});

Deno.test("relays: each timer is restarted though another relay fails, and all run out without the hub", async () => {
  await using it = await heater();
  it.all[1].set(true);
  await it.link.poll();
  await it.link.switchTo(true);
  assert.deepEqual(it.all.map((relay) => relay.leftS), [180, 180, 180]);
  it.clock.stride(60_000);
  await it.link.keepOn();
  it.clock.stride(60_000);
  it.shelly.behaviour = "gone";
  await assert.rejects(it.link.keepOn(), /element 1/);
  assert.deepEqual(it.all.map((relay) => relay.leftS), [120, 120, 180]);
  it.clock.stride(180_000);
  assert.equal(it.states(), "000");
});

for (const [fault, closings] of [[{ tripsAfterMs: 7000 }, 3], [{ jammed: true }, 0]]) {
  Deno.test(`relays: an element with ${Object.keys(fault)} gets the heater locked out at the third try`, async () => {
    await using it = await heater();
    Object.assign(it.all[2], fault);
    await using hub = await testHub(it.config, { clock: it.clock });
    await hub.put("/api/plugs/tank", { mode: "on" });
    await hub.run(60_000);
    assert.deepEqual([it.states(), it.all[0].closings, it.all[2].closings], ["000", 3, closings]);
    assert.match(JSON.stringify((await hub.get("/api/health")).faults), /locked out/);
  });
}

Deno.test("relays: a power cut at one relay is no trip", async () => {
  await using it = await heater();
  await using hub = await testHub(it.config, { clock: it.clock });
  await hub.put("/api/plugs/tank", { mode: "on" });
  for (let cut = 0; cut < 3; cut++) {
    await hub.run(10_000);
    it.tasmota.powerCut();
  }
  await hub.run(10_000);
  assert.equal(it.states(), "111");
});

Deno.test("relays: energy survives one counter's reset or false zero, and needs a meter on every element", async () => {
  await using it = await heater();
  const totals = [];
  for (
    const counters of [[9000, 50, 7000], [9010, 70, 7000], [0, 80, 7000], [5, 80, 0], [5, 80, 7000], [5, 80, 7030]]
  ) {
    it.all.forEach((relay, index) => relay.energyWh = counters[index]);
    await it.link.poll();
    totals.push(Math.round(it.link.latest.energy_total_wh));
  }
  assert.deepEqual(totals, [0, 30, 40, 45, 45, 75]);
  await using unmetered = await heater();
  unmetered.tasmota.meters = "none";
  await unmetered.link.switchTo(true);
  assert.deepEqual(unmetered.link.latest, { on: 1, set_w: 3500, max_w: 3500 });
});

Deno.test("relays: each element has its own MAC and alerts, and the advice names its line", async () => {
  await using it = await heater();
  it.shelly.showsTimer = false;
  await it.link.setPower(1000, 3500);
  assert.deepEqual(Object.keys(it.link.alerts), ["element 2 off timer"]);
  it.tasmota.mac = "02:00:00:00:00:03";
  await assert.rejects(it.link.poll(), /element 3: another device.*set its mac= in devices.it.elements to "02:/);
});

Deno.test("relays: a wrong line is refused with what to write, and the password is a secret", () => {
  for (
    const [keys, message] of [
      [{ elements: TWO[0] }, /elements must be a list of 2 to 4/],
      [{ elements: [TWO[0], "2 tasmota b"] }, /must be a line such as/],
      [{ elements: [TWO[0], "2W tasmota b"] }, /a power from 10W/],
      [{ elements: [TWO[0], "2kW tasmota b password=s3cret"] }, /must be a line such as/],
      [{ elements: [TWO[0], "2kW tasmota http://admin:s3cret@b"] }, /wrong url.*no password in it/],
      [{ elements: [TWO[0], "tasmota b"] }, /must start with the element's power/],
      [{ elements: [TWO[0], "2kW tasmota b channel=1"] }, /cannot have channel= with tasmota/],
      [{ elements: [TWO[0], `${TWO[0]} channel=0`] }, /same relay as an earlier element/],
      [{ elements: TWO, sets: ["1+3 = 2kW"] }, /elements from 1 to 2/],
      [{ elements: TWO, sets: ["1+2 = 2kW", "2+1 = 3kW"] }, /repeats an earlier set/],
      [{ elements: TWO, poll: "1m", auto_off: "1m" }, /auto_off must be at least three times poll/],
    ]
  ) assert.throws(() => device(keys), message);
  assert.equal(formKeys(relays.options).find(({ key }) => key === "password").kind, "secret");
});
