// Tables of no known format: each is read rightly, or stopped with the cause.
import assert from "node:assert/strict";
import { near } from "../../../support/assert.ts";
import { testHub } from "../../../support/hub.ts";
import { curve, imported, lines, mapsIn, stopped, upload, wall, whOn } from "../../../support/import.ts";

const DAY = "2025-01-13";
const NEXT_DAY = "2025-01-14";

/** A row for each half hour from the midnight of `DAY`, which is UTC in the hub's London. */
const halfHours = (header, count, cells) => lines(`when,${header}`, count, (i) => `${wall(DAY, 30 * i)},${cells(i)}`);

/** A quarter and a half in turn, so 48 rows add up to 18. */
const usage = (i) => i % 2 ? 0.5 : 0.25;

Deno.test("a map keeps the header's unit, and a factor that already holds the unit is not applied twice", async () => {
  await using hub = await testHub("");
  const file = halfHours("Drawn (kWh)", 48, usage);
  for (const ending of ["", ":kWh", ":1000"]) {
    await imported(hub, file, `map=Drawn=grid_import_wh${ending}`);
    assert.equal(await whOn(hub, "grid_import_wh", DAY), 18_000, ending);
  }
  await imported(hub, halfHours("Sent [kW]", 4, () => 1.5), "map=Sent=grid_w:-1&device=other");
  assert.deepEqual(await curve(hub, "other.grid_w", `${DAY}T00:10Z`, `${DAY}T00:11Z`), [-1500]);
});

Deno.test("a column of units gives each row's unit, and a row in another kind of unit is named", async () => {
  await using hub = await testHub("");
  const file = halfHours("Amount,Unit", 4, (i) => ["0.5,kWh", "250,Wh", "0.25,KWH", "9,m3"][i]);
  const { problems } = await upload(hub, file, "map=Amount=grid_import_wh");
  assert.deepEqual(problems, [{ line: 5, cause: '"m3" is not a unit of energy, for imported.grid_import_wh' }]);
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 1000);
});

Deno.test("energy is not stored as power, nor power as energy", async () => {
  await using hub = await testHub("");
  const energy = await stopped(hub, halfHours("Roof (kWh)", 48, usage), "map=Roof=solar_w");
  assert.match(energy, /is an energy, in kWh.*--map "Roof \(kWh\)=solar_wh:kWh"/);
  const power = await stopped(hub, halfHours("Roof (kW)", 48, usage), "map=Roof=solar_wh");
  assert.match(power, /is a power, in kW.*--map "Roof \(kW\)=solar_w:kW"/);
  const daily = await stopped(hub, `day,Roof\n${DAY},3400\n${NEXT_DAY},500`, "map=Roof=solar_w");
  assert.match(daily, /one value a day.*--map "Roof=solar_wh:Wh"/);
});

Deno.test("numbers with no unit that are too small for Wh are asked about", async () => {
  await using hub = await testHub("");
  const file = halfHours("Drawn", 48, usage);
  await imported(hub, file, mapsIn(await stopped(hub, file, "map=Drawn=grid_import_wh")));
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 18_000);
});

Deno.test("the hint names the file's own columns, and following it gives the right energy", async () => {
  await using hub = await testHub("");
  const file = `Day,Generated,Purchased (kWh),Temperature\n${DAY},3400,7.5,4\n${NEXT_DAY},500,6.25,3`;
  const cause = await stopped(hub, file);
  assert.match(cause, /--map "Generated=solar_wh:Wh" --map "Purchased \(kWh\)=grid_import_wh:kWh"\./);
  await imported(hub, file, mapsIn(cause));
  assert.deepEqual([await whOn(hub, "solar_wh", DAY), await whOn(hub, "grid_import_wh", DAY)], [3400, 7500]);
});

Deno.test("a meter's codes are hinted as counters, also one that stands still, and a vague header is asked about", async () => {
  await using hub = await testHub("");
  const file = halfHours("1.8.0 [kWh],2.8.0 [kWh]", 49, (i) => `${1200 + i / 4},300`);
  await imported(hub, file, `${mapsIn(await stopped(hub, file))}&map=when=`);
  near(await whOn(hub, "grid_import_wh", DAY), 12_000);
  assert.equal(await whOn(hub, "grid_export_wh", DAY), 0);
  assert.match(await stopped(hub, halfHours("kWh", 48, usage)), /--map "kWh=PART_wh:kWh". For PART, put solar/);
});

Deno.test("a power that is logged more slowly than hourly is stopped with the flag for its pace", async () => {
  await using hub = await testHub("");
  const file = lines("time,load_w", 12, (i) => `${wall(DAY, 120 * i)},500`);
  assert.match(await stopped(hub, file), /--max-gap 3h/);
  await imported(hub, file, "max-gap=3h");
  near(await whOn(hub, "load_wh", DAY), 12_000);
});

Deno.test("columns that are not the house's are kept under a device that the owner names", async () => {
  await using hub = await testHub("");
  const { fields, notes } = await imported(hub, halfHours("Consumption (kWh)", 48, usage), "device=pump");
  assert.deepEqual(fields, ["pump.consumption_wh"]);
  assert.match(notes.join(), /No column counts.*--map "Consumption \(kWh\)=grid_import_wh:kWh"/);
});

Deno.test("a lifetime counter is stored as one, though it is mapped to an energy", async () => {
  await using hub = await testHub("");
  const file = halfHours("Dial (kWh)", 49, (i) => 8350 + i / 4);
  assert.deepEqual((await imported(hub, file, "map=Dial=grid_import_wh")).fields, ["imported.grid_import_total_wh"]);
  near(await whOn(hub, "grid_import_wh", DAY), 12_000);
});

