import assert from "node:assert/strict";
import { growattModbus } from "../../../../../drivers/devices/growatt/modbus/definition.ts";
import { GrowattModbusSimulator } from "../../../../../drivers/devices/growatt/modbus/simulator.ts";
import { MpowerSimulator } from "../../../../../drivers/devices/mpower/simulator.ts";
import { Asleep, DeviceError } from "../../../../../drivers/driver.ts";
import { BadSetting } from "../../../../../drivers/settings.ts";
import { freePort } from "../../../../../drivers/wire/listen.ts";
import { until } from "../../../../support/clock.ts";
import { AUTH, simulated, testHub } from "../../../../support/hub.ts";
import { testLink } from "../../../../support/link.ts";
import { hex, keysOf, RestClock } from "../../../../support/modbus.ts";

async function inverter(family, power = { solarW: 2000 }, framing = "tcp") {
  const simulator = await simulated(new GrowattModbusSimulator(family, framing).start(await freePort()));
  simulator.setPower(power);
  simulator.setTotals({ solar: 7_000_000 });
  return simulator;
}
const linkTo = (simulator, keys, given) => testLink(growattModbus, keysOf(simulator, keys), given);
const hubOf = (simulator, keys) =>
  testHub(`devices: { roof: ${JSON.stringify({ driver: "growatt-modbus", ...keysOf(simulator, keys) })} }`);
const readsOf = ({ received }) => received.map((it) => `${it.function}:${it.address}+${it.count}`).join(" ");
const writesOf = ({ received }) => received.filter((it) => it.values).map((it) => [it.address, ...it.values]);
const isFault = (pattern) => (error) =>
  error instanceof DeviceError && !(error instanceof Asleep) && pattern.test(error.message);

const HYBRID = { solarW: 2000, batteryW: -500, batteryPct: 61 };
const FAMILIES = {
  legacy: ["3:0+45 4:0+45 4:0+45 32:0+100", 2000, undefined],
  protocol2: ["3:0+45 4:0+125 32:0+100", 2000, undefined],
  range3000: ["3:0+45 4:3000+125 4:3125+125 32:0+100", 2000, -500],
  sph: ["3:0+45 4:0+125 4:1000+125 32:0+100", 2000, -500],
  spa: ["3:0+45 4:1000+125 4:2000+125 32:0+100", undefined, -500],
  spf: ["3:0+45 4:0+45 4:0+45 4:45+45", 2000, -500],
};
for (const [family, [reads, solarW, batteryW]] of Object.entries(FAMILIES)) {
  Deno.test(`${family} is identified from registers 0-44, and is read in its own blocks`, async () => {
    await using simulator = await inverter(family, batteryW ? HYBRID : undefined, "rtu");
    await using link = linkTo(simulator);
    assert.match(await link.check(), new RegExp(`serial SIMULATED1, .* read as ${family}, with no smart meter`));
    assert.equal(readsOf(simulator), reads);
    const { solar_w, solar_total_wh, battery_w } = link.latest;
    assert.deepEqual([solar_w, solar_total_wh, battery_w], [solarW, solarW && 7_000_000, batteryW]);
  });
}

Deno.test("a TL-X is read in the 3000 range if it has one, and else as Protocol II", async () => {
  for (const [family, reads] of [["range3000", "4:3000+125"], ["protocol2", "4:0+125"]]) {
    await using simulator = await inverter(family);
    simulator.holdings.set(43, 5200);
    await using link = linkTo(simulator, { meter: "off" });
    await link.poll();
    simulator.received.length = 0;
    await link.poll();
    assert.deepEqual([readsOf(simulator), link.latest.solar_total_wh], [reads, 7_000_000]);
  }
});

Deno.test("an unknown type is not guessed at; the owner's choice reads it, but allows no write", async () => {
  await using simulator = await inverter("protocol2");
  simulator.holdings.set(43, 9999);
  await using unsure = linkTo(simulator);
  await assert.rejects(unsure.poll(), /type code 9999 is unknown\. Set devices\.it\.family/);
  await using told = linkTo(simulator, { family: "protocol2", allow_writes: true });
  await told.poll();
  assert.deepEqual([unsure.latest, told.latest.solar_w, (await told.controls()).settings], [{}, 2000, {}]);
});

Deno.test("the wrong map stores nothing", async () => {
  await using simulator = await inverter("legacy");
  await using link = linkTo(simulator, { family: "protocol2", block_size: 20 });
  await assert.rejects(link.poll(), /read as protocol2, it sent nonsense.*devices\.it\.family/);
  assert.deepEqual([link.latest, link.counts], [{}, { bad_values: 1 }]);
});

