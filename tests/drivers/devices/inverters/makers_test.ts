// Each maker's map and habits. The registers here are written from the makers' documents, not from our tables.
import assert from "node:assert/strict";
import { DRIVERS } from "../../../../drivers/registry.ts";
import { HOUR, MINUTE } from "../../../../energy/time.ts";
import { inverter, linkTo, put, readOnce, wordsOf } from "../../../support/inverters.ts";

const NAMES = "huawei sungrow deye solis goodwe solax foxess victron sigenergy givenergy".split(" ");
const MAKERS = NAMES.map((name) => DRIVERS.get(name));
const [huawei, sungrow, deye, solis, goodwe, solax, foxess, victron, sigenergy, givenergy] = MAKERS;

const high = (value) => [value >> 16, value];
const low = (value) => [value, value >> 16];
const NO_VALUE = [0x7fff, 0xffff];

/** 5 kW of sun, of which 1.5 kW goes to the battery and 2.7 kW to the grid. */
const POWER = { solar_w: 5000, grid_w: -2700, battery_w: -1500, battery_pct: 55 };
const LOAD = { load_w: 800 };
const GRID_TOTALS = { grid_import_total_wh: 2_000_000, grid_export_total_wh: 3_000_000 };
const SOLAR_TOTAL = { solar_total_wh: 9_000_000 };
const TOTALS = {
  ...SOLAR_TOTAL,
  ...GRID_TOTALS,
  battery_charge_total_wh: 500_000,
  battery_discharge_total_wh: 400_000,
};

const FOX_TOTALS = { 32000: high(90000), 32012: high(20000), 32009: high(30000), 32003: high(5000), 32006: high(4000) };
const FOX_H1 = { 31014: 2700, 31016: 800, 31022: -1500, 31024: 55, ...FOX_TOTALS };
const DEYE_TOTALS = { 534: low(9000), 522: low(2000), 524: low(3000), 516: low(500), 518: low(400) };

