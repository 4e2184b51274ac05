import assert from "node:assert/strict";
import { testHub } from "../../../support/hub.ts";
import { curve, imported, lines, stopped, table, upload, wall, whOn } from "../../../support/import.ts";

const SUMMER = "2025-06-13";

Deno.test("a zone in the time's header counts, unless --timezone is given", async () => {
  await using hub = await testHub("");
  const startOf = async (header, query) => (await imported(hub, `${header},x_w\n${SUMMER} 12:00,5`, query)).from;
  assert.equal(await startOf("time"), `${SUMMER}T11:00:00.000Z`);
  assert.equal(await startOf("Time (UTC)"), `${SUMMER}T12:00:00.000Z`);
  assert.equal(await startOf("timestamp_utc"), `${SUMMER}T12:00:00.000Z`);
  assert.equal(await startOf("Date Time GMT-05:00"), `${SUMMER}T17:00:00.000Z`);
  assert.equal(await startOf("Time (GMT/BST)"), `${SUMMER}T11:00:00.000Z`);
  assert.equal(await startOf("Time (UTC)", "timezone=Europe/Berlin"), `${SUMMER}T10:00:00.000Z`);
  assert.equal(await startOf("Time (UTC)", "timezone=Europe/London"), `${SUMMER}T11:00:00.000Z`);
});

Deno.test("a zone counts in a title or a column too, and an abbreviation gets a note", async () => {
  await using hub = await testHub("");
  const hourOf = async (file) => new Date((await imported(hub, file)).from).getUTCHours();
  assert.equal(await hourOf(`UTCTime,x_w\n${SUMMER} 12:00,5`), 12);
  assert.equal(await hourOf(`Times are in UTC\ntime,x_w\n${SUMMER} 12:00,5`), 12);
  assert.equal(await hourOf(`Saved at noon UTC\ntime,x_w\n${SUMMER} 12:00,5`), 11);
  assert.equal(await hourOf(`time,Timezone,x_w\n${SUMMER} 12:00,Europe/Berlin,5`), 10);
  const { notes } = await imported(hub, `Time (EST),x_w\n${SUMMER} 12:00,5`);
  assert.match(notes.join(), /marked EST, and are read as Europe\/London/);
});

Deno.test("times that end their intervals are asked about, and then go to the day that they ended", async () => {
  await using hub = await testHub("");
  const rows = (header) => lines(header, 48, (i) => `${wall(SUMMER, 30 * (i + 1))},${i % 2 ? 300 : 100}`);
  assert.match(await stopped(hub, rows("time,grid_import_wh")), /--stamps end/);
  await imported(hub, rows("time,grid_import_wh"), "stamps=end");
  await imported(hub, rows("Period ending,load_wh"));
  for (const field of ["grid_import_wh", "load_wh"]) {
    const minutes = await curve(hub, `imported.${field}`, `${SUMMER}T00:00`, `${SUMMER}T00:31`);
    assert.deepEqual([minutes[0], minutes[30]], [100, 300]);
  }
  assert.equal(await whOn(hub, "grid_import_wh", SUMMER), 9600);
});

Deno.test("a day's last interval may end at 00:00 of its own date", async () => {
  await using hub = await testHub("");
  const file = lines("Date,Time end,grid_import_wh", 24, (i) => `${SUMMER},${(i + 1) % 24}:00,${i % 2 ? 300 : 100}`);
  await imported(hub, file);
  assert.equal(await whOn(hub, "grid_import_wh", SUMMER), 4800);
});

Deno.test("an interval may end at its last minute, and a day at its last second or at the next midnight", async () => {
  await using hub = await testHub("");
  await imported(hub, lines("End,grid_import_wh", 96, (i) => `${wall(SUMMER, 15 * i + 14)},${i % 2 ? 300 : 100}`));
  assert.equal(await whOn(hub, "grid_import_wh", SUMMER), 19_200);
  await imported(hub, "End,solar_wh\n2025-07-13 23:59:59,700\n2025-07-14 23:59:59,300");
  await imported(hub, "End,solar_wh\n2025-08-14 00:00,700\n2025-08-15 00:00,300");
  for (const date of ["2025-07-13", "2025-08-13"]) assert.equal(await whOn(hub, "solar_wh", date), 700);
});

