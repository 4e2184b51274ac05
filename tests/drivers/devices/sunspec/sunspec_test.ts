import assert from "node:assert/strict";
import * as fc from "fast-check";
import { sunspec } from "../../../../drivers/devices/sunspec/definition.ts";
import { chainWords } from "../../../../drivers/devices/sunspec/simulator.ts";
import { Asleep, DeviceError } from "../../../../drivers/driver.ts";
import { until } from "../../../support/clock.ts";
import { timedOut } from "../../../support/modbus.ts";
import {
  float,
  floatInverter,
  floatMeter,
  identity,
  inverter,
  long,
  lowFirst,
  meter,
  modules,
  NONE,
  noSuchUnits,
  siteOf,
  storage,
} from "../../../support/sunspec.ts";

const MINUTE = 60_000;
const ACME = identity("Acme");
const SOLAR = { solar_w: 2000, solar_total_wh: 5_000_000 };
const TOTALS = { grid_import_total_wh: 900, grid_export_total_wh: 700 };

/** Where the model after model 1 starts. */
const SECOND = 40069;

const siteWith = (models, options) => siteOf((device) => device.setChain(1, models), options);
const asked = ({ device }, unit) => device.received.filter((it) => it.unit === unit).length;

/** What `decode` gives for a chain, and for further registers by their address. */
function decoded(models, more = {}) {
  const holding = { 40000: chainWords(models), ...more };
  return sunspec.decode(JSON.stringify({ holding }))[0];
}

/** Polls while each of some units lets one request time out. */
async function pollPast(site, ...units) {
  const before = units.map((unit) => asked(site, unit));
  const reading = site.read();
  for (const [i, unit] of units.entries()) {
    await until("the silent unit is asked", () => asked(site, unit) > before[i]);
    await site.link.clock.advance(5000);
  }
  return await reading;
}

// The chain

Deno.test("the chain is found at any base, whether other registers are refused or zero", async () => {
  for (const [base, unknown] of [[40000, "refused"], [0, "zero"], [50000, "zero"], [50000, "refused"]]) {
    await using site = await siteOf((it) => Object.assign(it, { unknown }).setChain(1, [ACME, inverter(2000)], base));
    assert.deepEqual(await site.read(), SOLAR);
  }
});

Deno.test("after the first poll, a value comes with its scale factor and header in one request", async () => {
  await using site = await siteWith([ACME, [126, 226], inverter(24767)]);
  assert.equal((await site.read()).solar_w, 24767);
  site.device.received.length = 0;
  site.device.set(1, SECOND + 228 + 14, [27800, -2]);
  assert.equal((await site.read()).solar_w, 278);
  assert.deepEqual(site.device.received, [{ function: 3, address: SECOND + 228, count: 39, unit: 1 }]);
});

Deno.test("when the owner changes from integers to floats, the same poll walks again", async () => {
  await using site = await siteWith([ACME, inverter(2000), meter(300)]);
  await site.read();
  site.device.setChain(1, [ACME, floatInverter(2500), floatMeter(-400)]);
  assert.deepEqual(await site.read(), { ...SOLAR, solar_w: 2500, grid_w: -400, ...TOTALS, grid_hz: 0 });
});

Deno.test("a meter that is fitted later is found within ten minutes", async () => {
  await using site = await siteWith([ACME, inverter(2000)]);
  await site.read();
  site.device.setChain(1, [ACME, inverter(2000), meter(300)]);
  site.link.clock.stride(10 * MINUTE);
  assert.equal((await site.read()).grid_w, 300);
});

Deno.test("a unit without SunSpec, a maker or a known model is refused, with what to do", async () => {
  await using site = await siteOf((device) => device.set(1, 40000, [1, 2]));
  await assert.rejects(site.read, /not as a SunSpec device.*devices\.it\.unit.*126/);
  site.device.setChain(1, [identity(""), meter(300)]);
  await assert.rejects(site.read, /not as a SunSpec device/);
  site.device.setChain(1, [identity("Acme", { model: "Vane" }), [307, 11]]);
  await assert.rejects(site.read, /the Acme Vane gives no values.*models are 1, 307/);
  assert.deepEqual(site.link.latest, {});
});