/** The maps that no capture shows whole. */
const DOCUMENTED = [
  [sungrow, "sh", { ...POWER, ...LOAD, ...TOTALS }, {
    input: {
      ...{ 5016: low(5000), 13009: low(2700), 13007: low(800), 5213: low(-1500), 13022: 550, 13002: low(90000) },
      ...{ 13036: low(20000), 13045: low(30000), 13040: low(5000), 13026: low(4000) },
    },
  }],
  [sungrow, "sg", { solar_w: 5000, grid_w: -4200, ...LOAD, ...SOLAR_TOTAL, ...GRID_TOTALS }, {
    input: { 5030: low(5000), 5082: low(-4200), 5090: low(800), 5003: low(9000), 5098: low(20000), 5094: low(30000) },
  }],
  [deye, "single-phase", { ...POWER, ...LOAD, ...TOTALS, grid_import_total_wh: 7_000_000 }, {
    holding: {
      ...{ 186: [3000, 1000, 600, 400], 169: -2700, 172: -2700, 190: -1500, 184: 55, 178: 800, 96: low(90000) },
      ...{ 78: [70000 - 65536, 5000, 1], 81: low(30000), 72: low(5000), 74: low(4000) },
    },
  }],
  [deye, "high-voltage", { ...POWER, ...LOAD }, {
    holding: { 672: [300, 200], 625: -2700, 690: -1, 590: -100, 595: -50, 588: [50, 60], 653: 800, ...DEYE_TOTALS },
  }],
  [deye, "high-voltage", { solar_w: 0, battery_w: 0, battery_pct: 0, ...TOTALS }, { holding: DEYE_TOTALS }, {
    counter_wh: 1000,
  }],
  [solis, "hybrid", { ...POWER, ...LOAD, ...TOTALS }, {
    input: {
      ...{ 33057: high(5000), 33263: high(2700), 33149: high(1500), 33135: 0, 33139: 55, 33147: [700, 100] },
      ...{ 33029: high(9000), 33283: high(200000), 33285: high(300000), 33161: high(500), 33165: high(400) },
    },
  }],
  [solis, "string", { solar_w: 5000, grid_w: -4200, ...SOLAR_TOTAL, ...GRID_TOTALS }, {
    input: { 3004: high(5000), 3262: high(4200), 3008: high(9000), 3282: high(200000), 3284: high(300000) },
  }],
  [goodwe, "hybrid", POWER, {
    holding: {
      35001: 29900,
      35301: high(5000),
      35140: 2700,
      35182: high(-1000),
      35184: 3,
      35264: high(-500),
      37007: 50,
      39005: 60,
    },
  }],
  [solax, "x3-g4", { ...POWER, ...TOTALS }, {
    input: {
      ...{ 0x0a: [3000, 1500], 0x124: 500, 0x46: low(2700), 0x16: 1500, 0x1c: 55, 0x94: low(90000) },
      ...{ 0x4a: low(200000), 0x48: low(300000), 0x21: low(5000), 0x1d: low(4000) },
    },
  }],
  [foxess, "h1", { ...POWER, ...LOAD, ...TOTALS }, { holding: { 31002: 3000, 31005: 2000, ...FOX_H1 } }],
  [foxess, "h1-g2", { ...POWER, ...LOAD, ...TOTALS }, { holding: { 39280: 3000, 39282: 2000, ...FOX_H1 } }],
  [foxess, "h3", { ...POWER, ...LOAD, ...TOTALS }, {
    holding: {
      31002: 3000,
      31005: 2000,
      31026: [1000, 2000, -300, 500, 200, 100],
      31036: -1500,
      31038: 55,
      ...FOX_TOTALS,
    },
  }],
  [foxess, "h3-pro", { ...POWER, ...LOAD, ...TOTALS }, {
    holding: {
      ...{ 39279: high(3000), 39281: high(1500), 39289: high(500), 39237: high(-1500), 37612: 55, 39225: high(800) },
      ...{ 38816: high(10000), 38818: high(20000), 38820: high(-3000), 39601: high(900000), 39617: high(200000) },
      ...{ 39613: high(300000), 39605: high(50000), 39609: high(40000) },
    },
  }],
  [victron, "gx", { ...POWER, ...LOAD, off_grid: 0 }, {
    holding: {
      850: 3000,
      808: 1500,
      813: 500,
      820: [-2000, -1000, 300],
      842: 1500,
      843: 55,
      817: [500, 200, 100],
      826: 1,
    },
  }],
  [sigenergy, "sigenstor", { ...POWER, ...LOAD, ...TOTALS, off_grid: 0 }, {
    input: {
      ...{
        30035: high(5000),
        30005: high(-2700),
        30037: high(1500),
        30014: 550,
        30284: high(800),
        30090: high(900000),
      },
      ...{ 30218: high(200000), 30222: high(300000), 30202: high(50000), 30206: high(40000) },
    },
  }],
];

Deno.test("each map that no capture shows gives its fields in our units and signs", async () => {
  for (const [driver, family, expected, registers, keys] of DOCUMENTED) {
    assert.deepEqual(await readOnce(driver, family, registers, keys), expected, `${driver.name} ${family}`);
  }
});

Deno.test("every family is told from the others, and its simulator shows what it is asked to", async () => {
  const shown = { ...POWER, ...LOAD, ...TOTALS, off_grid: 0 };
  for (const driver of MAKERS) {
    for (const family of Object.keys(driver.maker.families)) {
      await using simulator = await inverter(driver, family);
      simulator.show(shown);
      await using link = linkTo(driver, simulator, { unit: simulator.units[0] });
      assert.match(await link.check(), new RegExp(`read as ${family}:$`));
      assert.deepEqual({ ...shown, ...link.latest }, shown, `${driver.name} ${family}`);
      assert.equal(link.latest.solar_w, 5000);
      assert.deepEqual([link.alerts, link.counts], [{}, {}], `${driver.name} ${family}`);
    }
  }
});