Deno.test("with --stamps end a power stands before its time, and a counter stays at it", async () => {
  await using hub = await testHub("");
  const file = table("load_w,solar_total_wh", `${SUMMER}T12:15Z`, 900, 3, (i) => `${100 * (i + 1)},${7e6 + i}`);
  await imported(hub, file, "stamps=end");
  const everyQuarter = async (field) =>
    (await curve(hub, `imported.${field}`, `${SUMMER}T12:00Z`, `${SUMMER}T12:46Z`)).filter((_, i) => i % 15 === 0);
  assert.deepEqual(await everyQuarter("load_w"), [100, 200, 300, null]);
  assert.deepEqual(await everyQuarter("solar_total_wh"), [null, 7e6, 7e6 + 1, 7e6 + 2]);
});

Deno.test("a row for each day is a day total, whatever hour it is stamped with", async () => {
  await using hub = await testHub("");
  for (const [month, clock] of [["06", " 01:00"], ["07", " 23:59:59"], ["08", "T00:00:00Z"]]) {
    await imported(hub, `time,solar_wh\n2025-${month}-13${clock},20000\n2025-${month}-14${clock},5000`);
    const span = `from=2025-${month}-13&to=2025-${month}-15`;
    assert.deepEqual((await hub.get(`/api/energy?${span}&step=1d`)).series.solar_wh, [20_000, 5000]);
    assert.deepEqual((await hub.get(`/api/energy?${span}&step=1h`)).series.solar_wh.filter(Boolean), []);
  }
});

Deno.test("two totals for one day are reported, unless they are the same", async () => {
  await using hub = await testHub("");
  const { problems } = await upload(hub, `date,solar_wh\n${SUMMER},5\n${SUMMER},5\n${SUMMER},7`);
  assert.deepEqual(problems.map(({ line }) => line), [4]);
});

Deno.test("hours that run on from day to day settle the order of day and month", async () => {
  await using hub = await testHub("");
  const hours = (date) => lines("time,x_w", 48, (i) => `${date(4 + Math.floor(i / 24))} ${i % 24}:00,1`);
  assert.equal((await imported(hub, hours((day) => `0${day}/02/2025`))).from, "2025-02-04T00:00:00.000Z");
  assert.equal((await imported(hub, hours((day) => `02/0${day}/2025`))).from, "2025-02-04T00:00:00.000Z");
  assert.match(await stopped(hub, "date,solar_wh\n04/02/2025,1\n05/02/2025,2"), /--date-order/);
});

Deno.test("a footer, and zeros in the hours that the clocks skip and repeat, are no problem", async () => {
  await using hub = await testHub("");
  for (const date of ["2025-03-30", "2025-10-26"]) {
    const day = lines("time,solar_wh", 24, (i) => `${wall(date, 60 * i)},${i === 12 ? 900 : 0}`);
    await imported(hub, `${day}\nTotal,900\nAverage:,37.5`);
    assert.equal(await whOn(hub, "solar_wh", date), 900);
  }
});

Deno.test("exact repeats add nothing and are no problem, however far apart and out of order", async () => {
  await using hub = await testHub("");
  const block = (day) => table("load_wh,grid_w", `2025-01-0${day}T00:00Z`, 20, 4320, (i) => `${i % 3},${i % 7 * 100}`);
  await imported(hub, [3, 1, 4, 3, 2, 1].map(block).join("\n"));
  const { series } = await hub.get("/api/readings?from=2025-01-01&to=2025-01-05&step=1d&fields=imported.load_wh");
  assert.deepEqual(series["imported.load_wh"], [4320, 4320, 4320, 4320]);
});
