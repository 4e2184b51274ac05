import assert from "node:assert/strict";
import { GRID_FIELDS, INVERTER_FIELDS, METER_FIELDS } from "../../../../drivers/devices/growatt/descriptions.ts";
import { FAMILIES, familiesOfBlocks, familiesOfType } from "../../../../drivers/devices/growatt/families.ts";
import { readInverter, readMeter } from "../../../../drivers/devices/growatt/fields.ts";
import { identify } from "../../../../drivers/devices/growatt/identity.ts";
import { refuseRiskyRead, safetyRole, settingsOf } from "../../../../drivers/devices/growatt/settings.ts";
import { block } from "../../../../drivers/wire/registers.ts";

/** Blocks of zeros, but for the registers given. */
function registers(blocks, given) {
  const zeros = blocks.flatMap(([first, count]) => [...block(first, Array(count).fill(0))]);
  return new Map([...zeros, ...Object.entries(given).map(([address, value]) => [Number(address), value])]);
}
const read = (family, given, blocks = FAMILIES[family].blocks) => readInverter(family, registers(blocks, given));

const TLX = { 3000: 1, 3002: 20_000, 3024: 25_000, 3025: 5000, 3026: 2300, 3052: 140, 3054: 137 };

Deno.test("power that goes negative at dawn is a few watts, not 429 MW", () => {
  assert.equal(read("protocol2", { 35: 0xffff, 36: 0xffe2, 37: 5000 }).values.solar_w, -3);
});

Deno.test("a 3000-range inverter's solar is its AC output without a battery, and its PV input with one", () => {
  const plain = read("range3000", TLX);
  assert.deepEqual([plain.values.solar_w, plain.values.solar_total_wh, plain.sleeps], [2500, 14_000, true]);
  const { values, sleeps } = read("range3000", { ...TLX, 3128: 22, 3171: 50, 3179: 5340 });
  assert.deepEqual([values.solar_w, values.solar_total_wh, values.battery_w, sleeps], [2000, 13_700, 534, false]);
  assert.equal(read("range3000", TLX, [[3000, 125]]).values.solar_total_wh, undefined);
});

Deno.test("a hybrid with no meter and no battery reports neither", () => {
  const { values } = read("sph", { 0: 5, 2: 18_900, 37: 5000, 1013: 186 });
  assert.equal(values.solar_w, 1890);
  assert.deepEqual(Object.keys(values).filter((it) => /^(grid_(w|im|ex)|battery|load)/.test(it)), []);
});

Deno.test("a balanced house reads 0 W once its meter has counted, and a battery that is off has no level", () => {
  const { values } = read("sph", { 1047: 179, 1055: 151 });
  assert.deepEqual([values.grid_w, values.battery_w, values.battery_pct], [0, 0, undefined]);
});

Deno.test("off_grid follows an SPH's work mode and an SPF's AC input, and is unknown elsewhere", () => {
  const offGrid = (family, given) => read(family, given).values.off_grid;
  assert.deepEqual([5, 6, 7, 8].map((mode) => offGrid("sph", { 1000: mode })), [0, 0, 1, 1]);
  assert.deepEqual([0, 2300].map((volts) => offGrid("spf", { 18: 80, 20: volts })), [1, 0]);
  assert.equal(offGrid("range3000", TLX), undefined);
});

Deno.test("a junk register costs its own field, and whatever is worked out from it", () => {
  const sound = read("range3000", { ...TLX, 3171: 50 }).values;
  const { values, junk } = read("range3000", { ...TLX, 3171: 50, 3023: 0x3000 });
  assert.deepEqual([values, junk], [{ ...sound, ac_w: undefined }, ["ac_w"]]);
  const level = read("range3000", { ...TLX, 3128: 22, 3171: 101 });
  assert.deepEqual([level.junk, level.values.solar_total_wh], [["battery_pct"], 13_700]);
  assert.deepEqual(read("range3000", { ...TLX, 3025: 0xffff }).junk, ["grid_hz"]);
  const spf = read("spf", { 4: 1000, 5: 0x8000, 17: 5200, 18: 80, 22: 2300, 23: 5000 }).values;
  assert.deepEqual([spf.pv1_w, spf.solar_w, spf.battery_pct], [100, undefined, 80]);
  const meter = readMeter(registers([[0, 100]], { 3: 2278, 39: 120, 47: 500, 54: 0xffff }));
  assert.deepEqual([meter.values.grid_w, meter.junk], [12, ["grid_import_total_wh"]]);
});

Deno.test("an SPF's junk battery power is no battery at 0 V, and an unread one at 52 V", () => {
  const spf = { 20: 2300, 21: 5000, 63: 111, 77: 50_000 };
  const [absent, fitted] = [read("spf", spf), read("spf", { ...spf, 17: 5200, 18: 60 })];
  assert.deepEqual([absent.hasBattery, absent.junk], [false, []]);
  assert.deepEqual([fitted.hasBattery, fitted.junk, fitted.values.battery_pct], [true, ["battery_w"], 60]);
  assert.equal(read("spf", { ...spf, 77: 1 }).values.battery_w, undefined);
});