const STRANGERS = [
  [huawei, { holding: { 30000: wordsOf("SmartHEMS", 15) } }, "SmartHEMS"],
  [sungrow, { input: { 4999: 0x0147 } }, "0x0147"],
  [deye, { holding: { 0: 0x0900 } }, "0x0900"],
  [goodwe, { holding: { 35003: wordsOf("95048ESU000W0001", 8) } }, "95048ESU000W0001"],
  [solax, { holding: { 0: wordsOf("XB3302I0000001", 7) } }, "XB3302I0000001"],
  [foxess, { holding: { 30000: wordsOf("KH10.5", 15) } }, "KH10.5"],
  [victron, { holding: { 800: wordsOf("not a gx", 6) } }, "not a gx"],
  [sigenergy, { input: { 30500: wordsOf("Acme 5", 15) } }, "Acme 5"],
  [givenergy, { holding: { 0: 0x4001 } }, "0x4001"],
];

Deno.test("an unknown model is refused by name, and none of its values is read", async () => {
  for (const [driver, registers, name] of STRANGERS) {
    await using simulator = await inverter(driver, Object.keys(driver.maker.families)[0], registers);
    simulator.show(POWER);
    await using link = linkTo(driver, simulator, { unit: simulator.units[0] });
    await assert.rejects(link.poll(), { message: new RegExp(`identifies itself as "${name}".* so it is not read`) });
    assert.deepEqual(link.latest, {});
    assert.throws(
      () => driver.decode(JSON.stringify(registers, (_, it) => it < 0 ? it & 0xffff : it), 0),
      new RegExp(name),
    );
  }
});

Deno.test("no driver reads another maker's inverter", async () => {
  for (const maker of MAKERS) {
    await using simulator = await inverter(maker, Object.keys(maker.maker.families)[0]);
    simulator.show(POWER);
    simulator.units = [1, 0x11, 100, 127, 247];
    for (const driver of MAKERS.filter((it) => it !== maker)) {
      await using link = linkTo(driver, simulator);
      await assert.rejects(link.poll(), /identif/, `${driver.name} on a ${maker.name}`);
      assert.deepEqual(link.latest, {});
    }
  }
});

const HUAWEI_HYBRID = {
  32064: high(4000),
  32080: high(3900),
  32106: high(1000),
  32108: high(1100),
  37100: 1,
  37113: high(900),
};
const LUNA = { 37760: 500, 37762: 2, 37765: high(60), 37000: [2, 0, 30, 0, 400] };

Deno.test("a Huawei gives its AC output with no battery, and all towers and the PV input with one", async () => {
  const alone = await readOnce(huawei, "sun2000", { holding: HUAWEI_HYBRID });
  assert.deepEqual(alone, { solar_w: 3900, solar_total_wh: 10_000, grid_w: -900 });
  const hybrid = await readOnce(huawei, "sun2000", { holding: { ...HUAWEI_HYBRID, ...LUNA } });
  assert.deepEqual(hybrid, { solar_w: 4000, solar_total_wh: 11_000, grid_w: -900, battery_w: -60, battery_pct: 50 });
});

Deno.test("a Huawei battery that goes offline gives no figure, and solar keeps its source across a restart", async () => {
  await using simulator = await inverter(huawei, "sun2000", { holding: { ...HUAWEI_HYBRID, ...LUNA } });
  const memory = new Map();
  await using before = linkTo(huawei, simulator, {}, { memory });
  await before.poll();
  put(simulator.holdings, { 37762: 0 });
  await using after = linkTo(huawei, simulator, {}, { memory });
  assert.deepEqual(await after.read(), { solar_w: 4000, solar_total_wh: 11_000, grid_w: -900 });
});

Deno.test("a Huawei's discharge is not solar while its battery does not show, and a grid trip makes no battery", async () => {
  await using simulator = await inverter(huawei, "sun2000", {
    holding: { ...HUAWEI_HYBRID, 32064: high(0), 32080: high(2000) },
  });
  await using link = linkTo(huawei, simulator);
  await link.poll();
  link.clock.jump(MINUTE);
  assert.equal((await link.read()).solar_w, 0);
  assert.match(link.alerts.figures, /a battery that it does not show/);
  for (const acW of [0, 3900]) {
    put(simulator.holdings, { 32064: high(4000), 32080: high(acW) });
    assert.deepEqual(await link.read(), { solar_w: acW, solar_total_wh: 10_000, grid_w: -900 });
  }
});

