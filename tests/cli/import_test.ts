import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { zip } from "../support/archives.ts";
import { until } from "../support/clock.ts";
import { tempFolder } from "../support/hub.ts";
import { table } from "../support/import.ts";
import { cli, spawnCli, spawnHub } from "../support/process.ts";
import { januaryDays } from "../support/solar_days.ts";

const ENV = { WATTSHED_TIMEZONE: "Europe/London" };

Deno.test("a dry run gives kWh by part and looks at history, whether or not the hub is running", async () => {
  using folder = tempFolder();
  const run = (line) => cli(line.split(" "), folder.path, ENV);
  Deno.mkdirSync(`${folder.path}/old`);
  Deno.writeFileSync(
    `${folder.path}/old/a.zip`,
    zip({ "a.csv": januaryDays("grid_w", 2, (h) => h < 24 ? 500 : -250) }),
  );
  const first = await run("import old --dry-run");
  assert.match(first.stdout, /a\.zip: import 12 kWh, export 6 kWh, over 2 days\.\n/);
  assert.ok(!existsSync(`${folder.path}/data`));

  await run("import old");
  const replaces = /imported already has grid figures for all 2 days. The file's values replace them/;
  assert.match((await run("import old --dry-run")).stdout, replaces);
  await using _hub = await spawnHub(folder.path, undefined, ENV);
  assert.match((await run("import old --dry-run")).stdout, replaces);
});

Deno.test("a file that is stopped ends with 1, and --force imports it, also through a running hub", async () => {
  using folder = tempFolder();
  const run = (line) => cli(line.split(" "), folder.path, ENV);
  Deno.writeTextFileSync(`${folder.path}/farm.csv`, januaryDays("load_w", 1, () => 100_000));
  await using _hub = await spawnHub(folder.path, undefined, ENV);
  for (const data of ["data", "alone"]) {
    const { code, stderr } = await run(`import farm.csv --data ${data}`);
    assert.equal(code, 1);
    assert.match(stderr, /farm\.csv: It gives 2,400 kWh of load on 2025-01-06.*add --force/);
    assert.match((await run(`import farm.csv --data ${data} --force`)).stdout, /load 2,400 kWh, over 1 day/);
  }
});

Deno.test("an import that is interrupted leaves no temporary file, and one that is killed none for long", async () => {
  using folder = tempFolder();
  const data = `${folder.path}/data`;
  const temporary = () => existsSync(data) ? [...Deno.readDirSync(data)].filter((it) => it.name.endsWith(".tmp")) : [];
  Deno.writeFileSync(
    `${folder.path}/big.gz`,
    gzipSync(table("load_w", "2025-01-01T00:00Z", 5, 500_000, (i) => i % 999)),
  );
  Deno.writeTextFileSync(`${folder.path}/small.csv`, "time,load_w\n2025-01-01T00:00Z,5");
  async function endWith(signal) {
    const child = spawnCli(["import", "big.gz"], folder.path, ENV);
    await until("it is unpacking", () => temporary().length > 0);
    child.kill(signal);
    await child.output();
  }

  await endWith("SIGINT");
  assert.deepEqual(temporary(), []);
  await endWith("SIGKILL");
  await cli(["import", "small.csv"], folder.path, ENV);
  assert.deepEqual(temporary(), []);
});
