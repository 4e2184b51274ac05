import assert from "node:assert/strict";
import { near } from "../support/assert.ts";
import { desk, ENV } from "../support/desk.ts";
import { table } from "../support/import.ts";
import { spawnHub } from "../support/process.ts";

const MIXED = table(
  "grid_w,solar_w,load_wh,solar_total_wh,tank_c",
  "2025-10-25T22:00Z",
  20,
  1200,
  (i) => i % 400 > 380 ? ",,,," : [(i % 5) * 700 - 1500, i / 7, i % 3, 9e6 + 3 * i, i % 90 ? "" : 41.25].join(),
);

Deno.test("export then import gives the same data", async () => {
  using it = desk({ "old/a.csv": MIXED, "old/days.csv": "date,solar_wh\n2025-10-20,4321" });
  assert.equal((await it.run("import old --device shed")).code, 0);
  await it.run("export -o out.csv");
  assert.equal((await it.run("import out.csv --data copy")).code, 0);
  const first = Deno.readTextFileSync(`${it.path}/out.csv`);
  assert.match(first, /T01:30:00\+01:00,-?\d[^]*T01:30:00\+00:00,-?\d/);
  assert.ok((await it.run("export --data copy")).stdout === first);
  const days = await it.run("export --data copy --step 1d --fields house.solar_wh --from 2025-10-20 --to 2025-10-22");
  assert.equal(days.stdout, "time,house.solar_wh\r\n2025-10-20T00:00:00+01:00,4321\r\n2025-10-21T00:00:00+01:00,\r\n");
});

Deno.test("one bad file does not stop a folder, whether or not the hub is running", async () => {
  using it = desk({
    "old/a.csv": "time,solar_w\n03/04/2025 12:00,5",
    "old/b.CSV": "time,solar_w\n2025-06-13 12:00,6000",
    "old/c.jpg": "",
  });
  const check = ({ code, stdout, stderr }) => {
    assert.equal(code, 1);
    assert.match(
      stdout,
      /old\/b\.CSV: CSV, 1 rows, 2025-06-13 12:00 to 2025-06-13 12:01[^]*Imported 1 rows from 1 of 2 files/,
    );
    assert.match(stderr, /^wattshed: old\/a\.csv:2: In "03\/04\/2025 12:00", day and month .*\n$/);
  };
  check(await it.run("import old --data alone"));
  await using hub = await spawnHub(it.path, undefined, ENV);
  check(await it.run("import old"));
  assert.equal((await hub.get("/api/energy?from=2025-01-01")).solar_wh, 100);
  assert.equal((await it.run("export")).stdout, (await it.run("export --data alone")).stdout);
  assert.match((await it.run("import nothing.csv")).stderr, /nothing\.csv: There is no such file/);
});

Deno.test("replay decides on earlier rows only, starts each file off, and writes its timeline", async () => {
  const day = (date) => table("solar_w,load_w", `${date}T12:00Z`, 60, 6, (i) => i < 4 ? "3500,500" : "1500,500");
  using it = desk({
    "a.csv": day("2025-01-01"),
    "b.csv": day("2025-01-02"),
    "wattshed.yaml":
      'devices: { heater: { driver: shelly, url: "http://127.0.0.1:1" } }\nrules: [{ plug: heater, watts: 3000 }]\ntariff: { import: 0.3, export: 0.1 }',
  });
  const { plugs } = JSON.parse((await it.run("replay a.csv b.csv --json --timeline out.csv")).stdout);
  // Each day it is on for minutes 2 to 4: two wholly on the sun, and one with 2 kW from the grid. The best is minutes 0 to 3.
  assert.deepEqual(plugs, [{
    plug: "heater",
    solar_wh: 233.3,
    grid_wh: 66.7,
    on_hours: 0.1,
    switches: 4,
    switches_per_day: 4,
    cost: 0.02,
    saving: 0.05,
    score: 80,
    optimum: 380,
    share: 0.2105,
  }]);
  const timeline = Deno.readTextFileSync(`${it.path}/out.csv`).trim().split("\r\n");
  assert.deepEqual([timeline[0], timeline[3], timeline.slice(1).map((row) => row.at(-1)).join("")], [
    "time,heater",
    "2025-01-01T12:02:00+00:00,1",
    "001110001110",
  ]);
  Deno.writeTextFileSync(`${it.path}/a.csv`, `${day("2025-01-01")}\n2025-01-01T12:06Z,x,1`);
  assert.match((await it.run("replay a.csv")).stderr, /a\.csv:8: "x" is not a number/);
});

Deno.test("a coarser export gives the same energy back, also into the same history", async () => {
  using it = desk({
    "a.csv": table("solar_w,grid_w", "2025-01-01T00:00Z", 60, 2880, (i) => `600,${i % 2 ? 1200 : -1200}`),
  });
  await it.run("import a.csv");
  const energy =
    "export --step 1mo --from 2025-01-01 --to 2025-02-01 --fields house.solar_wh,house.grid_import_wh,house.grid_export_wh";
  for (const [step, data] of [["1h", "hours"], ["1d", "days"], ["1d", "data"]]) {
    await it.run(`export --step ${step} -o out.csv`);
    assert.equal((await it.run(`import out.csv --data ${data}`)).code, 0);
    const totals = (await it.run(`${energy} --data ${data}`)).stdout.trim().split(",").slice(-3).map(Number);
    totals.forEach((wh) => near(wh, 28_800, 20));
  }
});

Deno.test("replay acts on a five-minute row only once it has ended", async () => {
  using it = desk({ "a.csv": table("solar_w,load_w", "2025-01-01T12:00Z", 300, 4, (i) => i === 2 ? "4000,0" : "0,0") });
  await it.run("replay a.csv --watts 3000 --timeline out.csv");
  assert.equal(
    Deno.readTextFileSync(`${it.path}/out.csv`).trim().split("\r\n").slice(1).map((row) => row.at(-1)).join(""),
    "0".repeat(15) + "11111",
  );
});