Deno.test("a Huawei meter that is offline, or gives a marker, gives no grid figure", async () => {
  const counters = { 37119: NO_VALUE, 37121: [0xffff, 0xffff] };
  for (const fault of [{ 37100: 0, 37119: high(5), 37121: high(6) }, { 37113: NO_VALUE, ...counters }]) {
    const found = await readOnce(huawei, "sun2000", { holding: { ...HUAWEI_HYBRID, ...fault } });
    assert.deepEqual(found, { solar_w: 3900, solar_total_wh: 10_000 });
  }
  const downwards = await readOnce(huawei, "sun2000", { holding: { ...HUAWEI_HYBRID, 37119: high(-500) } });
  assert.equal(downwards.grid_export_total_wh, 5000);
});

Deno.test("a Huawei is left alone for a second after connecting, and read in three requests", async () => {
  await using simulator = await inverter(huawei, "sun2000", { holding: HUAWEI_HYBRID });
  await using link = linkTo(huawei, simulator);
  await link.poll();
  assert.deepEqual(link.clock.waits, [1000]);
  const reads = simulator.received.map(({ address, count }) => [address, count]);
  assert.deepEqual(reads, [[30000, 15], [32064, 52], [37100, 38], [37760, 24]]);
});

Deno.test("a Sungrow's battery has the right sign wherever its firmware puts it", async () => {
  const FIRMWARES = [
    [{ 5213: low(-2000), 13021: 2000 }, -2000],
    [{ 13000: 0b10, 13021: 2000 }, -2000],
    [{ 13020: -100, 13021: 2000 }, -2000],
    [{ 13021: -2000 }, -2000],
    [{ 13021: 2000, 5016: low(3000), 13033: low(950) }, -2000],
    [{ 13021: 2000, 5016: low(3000), 13033: low(4900) }, 2000],
    [{ 13021: 3000, 5016: low(1000), 13007: low(500), 13009: low(-2500) }, -3000],
    [{ 13000: 0b100, 13021: 2000 }, 2000],
    [{ 13021: 2000 }, 2000],
  ];
  for (const [input, batteryW] of FIRMWARES) {
    assert.equal((await readOnce(sungrow, "sh", { input })).battery_w, batteryW, JSON.stringify(input));
  }
});

Deno.test("a Deye goes by its clamp, also through a moment at 0 W, and by its port once the clamp is gone", async () => {
  await using simulator = await inverter(deye, "single-phase", { holding: { 169: -1500, 172: 40, 178: 300 } });
  await using link = linkTo(deye, simulator);
  assert.deepEqual(await link.read(), { solar_w: 0, grid_w: 40, battery_w: 0 });
  put(simulator.holdings, { 172: 0 });
  assert.equal((await link.read()).grid_w, 0);
  link.clock.jump(HOUR);
  assert.deepEqual(await link.read(), { solar_w: 0, grid_w: -1500, battery_w: 0, load_w: 300 });
});

Deno.test("a three-phase Deye's import can pass 32 kW, and old firmware's export is still negative", async () => {
  for (
    const [holding, gridW, loadW] of [
      [{ 625: 40000, 653: 42000, 672: 2000 }, 40000, 42000],
      [{ 625: 60000, 653: 60000 }, 60000, 60000],
      [{ 625: 40000 }, 40000, undefined],
      [{ 625: 70000 - 65536, 690: 1, 653: 70000 - 65536, 659: 1 }, 70000, 70000],
      [{ 625: -2700, 690: 0, 653: 300, 672: 3000 }, -2700, 300],
      [{ 625: -2700, 690: 0, 653: -20 }, -2700, -20],
      [{ 625: -40000, 690: -1, 653: 300 }, -40000, 300],
    ]
  ) {
    const found = await readOnce(deye, "three-phase", { holding });
    assert.deepEqual([found.grid_w, found.load_w], [gridW, loadW]);
  }
});

Deno.test("a Growatt's on switch is not taken for a Deye's type", async () => {
  await assert.rejects(readOnce(deye, "single-phase", { holding: { 0: 3, 3: 100 } }), /"0x0003 with no serial"/);
});