Deno.test("an APX battery's volts are in tenths, and an ARK's in hundredths", () => {
  const volts = (count) => read("range3000", { ...TLX, 3169: count, 3171: 50 }).values.battery_v;
  assert.deepEqual([3800, 7283, 9440, 21_002, 51_200].map(volts), [380, 728.3, 94.4, 210.02, 512]);
});

Deno.test("output that no panel explains is not taken for solar", () => {
  const night = { 0: 1, 36: 20_000, 37: 5000, 38: 2300 };
  assert.match(read("protocol2", night).nonsense, /2000 W from 0 W of panels/);
  assert.match(read("range3000", { ...TLX, 3002: 0 }).nonsense, /as if from a battery/);
  assert.equal(read("protocol2", { ...night, 2: 12_000 }).values.solar_w, 2000);
});

Deno.test("junk with no mains, much junk, a repeated block, zeros or the wrong map condemn a record", () => {
  assert.match(read("range3000", { ...TLX, 3025: 0, 3171: 101 }).nonsense, /battery_pct is 101/);
  assert.match(read("range3000", { ...TLX, 3023: 0x3000, 3041: 0x3000, 3171: 101 }).nonsense, /ac_w/);
  assert.match(read("sph", { 2: 900, 37: 5000, 38: 2300, 1002: 900, 1037: 5000, 1038: 2300 }).nonsense, /twice/);
  assert.match(read("legacy", {}).nonsense, /zero/);
  const protocol2 = { 0: 1, 2: 20_000, 36: 19_500, 37: 5000, 38: 2300 };
  assert.match(read("legacy", protocol2).nonsense, /0 V and 0 Hz/);
  assert.equal(read("protocol2", protocol2).values.solar_w, 1950);
});

Deno.test("a meter's export is negative, and 0 V means that there is no meter", () => {
  const meter = (given) => readMeter(registers([[0, 100]], given));
  assert.deepEqual(meter({ 3: 2278, 38: 0xffff, 39: 0xd8f0, 47: 500, 55: 12, 57: 34 }).values, {
    grid_l1_v: 227.8,
    grid_w: -1000,
    meter_hz: 50,
    grid_import_total_wh: 1200,
    grid_export_total_wh: 3400,
  });
  assert.equal(meter({}), undefined);
  assert.match(meter({ 3: 2278, 38: 0x4000 }).nonsense, /grid_w/);
});

Deno.test("the type code and the blocks name the family", () => {
  assert.deepEqual([210, 3601, 3701, 5200, 20105, 9999, undefined].map((it) => familiesOfType(it)), [
    ["legacy"],
    ["sph"],
    ["spa"],
    ["range3000", "protocol2"],
    ["spf"],
    [],
    [],
  ]);
  for (const [family, { blocks }] of Object.entries(FAMILIES)) assert.ok(familiesOfBlocks(blocks).includes(family));
  assert.deepEqual(familiesOfBlocks([[4000, 125]]), []);
});

Deno.test("a long serial loses its padding, and keeps its own zeros", () => {
  const words = "ABC1234500".padEnd(30, "0").match(/../g).map((it) => it.charCodeAt(0) << 8 | it.charCodeAt(1));
  assert.equal(identify(new Map([...registers([[0, 45]], {}), ...block(3001, words)])).serial, "ABC1234500");
});

Deno.test("an SPF or an unknown family has no settings and no reads from 30000, and safety registers are known", () => {
  for (const family of ["spf", undefined]) {
    assert.deepEqual(settingsOf(family), {});
    assert.throws(() => refuseRiskyRead(family, 29_999, 2), /cut an SPF's output/);
  }
  assert.deepEqual(Object.keys(settingsOf("sph")), ["power_limit_pct", "clock"]);
  assert.deepEqual([[3, 1], [45, 6], [45, 8], [123, 1]].map((it) => safetyRole(...it)), [
    undefined,
    undefined,
    "grid protection",
    "the export limit",
  ]);
});

Deno.test("every field that a map can give is described, and a meter shares only the grid's with an inverter", () => {
  const ones = (blocks) => new Map([...registers(blocks, {}).keys()].map((address) => [address, 1]));
  const given = Object.entries(FAMILIES).flatMap(([family, { blocks }]) =>
    Object.keys(readInverter(family, new Map([...ones(blocks), [0, 0], [3000, 0]])).values)
  );
  assert.deepEqual(new Set(given), new Set(Object.keys(INVERTER_FIELDS)));
  const meter = Object.keys(readMeter(registers([[0, 100]], { 3: 2300, 5: 2300 })).values);
  assert.deepEqual(new Set(meter), new Set([...GRID_FIELDS, ...Object.keys(METER_FIELDS)]));
  assert.deepEqual(meter.filter((it) => given.includes(it)), GRID_FIELDS);
});
