// Made-up files of known formats, in the ways that they differ from one owner to the next.
import assert from "node:assert/strict";
import { FORMATS } from "../../../../drivers/files/formats.ts";
import { BadFile, Findings } from "../../../../drivers/import.ts";
import { DRIVERS } from "../../../../drivers/registry.ts";
import { near } from "../../../support/assert.ts";
import { NOON } from "../../../support/clock.ts";
import { tempFolder, testHub } from "../../../support/hub.ts";
import { curve, imported, lines, mapsIn, stopped, upload, wall, whOn } from "../../../support/import.ts";

const DAY = "2025-01-13";

/** A quarter and a half in turn, so 48 rows add up to 18. */
const usage = (i) => i % 2 ? 0.5 : 0.25;
const gridOn = async (hub, date) => [await whOn(hub, "grid_import_wh", date), await whOn(hub, "grid_export_wh", date)];

function octopus(kwh) {
  const row = (i) => `${kwh(i)}, 6.4, ${wall(DAY, 30 * i)}Z, ${wall(DAY, 30 * i + 30)}Z`;
  return lines("Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End", 48, row);
}

/** Reads a file without a hub, and gives its parts and findings. */
async function read(text, flags = {}) {
  using folder = tempFolder();
  const source = { path: `${folder.path}/file.csv`, name: "file.csv" };
  Deno.writeTextFileSync(source.path, text);
  const [parts, findings] = [[], new Findings()];
  const format = FORMATS.find((it) => it.recognises(text.split("\n"), source.name));
  const options = { timezone: "UTC", homeZone: "UTC", latest: NOON, device: format.device, ...flags };
  try {
    for await (const part of format.read(source, options, findings)) parts.push(part);
  } catch (error) {
    assert.ok(error instanceof BadFile);
  }
  return { parts: parts.filter((part) => part.frame || part.totals), findings };
}

Deno.test("no known format has a driver's name for its device", () => {
  const drivers = [...DRIVERS.values()].map(({ name }) => name).filter((name) => name !== "sunny-beam");
  assert.deepEqual(FORMATS.filter(({ device }) => drivers.includes(device)), []);
});

Deno.test("a format's figures stand in unless a device is named, with each interval's Wh in its first minute", async () => {
  const { parts, findings } = await read(octopus(usage));
  assert.deepEqual(parts.map(({ standsIn }) => standsIn), [true]);
  const minutes = [...parts[0].frame.columns.get("octopus.grid_import_wh")];
  assert.deepEqual([minutes[0], minutes[30], minutes.filter(Number.isFinite).length], [250, 500, 48]);
  assert.deepEqual(findings.columns[0], {
    name: "Consumption (kwh)",
    field: "grid_import_wh",
    unit: "kWh",
    inDoubt: false,
  });
  assert.deepEqual((await read(octopus(usage), { device: "mains" })).parts.map(({ standsIn }) => standsIn), [false]);
});

Deno.test("an Octopus file of export does not replace the import, and --map turns it", async () => {
  await using hub = await testHub("");
  await imported(hub, octopus(usage));
  const sold = octopus((i) => i === 24 ? 2 : 0);
  await imported(hub, sold, mapsIn(await stopped(hub, sold)));
  assert.deepEqual(await gridOn(hub, DAY), [18_000, 2000]);
});

Deno.test("Green Button CSV: import and export columns, a net usage, and no gas", async () => {
  await using hub = await testHub("");
  const both = "TYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),COST,NOTES";
  await imported(hub, lines(both, 24, (i) => `Electric usage,${DAY},${i}:00,${i}:59,${usage(i)},0.125,$0.10,`));
  assert.deepEqual(await gridOn(hub, DAY), [9000, 3000]);

  const net = "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES";
  await imported(hub, lines(net, 24, (i) => `Electric usage,2025-01-20,${i}:00,${i}:59,${i === 12 ? -2 : 0.5},kWh,,`));
  assert.deepEqual(await gridOn(hub, "2025-01-20"), [11_500, 2000]);
  assert.match(
    await stopped(hub, `TYPE,DATE,USAGE,UNITS,COST\nNatural gas usage,${DAY},2,therms,`),
    /only electricity/,
  );
});