Deno.test("a chain with no end stops at 64 models, and a short model never reads its neighbour", () => {
  assert.equal(decoded([ACME, ...Array(100).fill([9, 1])]).details.models.length, 64);
  assert.deepEqual(decoded([ACME, [103, 13, { 14: 2000 }], [1, 2]]).fields, {});
});

Deno.test("a cut reply stores nothing", async () => {
  await using site = await siteWith([ACME, inverter(2000)]);
  site.device.tamper = (reply, { count }) => count === 39 ? reply.fill(9, 5, 6).subarray(0, 15) : reply;
  await assert.rejects(site.read, /not the reply/);
  assert.deepEqual(site.link.latest, {});
});

// Values

Deno.test("a point with no value, or with no sound scale factor, is not stored", () => {
  for (const points of [{ 14: 0, 15: NONE }, { 14: NONE }, { 15: 11 }]) {
    assert.deepEqual(decoded([ACME, inverter(2000, points)]).fields, { solar_total_wh: 5_000_000 });
  }
  for (const words of [[0, 0], [0xffff, 0xffff]]) {
    assert.deepEqual(decoded([ACME, inverter(2000, { 24: words })]).fields, { solar_w: 2000 });
  }
  assert.deepEqual(decoded([ACME, floatInverter(NaN)]).fields, { solar_total_wh: 5_000_000 });
});

Deno.test("a counter carries on when its scale factor changes", async () => {
  await using site = await siteWith([ACME, meter(300, { 46: long(4_294_000_000), 54: -3 })]);
  assert.equal((await site.read()).grid_import_total_wh, 4_294_000);
  site.device.setChain(1, [ACME, meter(300, { 46: long(429_500_000), 54: -2 })]);
  assert.equal((await site.read()).grid_import_total_wh, 4_295_000);
});

Deno.test("model 701 serves only where there is no older inverter model", () => {
  const der = [701, 153, { 10: 150, 19: [0, 1, 0, 0], 116: 1, 120: -3 }];
  assert.deepEqual(decoded([ACME, der]).fields, { solar_w: 1500, solar_total_wh: 4_294_967.296 });
  assert.deepEqual(decoded([ACME, der, inverter(2000)]).fields, SOLAR);
});

// Meters

Deno.test("every meter model is read", () => {
  for (const id of [201, 202, 203, 204]) assert.equal(decoded([ACME, meter(300, {}, id)]).fields.grid_w, 300);
  for (const id of [211, 212, 213, 214]) assert.equal(decoded([ACME, floatMeter(300, id)]).fields.grid_w, 300);
});

Deno.test("a listed meter with nothing but zeros is no meter", () => {
  assert.deepEqual(decoded([ACME, inverter(2000), [203, 105, { 17: -2 }]]).fields, SOLAR);
});

Deno.test("the owner can say that a meter is reversed, on the load, or not to be read", async () => {
  await using site = await siteWith([ACME, inverter(2000), meter(-300, { 16: 50 })], { reversed: true });
  const turned = { grid_w: 300, grid_import_total_wh: 700, grid_export_total_wh: 900, grid_hz: 50 };
  assert.deepEqual(await site.read(), { ...SOLAR, ...turned });
  await site.restart({ meter: "load" });
  assert.deepEqual(await site.read(), { ...SOLAR, load_w: 300, load_total_wh: 700 });
  await site.restart({ meter: "off" });
  assert.deepEqual([await site.read(), site.link.alerts], [SOLAR, {}]);
  await site.restart({ meter: "load", reversed: false });
  assert.deepEqual(await site.read(), SOLAR);
  assert.match(site.link.alerts.meter, /house as giving power.*devices\.it\.reversed/);
});

// Night

Deno.test("an inverter with no power figure is asleep at dusk, keeps its counter, and passes check", async () => {
  await using site = await siteWith([ACME, inverter(20)]);
  await site.read();
  site.device.setChain(1, [ACME, inverter(NONE, { 38: 0xffff })]);
  await assert.rejects(site.read, Asleep);
  assert.deepEqual(site.link.latest, { solar_total_wh: 5_000_000 });
  assert.match(await site.link.check(), /asleep/);
});

Deno.test("one that loses its power figure in full sun has a fault", async () => {
  await using site = await siteWith([ACME, inverter(2000)]);
  await site.read();
  site.device.setChain(1, [ACME, inverter(NONE, { 38: 0xffff })]);
  await assert.rejects(site.read, (error) => !(error instanceof Asleep) && /while making 2000 W/.test(error.message));
});

