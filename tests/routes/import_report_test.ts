import assert from "node:assert/strict";
import { near } from "../support/assert.ts";
import { METERS, testHub } from "../support/hub.ts";
import { table, upload } from "../support/import.ts";
import { januaryDays, sunW } from "../support/solar_days.ts";

const OCTOPUS = "Consumption (kWh), Start, End\n0.5, 2025-01-06T12:00:00Z, 2025-01-06T12:30:00Z\n" +
  "0.25, 2025-01-06T12:30:00Z, 2025-01-06T13:00:00Z";

const newestFirst = (file) => [file.split("\n")[0], ...file.split("\n").slice(1).reverse()].join("\n");
const counter = (hour) => 5e6 + 400 * hour;

const FILES = {
  "powers": januaryDays(
    "solar_w,grid_w,battery_w",
    3,
    (hour) => [sunW(hour), 900 - sunW(hour), hour % 24 < 9 ? 300 : -200],
  ),
  "both ways within a minute": table("grid_w", "2025-01-06T23:00Z", 20, 600, (i) => i % 3 ? 1200 : -3000),
  "energies": januaryDays("grid_import_wh,grid_export_wh", 3, (hour) => [100 + hour % 5, hour % 3]),
  "newest first": newestFirst(januaryDays("solar_w", 30, sunW)),
  "a counter with false zeros": januaryDays("solar_total_wh", 3, (hour) => hour % 23 === 1 ? 0 : counter(hour)),
  "a counter across an outage": januaryDays("grid_import_total_wh", 6, (h) => h > 30 && h < 100 ? "" : counter(h)),
  "a counter that resets each day": januaryDays("solar_total_wh", 3, (hour) => 50 + 400 * (hour % 24)),
  "a counter beside its power": januaryDays("solar_w,solar_total_wh", 3, (h) => [sunW(h), h % 7 ? "" : counter(h)]),
  "day totals": "date,Solar kWh,load_kwh\n2025-01-06,20,9\n2025-01-08,5.5,11",
  "two meters and two roofs": januaryDays("a.grid_w,b.grid_w,a.solar_w,b.solar_w", 2, (h) => [5, 6, sunW(h), sunW(h)]),
  "a supplier's": OCTOPUS,
};

Deno.test("a dry run gives the energy by part and by day that history then has", async () => {
  for (const [what, file] of Object.entries(FILES)) {
    await using hub = await testHub();
    const dry = await upload(hub, file, "dry-run=true");
    assert.deepEqual(await hub.get("/api/fields"), []);
    const real = await upload(hub, file);
    assert.deepEqual([real.problems, real.energy, real.days], [[], dry.energy, dry.days], `${what}: ${real.detail}`);

    const stored = await hub.get("/api/energy?from=2025-01-01&to=2025-03-01&step=1d");
    const dates = stored.time.map((seconds) => new Date(seconds * 1000).toISOString().slice(0, 10));
    const given = Object.keys(dry.energy).filter((part) => dry.energy[part] !== null);
    assert.ok(given.length > 0, what);
    for (const part of given) {
      assert.ok(Math.abs(dry.energy[part] - stored[part]) < 0.1, `${what}: ${dry.energy[part]}, ${stored[part]}`);
      dry.days.date.forEach((date, i) => near(dry.days.series[part][i], stored.series[part][dates.indexOf(date)], 0.1));
    }
  }
});

Deno.test("the report names the format, the columns and only the parts that the file has", async () => {
  await using hub = await testHub();
  const { format, columns, energy, days, counts } = await upload(hub, OCTOPUS);
  assert.deepEqual([format, counts, days.date], ["Octopus", true, ["2025-01-06"]]);
  assert.deepEqual(columns, [{ name: "Consumption (kWh)", field: "grid_import_wh", unit: "kWh", in_doubt: false }]);
  assert.deepEqual(Object.entries(energy).filter(([, wh]) => wh !== null), [["grid_import_wh", 750]]);
});

Deno.test("a dry run says what will happen where the hub already has data", async () => {
  await using hub = await testHub();
  const both = (days) => januaryDays("solar_w,grid_w", days, (hour) => [sunW(hour), 400]);
  const dryRun = (file, query = "") => upload(hub, file, `dry-run=true&${query}`);
  assert.deepEqual((await upload(hub, both(2), "device=meter")).overlap, []);

  const same = await dryRun(both(3), "device=meter");
  assert.match(same.overlap[0], /^meter already has solar for 2 of these 3 days. The file's values replace them/);
  assert.deepEqual(same.notes, []);

  const other = await dryRun(both(2));
  assert.match(other.overlap[0], /^meter already has grid figures for all 2 days.*one meter only/);
  assert.match(
    other.notes[0],
    /adds the two up.*--device meter.*wattshed forget imported --from 2025-01-06 --to 2025-01-08$/,
  );
  assert.match((await dryRun(OCTOPUS)).overlap[0], /counts only where no other device has a value/);
});

Deno.test("a gap in another device's history is no overlap, and a day's total is one", async () => {
  await using hub = await testHub();
  await upload(hub, "time,solar_w\n2025-01-01T12:00Z,5\n2025-01-20T12:00Z,5", "device=roof");
  const notes = async () => (await upload(hub, januaryDays("solar_w", 1, sunW), "dry-run=true")).notes;
  assert.deepEqual(await notes(), []);
  await upload(hub, "date,solar_wh\n2025-01-06,9000", "device=roof");
  assert.match((await notes())[0], /^roof has solar in this time too/);
});

Deno.test("a file that will not count towards the house says so, and names the device that would", async () => {
  await using hub = await testHub(`${METERS}house: { solar: meter, grid: meter }`);
  const solar = januaryDays("solar_w", 1, sunW);
  const { counts, notes } = await upload(hub, solar, "dry-run=true");
  assert.equal(counts, false);
  assert.match(notes[0], /house\.solar in the config chooses meter.*--device meter/);
  assert.match(notes[1], /^Nothing in it counts towards the house/);
  assert.equal((await upload(hub, solar, "dry-run=true&device=meter")).counts, true);
  assert.equal((await upload(hub, OCTOPUS, "dry-run=true")).counts, true);

  const tank = await upload(hub, januaryDays("tank_c", 1, () => 50));
  assert.deepEqual([tank.counts, tank.notes.filter((it) => /counts towards the house/.test(it)).length], [false, 1]);
});