Deno.test("Ameren's hours count only where its quarter hours are missing", async () => {
  await using hub = await testHub("");
  const row = (i) => `${wall(DAY, 15 * i)},1,${i % 4 ? "-,-,-" : "2,kwh,60min"},${i < 6 ? "0.5,kwh,15min" : "-,-,-"}`;
  await imported(hub, lines("Start Interval Date/Time,Meter Id,Usage,Units,Interval,Usage,Units,Interval", 12, row));
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 6000);
});

const FLUVIUS = "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Register;Volume;Eenheid";

Deno.test("Fluvius in Dutch: both passes of the repeated hour, and days with two tariffs", async () => {
  await using hub = await testHub("");
  const clocks = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"];
  const row = (i) => `26-10-2025;${clocks[i >> 1]};26-10-2025;;="54";${i % 2 ? "Injectie" : "Afname"} Nacht;0,250;kWh`;
  await imported(hub, lines(FLUVIUS, 12, row));
  assert.deepEqual(await gridOn(hub, "2025-10-26"), [1500, 1500]);

  const day = (i) =>
    `0${4 + (i >> 1)}-02-2025;00:00:00;0${5 + (i >> 1)}-02-2025;00:00:00;;Afname ${i % 2 ? "Dag" : "Nacht"}`;
  await imported(hub, lines(FLUVIUS, 6, (i) => `${day(i)};2,500;kWh`));
  assert.equal(await whOn(hub, "grid_import_wh", "2025-02-05"), 5000);
});

Deno.test("Fluvius: gas is refused, and a register that is not known is asked about", async () => {
  await using hub = await testHub("");
  const row = (register, unit) => `${FLUVIUS}\n13-01-2025;00:00:00;13-01-2025;01:00:00;;${register};0,250;${unit}`;
  assert.match(await stopped(hub, row("Afname", "m³")), /only electricity/);
  assert.match(await stopped(hub, row("Afname Weekend", "kWh")), /--map "Afname Weekend=grid_import_wh:kWh"/);
});

Deno.test("a format's dates follow their sequence, and one that could be months stays in doubt", async () => {
  await using hub = await testHub("");
  const enphase = (...dates) => ["Date/Time,Energy Produced (Wh)", ...dates.map((it) => `${it},"4,233"`)].join("\n");
  await imported(hub, enphase("04/02/2025", "05/02/2025"));
  await imported(hub, enphase("03/04/2025", "03/05/2025"));
  assert.deepEqual([await whOn(hub, "solar_wh", "2025-02-05"), await whOn(hub, "solar_wh", "2025-03-05")], [
    4233,
    4233,
  ]);
  assert.match(await stopped(hub, enphase("01/01/2025", "02/01/2025", "03/01/2025")), /--date-order/);
  assert.match(await stopped(hub, enphase("2025-01-01", "2025-02-01", "2025-03-01")), /a row for each month/);
});

Deno.test("a column that a format is not known to have is never dropped in silence", async () => {
  await using hub = await testHub("");
  const file = (extra) => `Date/Time,Energy Produced (kWh),${extra}\n${DAY},5,2`;
  assert.match((await imported(hub, file("Boiler (kWh)"))).notes.join(), /not known to have "Boiler \(kWh\)"/);
  assert.match(await stopped(hub, file("Grid import (kWh)")), /--map "Grid import \(kWh\)=grid_import_wh:kWh"/);
  const { findings } = await read(file("Grid import (kWh)"));
  assert.deepEqual(findings.columns.map(({ inDoubt }) => inDoubt), [false, true]);
});

Deno.test("a column that the owner brings in is not added to the format's own unasked", async () => {
  await using hub = await testHub("");
  const file = `Time,System Production (Wh),Solar Production (Wh)\n${DAY},5000,5200`;
  const brought = mapsIn(await stopped(hub, file));
  await imported(hub, file, `${brought}&${mapsIn(await stopped(hub, file, brought))}`);
  assert.equal(await whOn(hub, "solar_wh", DAY), 5200);
});

Deno.test("a format's columns may come in any order, under a row of units", async () => {
  await using hub = await testHub("");
  const header = "Interval,Units,Usage,Interval,Units,Usage,Start Interval Date/Time\n,,kWh,,,,";
  await imported(hub, lines(header, 8, (i) => `15min,kwh,0.5,${i % 4 ? "-,-,-" : "60min,kwh,2"},${wall(DAY, 15 * i)}`));
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 4000);
});