Deno.test("negative power at dawn is negative, and a serial number under a good CRC is no reading", async () => {
  await using simulator = await inverter("protocol2", { solarW: -1.2 }, "rtu");
  await using link = linkTo(simulator, { meter: "off" });
  await link.poll();
  simulator.inputs.set(1, 0x3332).set(2, 0x5354).set(35, 0).set(36, 500);
  await assert.rejects(link.poll(), /nonsense/);
  assert.deepEqual([link.latest.solar_w, link.counts], [-1.2, { bad_values: 1 }]);
});

Deno.test("a battery voltage that is ten times off changes nothing else, and a fault code is shown", async () => {
  await using simulator = await inverter("range3000", HYBRID);
  simulator.inputs.set(3169, 2100).set(3000, 3).set(3105, 302);
  await using link = linkTo(simulator);
  await link.poll();
  assert.deepEqual([link.latest.battery_v, link.latest.battery_w, link.latest.battery_pct], [21, -500, 61]);
  assert.match(link.alerts.inverter, /fault 302/);
});

Deno.test("requests are a second apart unless the config says otherwise", async () => {
  await using simulator = await inverter("protocol2");
  await using link = linkTo(simulator, { gap: undefined }, { clock: new RestClock() });
  const polled = link.poll();
  for (const sent of [1, 2]) {
    await until("the bus rests", () => link.clock.rests === sent);
    await link.clock.advance(999);
    assert.equal(simulator.received.length, sent);
    await link.clock.advance(1);
  }
  await polled;
});

Deno.test("a small block size reads the same values, and tears none in two", async () => {
  await using simulator = await inverter("protocol2");
  await using link = linkTo(simulator, { block_size: 35, meter: "off" });
  await link.poll();
  assert.equal(readsOf(simulator), "3:0+35 3:35+10 4:0+11 4:35+22 4:91+15");
  assert.deepEqual([link.latest.solar_w, link.latest.solar_total_wh], [2000, 7_000_000]);
});

Deno.test("the meter is read through the remap, though the ShineLAN-X then marks every reply as 04", async () => {
  await using simulator = await inverter("legacy", { solarW: 2000, gridW: -1234.5 });
  simulator.meter.set(55, 77);
  simulator.tamper = (reply) => reply.fill(4, 7, 8);
  await using link = linkTo(simulator, { meter: "remap" });
  await link.poll();
  assert.match(readsOf(simulator), / 4:61440\+100$/);
  assert.deepEqual([link.latest.grid_w, link.latest.grid_import_total_wh], [-1234.5, 7700]);
});

Deno.test("a missing meter is asked for three times, then every 10 minutes", async () => {
  await using simulator = await inverter("protocol2");
  await using link = linkTo(simulator);
  for (let i = 0; i < 5; i++) await link.poll();
  assert.equal(simulator.received.filter((it) => it.function === 0x20).length, 3);
  assert.deepEqual([link.latest.grid_w, link.alerts], [undefined, {}]);
  simulator.setPower({ solarW: 2000, gridW: 30 });
  await link.clock.advance(600_000);
  await link.poll();
  assert.equal(link.latest.grid_w, 30);
});

Deno.test("when a meter is lost, the grid is unknown and not the inverter's zero", async () => {
  await using simulator = await inverter("range3000", { ...HYBRID, gridW: 30 });
  simulator.setTotals({ solar: 0, imported: 3_833_100 });
  simulator.inputs.set(3042, 0);
  simulator.meter.set(55, 54332);
  await using link = linkTo(simulator);
  await link.poll();
  assert.deepEqual([link.latest.grid_w, link.latest.grid_import_total_wh], [30, 3_833_100]);
  delete link.latest.grid_w;
  simulator.meter.set(3, 0);
  for (let i = 0; i < 3; i++) await link.poll();
  assert.equal(link.latest.grid_w, undefined);
  assert.match(link.alerts.meter, /gives no values/);
});

Deno.test("a block that is refused once is asked for again, and no other counter stands in meanwhile", async () => {
  await using simulator = await inverter("range3000", HYBRID);
  simulator.tamper = (reply, { address }) => address === 3125 ? reply.fill(hex("0003018406"), 4).subarray(0, 9) : reply;
  await using link = linkTo(simulator);
  await link.poll();
  assert.deepEqual([link.latest.solar_w, link.latest.solar_total_wh], [2000, undefined]);
  assert.match(link.alerts.registers, /3125: it is busy/);
  simulator.tamper = (reply) => reply;
  await link.poll();
  assert.deepEqual([link.latest.battery_w, link.alerts], [-500, {}]);
});

