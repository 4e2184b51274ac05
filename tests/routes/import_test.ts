import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { near } from "../support/assert.ts";
import { testHub } from "../support/hub.ts";
import { curve, table, upload } from "../support/import.ts";

const CLEAN = "time,solar_w,grid_w\n2025-06-13 14:00,1234.5,-20\n2025-06-13 14:01,,0.25\n2025-06-13 14:02,7,1000\n";
const times = (...spellings) =>
  `time,solar_w,grid_w\n${spellings[0]},1234.5,-20\n${spellings[1]},,0.25\n${spellings[2]},7,1000`;
const each = (spell) => times(...[0, 1, 2].map(spell));

const SAVED_AS = {
  "a byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16": Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`, "utf16le"),
  "UTF-16 with the high byte first": Buffer.from(CLEAN, "utf16le").swap16(),
  "Windows-1252 with a title": Buffer.from(`Zähler, Süd\n\n${CLEAN}`, "latin1"),
  "semicolons and decimal commas": `sep=;\n${CLEAN.replaceAll(",", ";").replaceAll(".", ",")}`,
  "quoted decimal commas": CLEAN.replace("1234.5", '"1.234,5"').replace("0.25", '"0,25"').replace("1000", '"1.000"'),
  "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("1000", '"1,000"'),
  "old Mac line ends": CLEAN.replaceAll("\n", "\r"),
  "empty rows and a repeated header": CLEAN.replace("-20\n", "-20\n\n,,\ntime,solar_w,grid_w\n"),
  "spaces and capitals": CLEAN.replace("time,solar_w,grid_w", " Time , Solar W,GRID_W ").replaceAll(",", " , "),
  "units in the header":
    "Date;Solar (kW);Grid [W]\n13.06.2025 14:00;1,2345;-20\n13.06.2025 14:01;;0,25\n13.06.2025 14:02;0,007;1000",
  "a row of units": CLEAN.replace("time,solar_w,grid_w", "time,solar,grid\n,W,W"),
  "the time last, beside a note":
    'n,grid_w,solar_w,time\n"a,\nb",-20,1234.5,2025-06-13 14:00\n6" pipe,0.25,NaN,2025-06-13 14:01\n,1000,7,2025-06-13 14:02',
  "date and time apart": CLEAN.replace("time", "date,time").replaceAll("13 14", "13,14"),
  "newest first": [CLEAN.split("\n")[0], ...CLEAN.trim().split("\n").slice(1).reverse()].join("\n"),
  "offsets": each((m) => `2025-06-13T15:0${m}:00+02:00`),
  "day first": each((m) => `13/06/2025 14:0${m}`),
  "month first, with PM": each((m) => `6/13/25 2:0${m}:00 PM`),
  "month names": each((m) => `13-Jun-2025 14:0${m}`),
  "Unix seconds": each((m) => 1749819600 + 60 * m),
  "Unix milliseconds": each((m) => 1749819600000 + 60000 * m),
  "a spreadsheet's days": each((m) => (45821 + (14 * 60 + m) / 1440).toFixed(7)),
};

Deno.test("a file gives the same minutes however it was saved", async () => {
  await using hub = await testHub();
  for (const [i, [how, file]] of Object.entries({ clean: CLEAN, ...SAVED_AS }).entries()) {
    const report = await upload(hub, file, `device=d${i}`);
    assert.deepEqual([report.problems, report.rows], [[], 3], `${how}: ${report.detail}`);
    const stored = (field) => curve(hub, `d${i}.${field}`, "2025-06-13T12:59Z", "2025-06-13T13:04Z");
    assert.deepEqual([await stored("solar_w"), await stored("grid_w")], [[null, 1234.5, null, 7, null], [
      null,
      -20,
      0.25,
      1000,
      null,
    ]], how);
  }
});

Deno.test("what cannot be told is not guessed, and the flag that settles it is named", async () => {
  await using hub = await testHub();
  for (
    const [file, message, query, time, watts] of [
      [
        "time,solar_w\n03/04/2025 12:00,5",
        /:2: .*--date-order dmy or --date-order mdy/,
        "date-order=mdy",
        "2025-03-04T12:00Z",
        5,
      ],
      [
        "time\tsolar_w\n2025-01-01 12:00\t1,234",
        /:2: .*--decimal comma or --decimal point/,
        "decimal=point",
        "2025-01-01T12:00Z",
        1234,
      ],
      [
        "time,solar_w\n2025-10-26 01:30,5",
        /:2: .*--repeated-hour first or/,
        "repeated-hour=second",
        "2025-10-26T01:30Z",
        5,
      ],
      [
        "time,solar_w\n2025-03-30 01:30,5",
        /:2: The clocks skipped .*--timezone/,
        "timezone=UTC",
        "2025-03-30T01:30Z",
        5,
      ],
    ]
  ) {
    assert.match((await upload(hub, file)).detail, message);
    assert.equal((await upload(hub, file, query)).from, new Date(time).toISOString());
    assert.deepEqual(await curve(hub, "imported.solar_w", time, time.replace("Z", ":30Z")), [watts]);
  }
});

Deno.test("a date far down the file settles the order of those above it", async () => {
  await using hub = await testHub();
  const rows = Array.from(
    { length: 9000 },
    (_, i) =>
      `01/02/2025 ${Math.floor(i / 3600)}:${String(Math.floor(i / 60) % 60).padStart(2, "0")}:${
        String(i % 60).padStart(2, "0")
      },1`,
  );
  assert.equal(
    (await upload(hub, ["time,x_w", ...rows, "01/13/2025 0:00,1"].join("\n"))).from,
    "2025-01-02T00:00:00.000Z",
  );
});

Deno.test("both passes of the repeated hour are told apart by their order, in either direction", async () => {
  await using hub = await testHub();
  const rows = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"].map((time, i) => `2025-10-26 ${time},${i}`);
  for (const [device, lines] of [["up", rows], ["down", rows.toReversed()]]) {
    await upload(hub, ["time,x_w", ...lines].join("\n"), `device=${device}`);
    const minutes = await curve(hub, `${device}.x_w`, "2025-10-25T23:30Z", "2025-10-26T02:30Z");
    assert.deepEqual(minutes.filter((_, i) => i % 30 === 15), [0, 1, 2, 3, 4, 5]);
  }
});

Deno.test("bad cells and rows are named by line, and the rest is stored", async () => {
  await using hub = await testHub();
  const file =
    "time,solar_w,battery_pct\n2025-06-13 14:00,1,50\nsoon,2,50\n2025-06-13 14:01,x3,150\n2025-06-13 14:02,4,50,9\n2099-01-01,5,5\n2025-06-13 14:03,6,50";
  assert.deepEqual((await upload(hub, file)).problems, [
    { line: 3, cause: '"soon" is not a time' },
    { line: 4, cause: '"x3" is not a number for imported.solar_w' },
    { line: 4, cause: '"150" is not possible for imported.battery_pct' },
    { line: 5, cause: "It has 4 cells, but the header has 3" },
    { line: 6, cause: "The time is in the future" },
  ]);
  assert.deepEqual(await curve(hub, "imported.solar_w", "2025-06-13T14:00", "2025-06-13T14:04"), [1, null, null, 6]);
  for (
    const [bad, message] of [["", /is empty/], ["2025-06-13,1\n2025-06-14,2", /no header/], [
      new Uint8Array([80, 75, 3, 4, 0, 0, 8, 1]),
      /not a text file/,
    ]]
  ) {
    assert.match((await upload(hub, bad)).detail, message);
  }
});

Deno.test("a map renames, scales and skips, and a dry run stores nothing", async () => {
  await using hub = await testHub();
  const file = "when,PV,Export,Junk\n2025-06-13 14:00,1.5,200,9";
  const query = "map=PV=solar_w:kW&map=export=grid_w:-1&map=Junk=";
  assert.deepEqual((await upload(hub, file, `${query}&dry-run=true`)).fields, ["imported.solar_w", "imported.grid_w"]);
  assert.deepEqual(await hub.get("/api/fields"), []);
  await upload(hub, file, query);
  assert.deepEqual(await curve(hub, "house.load_w", "2025-06-13T14:00", "2025-06-13T14:01"), [1300]);
  assert.match((await upload(hub, file, "map=PV=solar_wh:kW")).detail, /needs a field that ends in _w/);
  assert.match((await upload(hub, file, "map=Exprt=grid_w")).detail, /Did you mean export/);
});

Deno.test("energy does not depend on a file's pace or direction, and importing it twice adds none", async () => {
  await using hub = await testHub();
  for (const [month, stepS] of [5, 60, 70, 300, 3600].entries()) {
    const count = Math.ceil(Math.max(86_400, 10_000 * Math.min(stepS, 70)) / 86_400) * 86_400 / stepS;
    const start = `2025-0${month + 1}-01T00:00Z`;
    const [header, ...rows] = table("solar_w,load_wh", start, stepS, Math.floor(count), () => "600,2").split("\n");
    for (const lines of [rows.toReversed(), rows]) {
      await upload(hub, [header, ...lines].join("\n"));
      const { series } = await hub.get(
        `/api/readings?from=${start}&to=2025-0${month + 1}-28&step=1mo&fields=imported.solar_wh,imported.load_wh`,
      );
      near(series["imported.solar_wh"][0], 600 * rows.length * stepS / 3600, stepS === 70 ? 10 : 0.001);
      assert.equal(series["imported.load_wh"][0], 2 * rows.length);
    }
  }
});

Deno.test("a minute that flows both ways keeps both, until a file says otherwise", async () => {
  await using hub = await testHub();
  const energy = async () => Object.values(await hub.get("/api/energy?from=2025-06-13&to=2025-06-14")).slice(1, 3);
  await upload(hub, table("grid_w", "2025-06-13T12:00Z", 30, 2, (i) => i ? -2400 : 1200));
  assert.deepEqual(await energy(), [10, 20]);
  await upload(hub, table("grid_w", "2025-06-13T12:00Z", 30, 2, () => 600));
  assert.deepEqual(await energy(), [10, 0]);
});

Deno.test("a file merges into stored minutes, and leaves their other columns alone", async () => {
  await using hub = await testHub();
  await hub.post("/api/readings/meter", [{ time: "2025-06-13T12:00Z", grid_w: -500, hot_water_c: 50 }]);
  await hub.get("/api/energy");
  await upload(hub, "time,meter.hot_water_c,roof.solar_w,meter.grid_w\n2025-06-13T12:00Z,55,800,");
  const { series } = await hub.get(
    "/api/readings?from=2025-06-13T12:00Z&to=2025-06-13T12:01Z&fields=meter.grid_w,meter.hot_water_c,house.load_w",
  );
  assert.deepEqual(Object.values(series).flat(), [-500, 55, 300]);
});

Deno.test("an imported counter is the truth across days, and its false zeros add nothing", async () => {
  await using hub = await testHub();
  const file = table(
    "solar_total_wh",
    "2025-06-01T00:00Z",
    600,
    433,
    (i) => i > 200 && i < 204 ? 0 : 5_000_000 + 100 * i,
  );
  for (let round = 0; round < 2; round++) {
    await upload(hub, file);
    near((await hub.get("/api/energy?from=2025-05-30&to=2025-06-09")).solar_wh, 43_200);
    near((await hub.get("/api/energy?from=2025-06-02&to=2025-06-03")).solar_wh, 14_400);
  }
});

Deno.test("a day's total counts for whole days only, and is not added to that day's minutes", async () => {
  await using hub = await testHub();
  await upload(
    hub,
    "date,Solar kWh,grid_import_wh,grid_export_wh\n2025-06-13,20,1000,15000\n2025-06-14,5,2000,0",
    "timezone=UTC",
  );
  await upload(hub, table("solar_w", "2025-06-13T12:00Z", 60, 60, () => 3000));
  const energy = (query) => hub.get(`/api/energy?from=2025-06-13&to=2025-06-15&${query}`);
  const { series, solar_wh: total } = await energy("step=1d");
  assert.deepEqual([total, series.solar_wh, series.load_wh], [25_000, [20_000, 5000], [6000, 7000]]);
  assert.deepEqual((await energy("step=1h")).series.solar_wh.filter((wh) => wh !== null), [3000]);
});

Deno.test("an upload needs the token", async () => {
  await using hub = await testHub();
  assert.equal((await hub.post("/api/import", CLEAN)).status, 401);
});

Deno.test("rows that would silently replace each other are reported or refused", async () => {
  await using hub = await testHub();
  const twice = await upload(hub, "time,solar_w\n2025-06-13 14:00,1\n2025-06-13 14:00,1\n2025-06-13 14:00,2");
  assert.deepEqual(twice.problems.map(({ line }) => line), [4]);
  const blocks = ["00", "30"].map((s) => table("load_wh", `2025-01-01T00:00:${s}Z`, 60, 14_400, () => 1));
  assert.match((await upload(hub, blocks.join("\n"))).problems[0].cause, /replaces other values for the same time/);
  for (
    const [file, message] of [
      [
        "entity_id,state,last_changed\nsensor.pv,1,2025-06-13T12:00Z\nsensor.house,2,2025-06-13T12:01Z",
        /several sensors, by "entity_id"/,
      ],
      ["date,solar_wh\n2025-01-01,300000\n2025-02-01,400000", /a row for each month/],
      ["time;solar_w\n2025-06-13 14:00;1.500", /--decimal/],
      ["time,solar_w\n20-01-13 14:00,5", /ymd if the year is first/],
    ]
  ) assert.match((await upload(hub, file)).detail, message);
});

Deno.test("a file that was sorted as text gives each pass of the repeated hour one of each pair", async () => {
  await using hub = await testHub();
  const rows = ["00:30", "01:00", "01:00", "01:30", "01:30", "02:00"].map((time) => `2025-10-26 ${time},1000`);
  await upload(hub, ["time,grid_import_wh", ...rows].join("\n"));
  assert.equal((await hub.get("/api/energy?from=2025-10-26&to=2025-10-27")).grid_import_wh, 6000);
});

Deno.test("day totals that are stamped at midnight stay on their dates, also when the time zone changes", async () => {
  const environment = { WATTSHED_TIMEZONE: "Europe/London" };
  await using hub = await testHub(undefined, { environment });
  const days = async () => (await hub.get("/api/energy?from=2025-06-13&to=2025-06-15&step=1d")).series.solar_wh;
  await upload(hub, table("solar_w", "2025-06-13T12:00Z", 60, 60, () => 3000));
  for (const zone of ["Europe/Berlin", "America/New_York"]) {
    await upload(hub, "time,solar_wh\n2025-06-13 00:00:00,3000\n2025-06-14 00:00:00,500");
    environment.WATTSHED_TIMEZONE = zone;
    await hub.restart();
    assert.deepEqual(await days(), [3000, 500]);
  }
});

Deno.test("day totals take the place of a counter's even spread across an outage", async () => {
  await using hub = await testHub();
  await upload(hub, "time,solar_total_wh\n2025-01-01T00:00Z,1000000\n2025-01-05T00:00Z,1040000");
  await upload(hub, "date,solar_wh\n2025-01-01,20000\n2025-01-02,0\n2025-01-03,20000\n2025-01-04,0");
  near((await hub.get("/api/energy?from=2025-01-01&to=2025-01-09")).solar_wh, 40_000);
});

Deno.test("solar that will add to another device's is pointed out", async () => {
  await using hub = await testHub();
  assert.deepEqual((await upload(hub, CLEAN, "device=roof")).notes, []);
  assert.match((await upload(hub, CLEAN)).notes[0], /^roof has solar in this time too/);
});

Deno.test("a device that has grid counters and a load is not taken for a clamp on the house", async () => {
  await using hub = await testHub();
  await upload(hub, "time,a.grid_import_total_wh,a.load_w\n2025-06-13T12:00Z,5000,700");
  assert.deepEqual(await curve(hub, "house.load_w", "2025-06-13T12:00Z", "2025-06-13T12:01Z"), [null]);
});

Deno.test("a unit that both the header and a row of units give is said once", async () => {
  await using hub = await testHub();
  await upload(hub, "time,solar_w,battery_v,battery_pct,Tank_C\n,kW,V,%,°C\n2026-06-01T10:00Z,1.5,52.1,80,55\n");
  const at = (field) => curve(hub, `imported.${field}`, "2026-06-01T10:00Z", "2026-06-01T10:01Z");
  const stored = await Promise.all(["solar_w", "battery_v", "battery_pct", "tank_c"].map(at));
  assert.deepEqual(stored, [[1500], [52.1], [80], [55]]);
});