Deno.test("a part of the house in a unit that is not known is asked about", async () => {
  await using hub = await testHub("");
  const file =
    `entity_id,type,unit,${DAY}T12:00Z,${DAY}T13:00Z\nsensor.a,solar_production,kWh,1,2\nsensor.b,grid_return,MJ,1,2`;
  assert.match(await stopped(hub, file), /does not say what is measured by "sensor.b"/);
});

Deno.test("an interval of several hours is shared among them", async () => {
  await using hub = await testHub("");
  await imported(hub, lines("Date/Time,Energy Produced (Wh)", 8, (i) => `${wall(DAY, 180 * i)},${i === 4 ? 900 : 0}`));
  const { series } = await hub.get(`/api/energy?from=${DAY}T11:00Z&to=${DAY}T16:00Z&step=1h`);
  assert.deepEqual(series.solar_wh, [0, 300, 300, 300, 0]);
});

Deno.test("powers: Tesla's five minutes, and SolarEdge's import and export as one grid", async () => {
  await using hub = await testHub("");
  const tesla = "Date time,Home (kW),Vehicle (kW),Powerwall (kW),Solar (kW),Grid (kW),Energy Remaining (%)";
  await imported(hub, lines(tesla, 12, (i) => `${wall(DAY, 720 + 5 * i)}Z,0.5,1,-2,4,-0.5,80`));
  for (const [field, wh] of Object.entries({ load_wh: 1500, battery_charge_wh: 2000, grid_export_wh: 500 })) {
    near(await whOn(hub, field, DAY), wh);
  }
  const solarEdge = "Time,Consumption (W),System Production (W),Export (W),Self Consumption (W),Import (W)";
  await imported(hub, lines(solarEdge, 4, (i) => `${wall("2025-01-20", 720 + 15 * i)},500,1000,600,400,100`));
  (await gridOn(hub, "2025-01-20")).forEach((wh, side) => near(wh, [100, 600][side]));
});

const nem12Day = (value, count, quality = "A") =>
  `300,20250113,${Array(count).fill(value)},${quality},,,20250114010000,`;

Deno.test("NEM12: all its records, Wh, a second element, reactive channels, and market time", async () => {
  await using hub = await testHub("", { environment: { WATTSHED_TIMEZONE: "Australia/Sydney" } });
  const file = [
    "100,NEM12,202501140100,MDP,RETAILER",
    "200,4100000001,E1E2Q1,1,E1,N1,77,WH,30,",
    nem12Day(100, 48, "V"),
    "400,1,48,A,,",
    "200,4100000001,E1E2Q1,2,E2,N2,77,KWH,15,",
    nem12Day(0.01, 96),
    "500,O,S01,20250114,",
    "200,4100000001,E1E2Q1,3,Q1,,77,KVARH,30,",
    nem12Day(9, 48),
    "900",
  ];
  await imported(hub, file.join("\r\n"));
  // In summer, Sydney's midnight comes an hour before the market's.
  near(await whOn(hub, "grid_import_wh", DAY), 23 * 240);
  near(await whOn(hub, "grid_import_wh", "2025-01-14"), 240);
});

Deno.test("NEM12: several connections are asked about, and a day of the wrong length is named", async () => {
  await using hub = await testHub("", { environment: { WATTSHED_TIMEZONE: "Australia/Brisbane" } });
  const block = (nmi, value, count = 48) => `200,${nmi},E1,1,E1,N1,77,KWH,30,\n${nem12Day(value, count)}\n`;
  const two = block("4100000001", 0.25) + block("4100000002", 0.5);
  assert.match(await stopped(hub, two), /2 connections.*--map "4100000002 E1=grid_import_wh:kWh"/);
  await imported(hub, two, "map=4100000002 E1=grid_import_wh");
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 24_000);
  const report = await upload(hub, block("4100000001", 0.25, 96));
  assert.match(report.detail ?? report.problems[0].cause, /48 numbers/);
});