Deno.test("at night the hub shows asleep and no old power, also after a restart, and morning adds no false energy", async () => {
  await using simulator = await inverter("legacy", { solarW: 12 });
  await using hub = await hubOf(simulator, { poll: "30s" });
  await hub.run(90_000);
  simulator.behaviour = "dark";
  await hub.run(150_000);
  const { devices: { roof }, house } = await hub.get("/api/live");
  assert.deepEqual([roof.status, roof.fields.solar_w, house.solar_w], ["asleep", null, 0]);
  await hub.restart();
  await hub.idle();
  const health = await hub.get("/api/health");
  assert.deepEqual([health.status, health.devices.roof.status], ["ok", "asleep"]);

  simulator.behaviour = "normal";
  simulator.inputs.set(27, 183); // Yesterday's 18.3 kWh, still in the "today" counter.
  for (const solar of [0, 7_000_000, 7_000_100]) {
    simulator.setTotals({ solar });
    await hub.run(120_000);
  }
  assert.equal((await hub.get("/api/live")).devices.roof.status, "ok");
  const { solar_wh } = await hub.get("/api/energy?from=2026-06-21&to=2026-06-22");
  assert.ok(solar_wh >= 100 && solar_wh < 101, `${solar_wh}`);
});

Deno.test("a stick that loses power at dusk is asleep, but not for more than a day", async () => {
  await using simulator = await inverter("legacy", { solarW: 12 });
  await using link = linkTo(simulator);
  await link.poll();
  await simulator.listening.close();
  await assert.rejects(link.poll(), Asleep);
  await link.clock.advance(25 * 3_600_000);
  await assert.rejects(link.poll(), isFault(/dark for a day: cannot reach/));
});

Deno.test("silence is a fault in a hybrid, at full power, and at an address that never answered", async () => {
  const cases = [["range3000", { solarW: 0, batteryW: 300 }, /^unit 1/], ["legacy", { solarW: 3000 }, /making 3000 W/]];
  for (const [family, power, message] of cases) {
    await using simulator = await inverter(family, power);
    await using link = linkTo(simulator);
    await link.poll();
    Object.assign(simulator, { behaviour: "dark", units: [1, 2] });
    await assert.rejects(link.poll(), isFault(message));
    await using mistyped = linkTo(simulator, { unit: 2 }, { memory: link.memory });
    await assert.rejects(mistyped.poll(), isFault(/^unit 2 .* does not answer its gateway/));
  }
});

Deno.test("the API reads registers within the family's groups, and writes only with allow_writes", async () => {
  await using simulator = await inverter("legacy");
  for (const [allow_writes, status, writes] of [[false, 403, []], [true, 200, [[3, 60]]]]) {
    await using hub = await hubOf(simulator, { allow_writes });
    const registers = await hub.request("/api/devices/roof/registers?first=43&count=3", { headers: AUTH });
    assert.deepEqual(await registers.json(), { 43: 134, 44: 0, 45: 0 });
    const put = (value) => hub.put("/api/devices/roof/settings/power_limit_pct", { value });
    assert.deepEqual([(await put(60)).status, (await put(60)).status], [status, status]);
    assert.notEqual((await put(101)).status, 200);
    assert.deepEqual(writesOf(simulator), writes);
  }
});

Deno.test("an SPF has no power limit and is not read from 30000 up, whatever its holding 43 or the config says", async () => {
  await using simulator = await inverter("spf", HYBRID);
  simulator.holdings.set(43, 134);
  await using link = linkTo(simulator, { family: "legacy", allow_writes: true });
  const controls = await link.controls();
  assert.deepEqual(controls.settings, {});
  await assert.rejects(controls.readRegisters(30_000, 1), BadSetting);
});

Deno.test("the clock is written a register at a time, with a two-digit year", async () => {
  await using simulator = await inverter("range3000");
  await using link = linkTo(simulator);
  simulator.clock = link.clock;
  const { clock } = (await link.controls()).settings;
  await clock.write("now");
  assert.deepEqual(writesOf(simulator), [[50, 0], [45, 26], [46, 6], [47, 21], [48, 13]]);
  await link.clock.advance(61_000);
  assert.equal(await clock.read(), "2026-06-21T13:01:01");
});

