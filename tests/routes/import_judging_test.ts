import assert from "node:assert/strict";
import { near } from "../support/assert.ts";
import { testHub } from "../support/hub.ts";
import { table, upload } from "../support/import.ts";
import { januaryDays, sunW } from "../support/solar_days.ts";

const JANUARY = "from=2025-01-01&to=2025-02-01";

/** A house's use in Wh in the quarter hour at a time: 100, 150, 200 and 250 in turn, which is 16.8 kWh a day. */
const useWh = (hour) => 100 + 200 * (hour % 1);

async function stopped(hub, file, message, query) {
  const { status, detail } = await upload(hub, file, query);
  assert.equal(status, 422, `It was not stopped for ${message}`);
  assert.match(detail, message);
  assert.deepEqual(await hub.get("/api/fields"), []);
  return detail;
}

/** The query that follows the `--map` of a message. */
const cureIn = (detail) => `map=${encodeURIComponent(/--map "(.*?)"/.exec(detail)[1])}`;

Deno.test("a thousand times too much or too little is stopped, and the flag that it names cures it", async () => {
  for (
    const [cell, query, message] of [
      [(hour) => useWh(hour), "map=Used=load_wh:kWh", /16,800 kWh of load on 2025-01-06, which is too much/],
      [(hour) => useWh(hour) / 1000, "map=Used=load_wh:Wh", /only 16.8 Wh of load.*kWh that are read as Wh/],
      [(hour) => 4 * useWh(hour) / 1000, "map=Used=load_w:W", /kW that are read as W/],
    ]
  ) {
    await using hub = await testHub();
    const file = januaryDays("Used", 2, cell);
    await upload(hub, file, cureIn(await stopped(hub, file, message, query)));
    near((await hub.get(`/api/energy?${JANUARY}`)).load_wh, 33_600);
  }
});

Deno.test("a counter that is added up is stopped, even where the owner says that it is none", async () => {
  await using hub = await testHub();
  const file = januaryDays("Meter", 2, (hour) => 4 + hour / 2);
  const detail = await stopped(hub, file, /likely a meter's counter/, "map=Meter=grid_import_wh:kWh&stamps=start");
  assert.equal((await upload(hub, file, cureIn(detail))).energy.grid_import_wh, 23_875);
});

Deno.test("a counter in the wrong unit is stopped, since history would drop all its rises", async () => {
  await using hub = await testHub();
  const file = januaryDays("Meter", 2, (hour) => 8000 + 500 * hour);
  await stopped(hub, file, /rises faster.*"Meter=solar_total_wh:Wh"/, "map=Meter=solar_total_wh:kWh");
});

Deno.test("one impossible day at the end of a long file keeps all of it out", async () => {
  await using hub = await testHub();
  const file = table("load_w", "2024-01-01T00:00Z", 60, 40 * 1440, (i) => i < 39 * 1440 ? 300 + i % 7 : 90_000);
  await stopped(hub, file, /2,160 kWh of load on 2024-02-09/);
});

Deno.test("solar that peaks at night is stopped, and its own clock cures it", async () => {
  await using hub = await testHub(undefined, { environment: { WATTSHED_TIMEZONE: "Australia/Brisbane" } });
  // Noon in Brisbane is 02:00 in UTC.
  const file = januaryDays("solar_w", 2, (hour) => sunW(hour + 10)).replaceAll("Z,", ",");
  await stopped(hub, file, /peaks at night, at about 02:00 in Australia\/Brisbane.*--timezone UTC/);
  assert.deepEqual((await upload(hub, file, "timezone=UTC")).problems, []);
});

Deno.test("a twelve-hour clock is named as the cause, whether PM is lost or swapped", async () => {
  await using hub = await testHub();
  const daylight = januaryDays("solar_w", 2, sunW).split("\n").filter((row) => !row.endsWith(",0")).join("\n");
  const withHours = (change) => daylight.replace(/T(\d\d)/g, (_, hour) => `T${`${change(+hour)}`.padStart(2, "0")}`);
  await stopped(hub, withHours((hour) => hour > 12 ? hour - 12 : hour), /12-hour clock without AM and PM/);
  await stopped(hub, withHours((hour) => (hour + 12) % 24), /peaks at night.*AM and PM/);
});

Deno.test("what a real house can have is not stopped", async () => {
  await using hub = await testHub();
  const files = {
    "panels that face west, in the west of a time zone": januaryDays("solar_w", 3, (hour) => sunW(hour + 19)),
    "a day under snow": januaryDays("solar_w", 1, (hour) => sunW(hour) / 300),
    "an inverter's offset at night, in the dark of winter": januaryDays("solar_w", 3, (hour) => hour % 24 < 5 ? 5 : 0),
    "a few rows at night": table("solar_w", "2025-01-06T00:00Z", 3600, 4, (i) => 1000 * i),
    "a flat value": januaryDays("solar_w", 3, () => 600),
    "next to no import beside a battery": januaryDays(
      "solar_w,grid_import_wh",
      3,
      (hour) => [sunW(hour), useWh(hour) / 1000],
    ),
    "a heat pump and two cars": januaryDays("grid_w", 3, (hour) => 9000 + 40 * useWh(hour)),
  };
  for (const [what, file] of Object.entries(files)) {
    const query = "dry-run=true" + (what.includes("snow") ? "&map=solar_w=solar_w:W" : "");
    const report = await upload(hub, file, query);
    assert.deepEqual(report.problems, [], `${what}: ${report.detail}`);
  }
});

Deno.test("a large site is imported when its owner says so, and its export then needs no flag", async () => {
  await using hub = await testHub();
  const file = januaryDays("load_w", 1, () => 100_000);
  await stopped(hub, file, /add --force/);
  assert.match((await upload(hub, file, "force=true")).notes[0], /2,400 kWh of load/);

  const exported = await (await hub.request(`/api/readings?${JANUARY}&step=1m&format=csv&fields=imported.load_w`))
    .text();
  await using copy = await testHub();
  await upload(copy, exported);
  near((await copy.get(`/api/energy?${JANUARY}`)).load_wh, 2_400_000);
});

Deno.test("the reply to a stopped file has its columns, its figures and the flags to ask about", async () => {
  await using hub = await testHub();
  const { report } = await upload(hub, januaryDays("Used", 1, useWh), "map=Used=load_wh:kWh");
  assert.deepEqual(report.columns, [{ name: "Used", field: "load_wh", unit: "kWh", in_doubt: false }]);
  assert.deepEqual([report.energy.load_wh, report.from, report.doubts], [16_800_000, null, ["map", "force"]]);
});