Deno.test("a total that the firmware leaves at 0 does not hide the strings", async () => {
  assert.equal((await readOnce(goodwe, "hybrid", { holding: { 35001: 20000, 35105: high(3000) } })).solar_w, 3000);
  assert.equal((await readOnce(foxess, "h1-g2", { holding: { 31002: 3000 } })).solar_w, 3000);
  assert.equal((await readOnce(sigenergy, "sigenstor", { input: { 30005: high(500) } })).load_w, undefined);
});

Deno.test("power on a Deye's generator port is asked about, and then counts as the owner says", async () => {
  const registers = { holding: { 186: 1000, 166: 2000, 96: low(50), 172: 10, 169: 10 } };
  await using simulator = await inverter(deye, "single-phase", registers);
  await using link = linkTo(deye, simulator);
  await link.poll();
  link.clock.jump(MINUTE);
  await link.poll();
  assert.match(link.alerts.figures, /generator_port/);
  const asSolar = await readOnce(deye, "single-phase", registers, { generator_port: "solar", grid_scale: 10 });
  assert.deepEqual([asSolar.solar_w, asSolar.solar_total_wh, asSolar.grid_w], [3000, undefined, 100]);
});

Deno.test("a Solis battery's size and direction come from one request, even where reads must be split", async () => {
  await using simulator = await inverter(solis, "hybrid", { input: { 33149: high(-700), 33135: 1, 33057: high(9) } });
  // It refuses the first, whole read, and turns from discharging to charging straight after the second.
  simulator.refuses = [[33135, 33135]];
  const asked = [];
  simulator.tamper = (reply, { address }) => {
    simulator.refuses = address === 33135 ? [] : simulator.refuses;
    if (address === 33135 && reply.length > 9) put(simulator.inputs, { 33149: high(3000), 33135: 0 });
    asked.push(address);
    return reply;
  };
  await using link = linkTo(solis, simulator);
  assert.equal((await link.read()).battery_w, 700);
  assert.ok(asked.includes(33148), "a later read crossed the power");
  assert.equal((await link.read()).battery_w, -3000);
});

Deno.test("a GoodWe whose meter is offline gives no grid figure", async () => {
  const found = await readOnce(goodwe, "hybrid", {
    holding: { 35105: high(900), 35140: 500, 36000: [1, 35, 10, 0, 0] },
  });
  assert.deepEqual(found, { solar_w: 900 });
});

Deno.test("a SolaX's stray peaks are dropped, by its family's rating or the owner's", async () => {
  const registers = { input: { 0x0a: 14000, 0x16: -30000, 0x46: low(6_553_600), 0x1c: 40 } };
  assert.deepEqual(await readOnce(solax, "x3-g3", registers), { solar_w: 14000, battery_pct: 40 });
  assert.deepEqual(await readOnce(solax, "x3-g3", registers, { rated_power: 5000 }), { battery_pct: 40 });
  for (const [exportW, gridW] of [[60000, undefined], [-60000, undefined], [15000, -15000], [-30000, 30000]]) {
    assert.equal((await readOnce(solax, "x1-g3", { input: { 0x46: low(exportW) } })).grid_w, gridW);
  }
});

Deno.test("a FoxESS is known by a name that starts with a space, or has one character a register", async () => {
  for (const name of [wordsOf(" H1-3.7-E", 15), [..."H1-3.7-E".padEnd(15)].map((it) => it.charCodeAt(0))]) {
    assert.equal((await readOnce(foxess, "h1", { holding: { 30000: name, 31002: 70 } })).solar_w, 70);
  }
});

Deno.test("a Victron leaves AC solar out when told, and reads the grid's counters from the meter's unit", async () => {
  const holding = { 850: 3000, 808: 1500, 820: 9, 826: 240, 2634: high(200000), 2636: high(300000) };
  await using simulator = await inverter(victron, "gx", { holding });
  simulator.units.push(30);
  await using link = linkTo(victron, simulator, { count_ac_solar: false, meter_unit: 30 });
  assert.deepEqual(await link.read(), {
    solar_w: 3000,
    grid_w: 9,
    battery_w: 0,
    off_grid: 1,
    ...GRID_TOTALS,
  });
  assert.deepEqual(simulator.received.filter(({ unit }) => unit === 30).map(({ address }) => address), [2634]);
});