Deno.test("a power limit that is gone after the night is set again, but not by check or with writes off", async () => {
  await using simulator = await inverter("protocol2", { solarW: 12 });
  await using link = linkTo(simulator, { allow_writes: true });
  await link.poll();
  await (await link.controls()).settings.power_limit_pct.write("60");
  simulator.behaviour = "dark";
  await assert.rejects(link.poll(), Asleep);
  simulator.behaviour = "normal";
  simulator.holdings.set(3, 100);

  await using checker = linkTo(simulator, { allow_writes: true }, { memory: link.memory });
  await using locked = linkTo(simulator, {}, { memory: link.memory });
  await Promise.all([checker.check(), locked.poll()]);
  assert.equal(simulator.holdings.get(3), 100);
  assert.match(locked.alerts["power limit"], /forgotten its power limit of 60%/);
  await link.poll();
  assert.equal(simulator.holdings.get(3), 60);
});

Deno.test("a junk register is counted, and shown once it has lasted a minute", async () => {
  await using simulator = await inverter("protocol2");
  simulator.inputs.set(93, 0x7fff);
  await using link = linkTo(simulator);
  await link.poll();
  assert.deepEqual([link.latest.solar_w, link.latest.inverter_c], [2000, undefined]);
  assert.deepEqual([link.counts.bad_values, link.alerts], [1, {}]);
  await link.clock.advance(60_000);
  await link.poll();
  assert.match(link.alerts.values, /impossible inverter_c/);
  simulator.inputs.set(93, 350);
  await link.poll();
  assert.deepEqual([link.latest.inverter_c, link.alerts], [35, {}]);
});

Deno.test("a junk counter of the inverter's is not replaced by the meter's", async () => {
  await using simulator = await inverter("sph", { ...HYBRID, gridW: 300 });
  simulator.setTotals({ solar: 0, imported: 5000 });
  simulator.inputs.set(1046, 0xffff);
  await using link = linkTo(simulator);
  await link.poll();
  assert.deepEqual([link.latest.grid_w, link.latest.grid_import_total_wh], [300, undefined]);
});

Deno.test("a heater gets nothing while a battery's power is junk, from the start or later", async () => {
  await using simulator = await inverter("sph", { solarW: 0, batteryW: 4000, gridW: -3500 });
  await using strip = await simulated(MpowerSimulator.start([3000]));
  simulator.inputs.set(1009, 0x8000);
  await using hub = await testHub(JSON.stringify({
    devices: {
      roof: { driver: "growatt-modbus", ...keysOf(simulator) },
      heater: { driver: "mpower", url: strip.url, password: "ubnt" },
    },
    rules: [{ plug: "heater", watts: 3000 }],
  }));
  const isOnAfter = async (ms, eachStep = () => {}) => {
    for (let left = ms; left > 0; left -= 5000) {
      eachStep();
      await hub.run(5000);
    }
    return (await hub.get("/api/live")).devices.heater.fields.on === 1;
  };
  assert.equal(await isOnAfter(180_000), false);
  assert.equal((await hub.get("/api/health")).status, "degraded");
  const shine = () => simulator.setPower({ solarW: 4000, batteryW: 0, batteryPct: 100, gridW: strip.drawW - 3500 });
  assert.equal(await isOnAfter(400_000, shine), true);
  const shineWithJunk = () => {
    shine();
    simulator.inputs.set(1009, 0x8000);
  };
  assert.equal(await isOnAfter(180_000, shineWithJunk), false);
});

Deno.test("a family that would hide a battery is refused, and one that only differs from the type code is not", async () => {
  for (const [family, chosen] of [["sph", "protocol2"], ["range3000", "protocol2"], ["spf", "legacy"]]) {
    await using simulator = await inverter(family, HYBRID);
    await using link = linkTo(simulator, { family: chosen });
    for (let i = 0; i < 2; i++) {
      await assert.rejects(link.poll(), new RegExp(`of the ${family} family.*Remove devices`));
    }
    assert.deepEqual(link.latest, {});
  }
  await using simulator = await inverter("protocol2");
  simulator.holdings.set(43, 5400);
  await using link = linkTo(simulator, { family: "protocol2" });
  await link.poll();
  assert.equal(link.latest.solar_w, 2000);
});

Deno.test("nonsense and a busy inverter are not blamed on a family that is right", async () => {
  for (const keys of [{}, { family: "legacy" }]) {
    await using simulator = await inverter("legacy", { solarW: 1e8 });
    simulator.inputs.set(5, 0x3000);
    await using link = linkTo(simulator, keys);
    await assert.rejects(link.poll(), isFault(/^(?!.*family).*sent nonsense/));
    simulator.tamper = (reply) => reply.fill(hex("0003018406"), 4).subarray(0, 9);
    await assert.rejects(link.poll(), isFault(/it is busy \(exception 6\)\.$/));
  }
});