Deno.test("a counter that starts again each day is never summed, and its days are right", async () => {
  await using hub = await testHub("");
  // 0.5 kWh in each half hour from 09:00 to 15:00, with one false zero.
  const today = (i) => i === 22 ? 0 : Math.min(Math.max(i % 48 - 18, 0), 12) / 2;
  const file = halfHours("Today (kWh)", 3 * 48, today);
  const cause = await stopped(hub, file, "map=Today=solar_wh");
  assert.match(cause, /rises all day and then starts again/);
  for (let round = 0; round < 2; round++) {
    await imported(hub, file, mapsIn(cause));
    for (const date of [DAY, NEXT_DAY]) near(await whOn(hub, "solar_wh", date), 6000);
  }
});

Deno.test("energy that only happens to rise is taken once --stamps says that its rows are intervals", async () => {
  await using hub = await testHub("");
  const file = halfHours("load_wh", 10, (i) => 100 * (i + 1));
  assert.match(await stopped(hub, file), /never falls.*--stamps start/);
  await imported(hub, file, "stamps=start");
  assert.equal(await whOn(hub, "load_wh", DAY), 5500);
});

Deno.test("the energy of intervals is not taken for a counter", async () => {
  await using hub = await testHub("");
  const cause = await stopped(hub, halfHours("Drawn (kWh)", 48, usage), "map=Drawn=grid_import_total_wh");
  assert.match(cause, /falls too often.*grid_import_wh:kWh/);
});

Deno.test("a log that writes only on a change is stopped, and loses nothing with the flag", async () => {
  await using hub = await testHub("");
  const rows = [["09:00", 600], ["09:01", 1200], ["09:31", 3000], ["09:32", 2400], ["11:32", 60], ["11:33", 0]];
  const file = lines("time,solar_w", rows.length, (i) => `${DAY} ${rows[i]}`);
  assert.match(await stopped(hub, file), /writes only on a change.*--max-gap 24h/);
  await imported(hub, file, "max-gap=24h");
  near(await whOn(hub, "solar_wh", DAY), 10 + 600 + 50 + 4800 + 1);
});

Deno.test("a regular log with an outage, or one that rests at night, is no such log", async () => {
  await using hub = await testHub("");
  const minutes = (i) => 5 * i + (i >= 50 ? 180 : 0);
  await imported(hub, lines("time,load_w", 100, (i) => `${wall(DAY, minutes(i))},${300 + i}`));
  const byDay = (i) => 1440 * Math.floor(i / 7) + 60 * (9 + i % 7);
  await imported(hub, lines("time,solar_w", 70, (i) => `${wall(DAY, byDay(i))},${300 + i}`));
});

Deno.test("two columns add into one field: tariffs with blanks, counters, and import less export", async () => {
  await using hub = await testHub("");
  const tariffs = halfHours("Peak kWh,Night kWh", 48, (i) => i < 14 ? `,${usage(i)}` : `${usage(i)},0`);
  await imported(hub, tariffs, "map=Peak kWh=grid_import_wh&map=Night kWh=grid_import_wh");
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 18_000);

  const dials = halfHours("East kWh,West kWh", 49, (i) => `${700 + i / 8},${i % 5 === 1 ? "" : 90 + i / 4}`);
  await imported(hub, dials, "map=East kWh=solar_total_wh&map=West kWh=solar_total_wh");
  near(await whOn(hub, "solar_wh", DAY), 18_000);

  const pair = halfHours("In (W),Out (W)", 4, (i) => i < 2 ? "400,0" : "100,1000");
  await imported(hub, pair, "map=In=battery_charge_w&map=Out=battery_discharge_w");
  near(await whOn(hub, "battery_charge_wh", DAY), 500);
  near(await whOn(hub, "battery_discharge_wh", DAY), 1000);
});

Deno.test("a row for each register is stopped with a flag for each, whether they alternate or follow", async () => {
  const row = (i, flow) => `${wall(DAY, 30 * i)},${flow},${flow === "A+" ? usage(i) : usage(i) / 2}`;
  const alternating = lines("time,Register,Amount (kWh)", 96, (i) => row(i >> 1, i % 2 ? "A-" : "A+"));
  const following = lines("time,Register,Amount (kWh)", 960, (i) => row(i % 480, i < 480 ? "A+" : "A-"));
  for (const file of [alternating, following]) {
    await using hub = await testHub("");
    assert.match(await stopped(hub, file), /several sensors, by "Register".*--map "A\+=PART_wh:kWh"/);
    await imported(hub, file, "map=A%2B=grid_import_wh&map=A-=grid_export_wh");
    assert.deepEqual([await whOn(hub, "grid_import_wh", DAY), await whOn(hub, "grid_export_wh", DAY)], [18_000, 9000]);
  }
});

Deno.test("other shapes are stopped with what they are", async () => {
  await using hub = await testHub("");
  const hours = Array.from({ length: 24 }, (_, hour) => hour);
  for (
    const [file, cause] of [
      [`Date,${hours.map((hour) => `${hour}:00`)}\n${DAY},${hours}`, /a row for each day/],
      [`Date,${hours.map((hour) => `H${hour + 1}`)}\n${DAY},${hours}`, /a row for each day/],
      [`Sensor,${hours.map((hour) => wall(DAY, 60 * hour))}\nRoof,${hours}`, /times run across the top/],
      ['<?xml version="1.0"?><readings><r t="2025-01-13">5</r></readings>', /It is XML/],
      ['{"readings": [[1736726400, 5]]}', /It is JSON/],
      ["date,solar_wh\n2025-01-06,1\n2025-01-13,2\n2025-01-20,1", /a row for each week/],
    ]
  ) assert.match(await stopped(hub, file), cause);
});