Deno.test("silence is night only for an inverter that is known to have no battery, after a restart too", async () => {
  const cases = [[[inverter(20)], true], [[inverter(20), storage(50)], false], [[meter(20)], false]];
  for (const [models, sleeps] of cases) {
    await using site = await siteWith([ACME, ...models]);
    site.device.behaviour = "dark";
    await assert.rejects(site.read, (error) => !(error instanceof Asleep));
    site.device.behaviour = "normal";
    await site.read();
    await site.restart();
    site.device.behaviour = "silent";
    assert.equal(await timedOut(site.link.clock, site.device, site.link.poll) instanceof Asleep, sleeps);
  }
});

// Batteries of any maker

Deno.test("an unknown maker's battery inverter gives no solar, and says why", async () => {
  await using site = await siteWith([ACME, inverter(2000), [802, 62, { 11: 55, 47: 800 }]]);
  assert.deepEqual(await site.read(), { ac_w: 2000, battery_w: 800, battery_pct: 55 });
  assert.match(site.link.alerts.inverter, /gives no solar_w\. Its AC output includes the battery's/);
});

Deno.test("ports that name the panels give solar, but only beside the battery's power", () => {
  const ports = [714, 68, { 4: 2, 32: 1300, 45: 1, 57: 800 }];
  const both = decoded([ACME, inverter(2000), ports, [802, 62, { 11: 55, 47: 800 }]]);
  assert.deepEqual(both.fields, { ac_w: 2000, solar_w: 1300, battery_w: 800, battery_pct: 55 });
  const level = decoded([ACME, inverter(2000), ports, [713, 7, { 4: 550, 8: -1 }]]);
  assert.deepEqual(level.fields, { ac_w: 2000, battery_pct: 55 });
});

Deno.test("a storage model proves a battery only with a level, and 0% only with a rating", () => {
  for (const empty of [storage(0xffff), [124, 24, { 22: -2 }]]) {
    assert.deepEqual(decoded([ACME, inverter(2000), empty]).fields, SOLAR);
  }
  assert.deepEqual(decoded([ACME, inverter(2000), storage(0)]).fields, { ac_w: 2000, battery_pct: 0 });
});

Deno.test("an inverter that draws kilowatts has a battery that is not seen, so it gives no solar", () => {
  const { fields, details } = decoded([ACME, inverter(-3000)]);
  assert.deepEqual(fields, { ac_w: -3000 });
  assert.match(details.problem, /as if to charge a battery/);
});

// SolarEdge

const SOLAREDGE = identity("SolarEdge ");
const HYBRID = [SOLAREDGE, inverter(2900, { 31: 3000 })];

function setBattery(device, base, { ratedWh = 10_000, chargingW, pct = 50 }) {
  device.set(1, base + 0x42, lowFirst(ratedWh)).set(1, base + 0x74, lowFirst(chargingW));
  return device.set(1, base + 0x76, Array(8).fill(0xffff)).set(1, base + 0x84, lowFirst(pct));
}

Deno.test("of a SolarEdge's meters only Export+Import is the grid, with its power negated but not its counters", () => {
  const production = [identity("WattNode", { option: "Production" }), meter(2000)];
  const grid = [identity("WattNode", { option: "Export+Import" }), meter(1500, { 16: 50 })];
  const synergy = [SOLAREDGE, inverter(2000), modules(["", 1], ["", 1])];
  assert.deepEqual(decoded([...synergy, ...production]).fields, SOLAR);
  const { fields } = decoded([...synergy, ...production, ...grid]);
  assert.deepEqual(fields, { ...SOLAR, grid_w: -1500, ...TOTALS, grid_hz: 50 });
});

Deno.test("a SolarEdge's solar is its DC power with its batteries', and none of its counters is used", async () => {
  await using site = await siteWith(HYBRID);
  setBattery(site.device, 0xe100, { chargingW: 1000, pct: 80 });
  setBattery(site.device, 0xe400, { chargingW: 500, pct: 20, ratedWh: 5000 });
  assert.deepEqual(await site.read(), { ac_w: 2900, solar_w: 4500, battery_w: -1500, battery_pct: 60 });
  setBattery(site.device, 0xe100, { chargingW: -3600 });
  assert.equal((await site.read()).solar_w, 0);
  site.device.set(1, 0xe174, [0xffff, 0xff7f]);
  assert.deepEqual(Object.keys(await site.read()), ["battery_pct", "ac_w"]);
});

Deno.test("a battery that stops answering never turns AC output into solar, until the owner says it has gone", async () => {
  await using site = await siteOf((device) => setBattery(device.setChain(1, HYBRID), 0xe100, { chargingW: -2000 }));
  assert.equal((await site.read()).solar_w, 1000);
  site.device.set(1, 0xe142, lowFirst(NaN));
  assert.deepEqual([await site.read(), site.link.alerts], [{ ac_w: 2900 }, {}]);
  site.link.clock.stride(MINUTE);
  await site.read();
  assert.match(site.link.alerts.inverter, /no solar_w or battery_w.*devices\.it\.battery_removed/);
  await site.restart();
  assert.deepEqual(await site.read(), { ac_w: 2900 });
  await site.restart({ battery_removed: true });
  assert.deepEqual([await site.read(), site.link.alerts], [{ ...SOLAR, solar_w: 2900 }, {}]);
});

Deno.test("one of two batteries is not taken for both, and a new inverter does not inherit them", async () => {
  await using site = await siteWith(HYBRID);
  for (const base of [0xe100, 0xe200]) setBattery(site.device, base, { chargingW: -1000 });
  assert.equal((await site.read()).battery_w, 2000);
  site.device.set(1, 0xe242, [0, 0]);
  assert.deepEqual(await site.read(), { ac_w: 2900 });
  site.device.setChain(1, [identity("SolarEdge", { serial: "B2" }), inverter(2000)]).set(1, 0xe142, [0, 0]);
  await site.restart();
  assert.deepEqual(await site.read(), SOLAR);
});

Deno.test("a SolarEdge that is silent about batteries costs a poll one timeout at most", async () => {
  await using site = await siteWith([SOLAREDGE, inverter(2000)]);
  site.device.tamper = (reply, { address }) => address > 0xe000 ? new Uint8Array() : reply;
  for (const address of [0xe142, 0xe242, 0xe442]) {
    const reading = site.read();
    await until("the battery is asked", () => site.device.received.at(-1)?.address === address);
    await site.link.clock.advance(5000);
    assert.deepEqual(await reading, SOLAR);
  }
  assert.deepEqual(await site.read(), SOLAR);
});

// Fronius

const FRONIUS = identity("Fronius");
const SMART_METER = [identity("Fronius", { model: "Smart Meter" }), floatMeter(-500)];

Deno.test("a GEN24's solar, battery and grid add up to the house, however many trackers it has", async () => {
  const trackers = [["MPPT 1", 2000, 600], ["MPPT 2", 1000, 300], ["MPPT 3", 0xffff]];
  const dc = modules(...trackers, ["StCha 4", 1800, 70], ["StDisCha 5", 0, 60]);
  await using site = await siteWith([FRONIUS, floatInverter(1200), dc, storage(40)]);
  site.device.setChain(200, SMART_METER);
  const { solar_w, battery_w, grid_w, grid_hz: _, ...others } = await site.read();
  assert.deepEqual([solar_w, battery_w, grid_w], [3000, -1800, -500]);
  const counters = { solar_total_wh: 900, battery_charge_total_wh: 70, battery_discharge_total_wh: 60, ...TOTALS };
  assert.deepEqual(others, { ac_w: 1200, battery_pct: 40, ...counters });
  assert.deepEqual([site.link.alerts, site.link.notes], [{}, ["its meter is the Fronius Smart Meter at unit 200."]]);
});

Deno.test("a Fronius gives no sum with a part missing, nor one that may hold its battery", () => {
  const battery = [["StCha", 0, 70], ["StDisCha", 0, 60]];
  const fieldsOf = (...rows) => decoded([FRONIUS, inverter(900), modules(...rows), storage(40)]).fields;
  assert.equal(fieldsOf(["MPPT 1", 500, 600], ["MPPT 2", 400, 0], ...battery).solar_total_wh, undefined);
  assert.equal(fieldsOf(...battery, ...Array(5).fill(["MPPT", 100, 5])).solar_w, undefined);
  assert.deepEqual(fieldsOf(["String 1", 500], ["String 2", 400]), { ac_w: 900, battery_pct: 40 });
});

Deno.test("a Datamanager's meter is found at 240, and 200 is never asked again", async () => {
  await using site = await siteWith([FRONIUS, inverter(2000)]);
  site.device.setChain(240, SMART_METER);
  assert.equal((await pollPast(site, 200)).grid_w, -500);
  site.link.clock.stride(20 * MINUTE);
  assert.equal((await site.read()).grid_w, -500);
  assert.equal(asked(site, 200), 1);
});

Deno.test("silent meter units do not hold up the inverter's reading, and are asked less and less often", async () => {
  await using site = await siteWith([FRONIUS, inverter(2000)]);
  const first = pollPast(site, 200, 240);
  await until("the inverter is read", () => site.link.latest.solar_w);
  assert.equal(asked(site, 240), 0);
  assert.deepEqual([await first, await site.read(), site.link.alerts], [SOLAR, SOLAR, {}]);
  noSuchUnits(site.device, 200, 240);
  for (let polls = 0; polls < 30; polls++) {
    site.link.clock.stride(20_000);
    await site.read();
  }
  assert.equal(asked(site, 240), 5);
});

Deno.test("a meter that stops answering is tried again at once, and then raises an alert", async () => {
  await using site = await siteWith([FRONIUS, inverter(2000)], { meter_unit: 201 });
  site.device.setChain(201, SMART_METER);
  await site.read();
  noSuchUnits(site.device, 201);
  assert.deepEqual(await site.read(), SOLAR);
  noSuchUnits(site.device);
  assert.equal((await site.read()).grid_w, -500);
  noSuchUnits(site.device, 201);
  await site.read();
  site.link.clock.stride(MINUTE);
  await site.read();
  assert.match(site.link.alerts.meter, /devices\.it\.meter_unit/);
});

// SMA

const NO_S32 = 0x8000_0000;
const NO_U32 = 0xffff_ffff;
const SMA_GRID = { 30581: 900, 30583: 700, 30865: 0, 30867: 500 };
const SMA_BATTERY = { 30845: 40, 31393: 0, 31395: 1500, 31397: 0, 31399: 70, 31401: 0, 31403: 60 };
const SMA_BATTERY_FIELDS = { battery_pct: 40, battery_charge_total_wh: 70, battery_discharge_total_wh: 60 };

function smaSite(model, models, own = {}, unit = 126) {
  return siteOf((device) => {
    device.setChain(unit, [identity("SMA", { model }), ...models]);
    for (const [address, value] of Object.entries(own)) device.set(unit - 123, Number(address), long(value));
  }, { unit });
}

Deno.test("an SMA's grid comes from its own unit, by night too", async () => {
  await using site = await smaSite("SB3.6", [inverter(NONE, { 38: 0xffff })], { ...SMA_GRID, 30845: NO_U32 }, 127);
  await assert.rejects(site.read, Asleep);
  assert.deepEqual(site.link.latest, { solar_total_wh: 5_000_000, grid_w: -500, ...TOTALS });
});

Deno.test("an SMA with no meter gives no grid, whether it says so with zeros or with either marker", async () => {
  for (const value of [0, NO_S32, NO_U32]) {
    const own = { 30051: 8001, 30581: value, 30583: value, 30845: value, 30865: value, 30867: value };
    await using site = await smaSite("SB3.6", [inverter(2000)], own);
    assert.deepEqual([await site.read(), site.link.alerts], [SOLAR, {}]);
  }
});

Deno.test("a silent unit 3 costs an SMA neither its reading nor the next poll's time", async () => {
  await using site = await smaSite("SB3.6", [inverter(2000)]);
  assert.deepEqual([await pollPast(site, 3), await site.read(), asked(site, 3)], [SOLAR, SOLAR, 1]);
});

Deno.test("an SMA hybrid's solar is its strings, and is unknown while its own unit is silent", async () => {
  const own = { ...SMA_BATTERY, 30773: 600, 30961: NO_S32 };
  await using site = await smaSite("SBSE3.6-50", [inverter(2000)], own);
  assert.deepEqual(await site.read(), { ac_w: 2000, solar_w: 600, battery_w: 1500, ...SMA_BATTERY_FIELDS });
  noSuchUnits(site.device, 3);
  assert.deepEqual(await site.read(), { ac_w: 2000 });
});

Deno.test("a Sunny Boy Storage has no solar, whether its name or its class says what it is", async () => {
  await using named = await smaSite("SBS3.7-10", [inverter(1450)], { 30051: NO_U32 });
  assert.deepEqual([await named.read(), named.link.alerts], [{ ac_w: 1450, battery_w: 1450 }, {}]);
  const own = { ...SMA_BATTERY, 30051: 8007, 30773: 1500, 30775: 1450 };
  await using classed = await smaSite("Inverter", [inverter(1450)], own);
  assert.deepEqual(await classed.read(), { ac_w: 1450, battery_w: 1450, ...SMA_BATTERY_FIELDS });
});

// Kostal

const KOSTAL = identity("KOSTAL");
const PLENTICORE = { ac_w: 2000, solar_w: 1300, solar_total_wh: 8000, battery_w: 800, battery_pct: 55, grid_w: -250 };

Deno.test("a Plenticore is read in either word order, from its chain or else its own registers", () => {
  const models = [modules(["", 1000], ["", 300]), [802, 62, { 11: 55, 47: 800 }]];
  const byChain = decoded([KOSTAL, inverter(2000), ...models], { 5: 0, 252: lowFirst(-250), 1056: lowFirst(8000) });
  assert.deepEqual(byChain.fields, PLENTICORE);
  const own = { 5: 1, 252: float(-250), 514: 55, 582: 800, 1056: float(8000), 1066: float(1300) };
  assert.deepEqual(decoded([KOSTAL, inverter(2000)], own).fields, PLENTICORE);
});

Deno.test("a Plenticore with no battery and no meter gives only its AC side", () => {
  const own = { 5: 0, 252: [0, 0], 514: 0, 582: 0, 1056: lowFirst(8000) };
  assert.deepEqual(decoded([KOSTAL, inverter(2000), [802, 62, { 56: -2 }]], own).fields, SOLAR);
});

Deno.test("only Kostal's counters are negated", () => {
  const negative = meter(300, { 38: long(-700) });
  assert.equal(decoded([KOSTAL, negative]).fields.grid_export_total_wh, 700);
  assert.equal(decoded([ACME, negative]).fields.grid_export_total_wh, 2 ** 32 - 700);
});

// Bad input

Deno.test("decode refuses what is not a SunSpec scan", () => {
  for (const text of ["", "<html>", "{}", '{"holding": {"40000": [1, 2]}}']) {
    assert.throws(() => sunspec.decode(text), DeviceError);
  }
});

Deno.test("whatever words change in a hybrid, decode throws only DeviceError, and AC output is never solar", () => {
  const word = fc.oneof(fc.constantFrom(0, 1, 160, 714, NONE, 0xffff), fc.integer({ min: 0, max: 0xffff }));
  const points = (length) => fc.dictionary(fc.integer({ min: 0, max: length + 1 }).map(String), word, { maxKeys: 6 });
  const maker = fc.constantFrom("SolarEdge", "Fronius", "SMA", "KOSTAL", "Acme");
  const changed = ([id, length, sound], changes) => [id, length, { ...sound, ...changes }];
  const dc = modules(["MPPT 1", 500, 9], ["StCha", 0, 9], ["StDisCha", 700, 9]);
  const property = fc.property(maker, points(65), points(68), points(105), (name, inIdentity, inDc, inMeter) => {
    const chain = [changed(identity(name), inIdentity), storage(50), inverter(31_111), changed(dc, inDc)];
    try {
      const { fields } = decoded([...chain, changed(meter(300), inMeter)]);
      assert.ok(Object.values(fields).every(Number.isFinite));
      assert.notEqual(fields.solar_w, 31_111);
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

Deno.test("random words after the marker end in a reading or a DeviceError", () => {
  const word = fc.oneof(fc.constantFrom(0, 1, 2, 20, 103, 124, 160, 203, 714, 802, 0xffff), fc.nat(0xffff));
  const property = fc.property(fc.array(word, { maxLength: 200, size: "max" }), (words) => {
    const holding = { 40000: [0x5375, 0x6e53, 1, 16, 0x4100, ...Array(15).fill(0), ...words] };
    try {
      sunspec.decode(JSON.stringify({ holding }));
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});