function shelly(mark, wh) {
  const header = `Date/time UTC,Active energy Wh${mark},Returned energy Wh${mark},Min V,Max V`;
  return lines(header, 144, (i) => `${wall(DAY, 10 * i)},${wh + i % 2},0.00,229.5,241.0`);
}

Deno.test("a Shelly's phases add up, and importing one again changes nothing", async () => {
  await using hub = await testHub("");
  for (const [mark, wh, query] of [[" (A)", 10], [" (B)", 20], [" (A)", 10], ["", 40, "name=em_data_phaseC.csv"]]) {
    await imported(hub, shelly(mark, wh), query);
  }
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 144 * (10.5 + 20.5 + 40.5));
});

Deno.test("a Shelly file that names no phase neither replaces another, nor is replaced", async () => {
  await using hub = await testHub("");
  for (let round = 0; round < 2; round++) await imported(hub, shelly("", 10));
  assert.match(await stopped(hub, shelly("", 20)), /does not say which phase/);
  assert.match(await stopped(hub, shelly(" (B)", 20)), /named no phase/);
  await imported(hub, shelly("", 10), "name=phaseA.csv");
  await imported(hub, shelly(" (B)", 20));
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 144 * (10.5 + 20.5));
});

Deno.test("Home Assistant's energy: a row for each day or hour, less its costs, gas and sums", async () => {
  await using hub = await testHub("");
  const file = [
    "entity_id,type,unit,2025-06-12T23:00:00.000Z,2025-06-13T23:00:00.000Z",
    "sensor.low,grid_consumption,kWh,1.5,2",
    "sensor.high,grid_consumption,kWh,3,",
    "sensor.low_cost,grid_consumption_cost,EUR,9,9",
    "sensor.boiler,gas_consumption,kWh,40,40",
    "sensor.tv,device_consumption,kWh,1,1",
    ",calculated_consumed_grid,kWh,4.5,2",
  ];
  assert.deepEqual((await imported(hub, file.join("\n"))).fields, ["ha-energy.grid_import_wh"]);
  const { series } = await hub.get("/api/energy?from=2025-06-13&to=2025-06-15&step=1d");
  assert.deepEqual(series.grid_import_wh, [4500, 2000]);
});

const states = (entity, changes) => changes.map(([minutes, state]) => `${entity},${state},${wall(DAY, minutes)}Z`);
const history = (...entities) => ["entity_id,state,last_changed", ...entities.flat()].join("\n");

Deno.test("Home Assistant's history asks for each entity, and a state stands until the next or until it is lost", async () => {
  await using hub = await testHub("");
  const file = history(
    states("sensor.pv_east_power", [[540, 0.5], [720, 1.5], [780, "unavailable"], [840, 0.25], [960, 0]]),
    states("sensor.pv_west_power", [[600, 1000], [900, 0]]),
    states("sensor.grid_import_energy", [[0, 5000], [400, 5002], [1000, 5007.5]]),
    states("sensor.weather", [[0, "rainy"]]),
  );
  const cause = await stopped(hub, file);
  assert.deepEqual(new URLSearchParams(mapsIn(cause)).getAll("map"), [
    "sensor.pv_east_power=solar_w:kW",
    "sensor.pv_west_power=solar_w:W",
    "sensor.grid_import_energy=grid_import_total_wh:kWh",
  ]);
  await imported(hub, file, mapsIn(cause));
  near(await whOn(hub, "solar_wh", DAY), 1500 + 1500 + 500 + 5000);
  near(await whOn(hub, "grid_import_wh", DAY), 7500);
});

Deno.test("Home Assistant's history: a count of today, and the column of a lone entity by its header", async () => {
  await using hub = await testHub("");
  const today = [[0, 0], [600, 1], [660, 3.5], [1440, 0], [2040, 0.5], [2100, 2]];
  await imported(hub, history(states("sensor.today", today)), "map=sensor.today=solar_wh:kWh");
  near(await whOn(hub, "solar_wh", DAY), 3500);
  near(await whOn(hub, "solar_wh", "2025-01-14"), 2000);

  await imported(hub, history(states("sensor.tank", [[0, 50], [200, 40]])), "map=state=tank_c&device=tank");
  assert.deepEqual(await curve(hub, "tank.tank_c", `${DAY}T03:19Z`, `${DAY}T03:22Z`), [50, 40, null]);
});
