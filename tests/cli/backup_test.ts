import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { MIGRATIONS } from "../../db/migrations.ts";
import { AUTH, METERS, tempFolder, testHub } from "../support/hub.ts";
import { table, upload } from "../support/import.ts";
import { cli, spawnHub } from "../support/process.ts";

const DAY = 86_400_000;
const names = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name).sort();
const post = (hub, body) => fetch(`${hub.url}/api/readings/meter`, { method: "POST", body }).then((it) => it.text());
const solarWh = async (hub) => (await hub.get("/api/energy?from=2020-01-01")).solar_wh;

/** Overwrites a stretch in the middle of a file. */
function damage(path, from = 0.4, to = 0.9) {
  const bytes = Deno.readFileSync(path);
  Deno.writeFileSync(path, bytes.fill(0x55, Math.floor(bytes.length * from), Math.floor(bytes.length * to)));
  return bytes;
}

Deno.test("a backup of a running hub is restored once the hub is stopped, and the old database is kept", async () => {
  using folder = tempFolder();
  const run = (...args) => cli(args, folder.path);
  await using first = await spawnHub(folder.path);
  await post(first, "solar_wh=5");
  assert.equal((await run("backup", "copy.db")).code, 0);
  await post(first, "solar_wh=7");
  assert.match((await run("restore", "copy.db")).stderr, /Another hub is already running/);
  assert.match((await run("backup", "wattshed.yaml")).stderr, /is not a backup, so it is not replaced/);
  assert.match((await run("backup", "data/wattshed.db")).stderr, /the database itself/);
  await first.stop("SIGKILL");

  Deno.copyFileSync(`${folder.path}/copy.db`, `${folder.path}/bad.db`);
  damage(`${folder.path}/bad.db`);
  for (const file of ["bad.db", "wattshed.yaml"]) {
    assert.match((await run("restore", file)).stderr, /Nothing was changed/);
  }
  const aside = /now (\S+)\.\n/.exec((await run("restore", "copy.db")).stdout)[1];
  await using second = await spawnHub(folder.path);
  assert.equal(await solarWh(second), 5);
  await second.stop("SIGTERM");
  await run("restore", aside);
  await using third = await spawnHub(folder.path);
  assert.equal(await solarWh(third), 12);
});

Deno.test("a copy is made each night, the oldest go, and one can be downloaded with the token", async () => {
  await using hub = await testHub(`${METERS}backup: { keep: 2 }`);
  await hub.post("/api/readings/meter", { solar_wh: 5 });
  for (let day = 0; day < 4; day++) {
    hub.clock.stride(day === 0 ? 60_000 : DAY);
    await (await hub.running.hub.caretaker.ask("caughtUp")).copied;
  }
  assert.deepEqual(names(`${hub.dataFolder}/backups`), ["wattshed-2026-06-23.db", "wattshed-2026-06-24.db"]);

  assert.equal((await hub.request("/api/backup")).status, 401);
  using folder = tempFolder();
  await Deno.writeFile(`${folder.path}/copy.db`, (await hub.request("/api/backup", { headers: AUTH })).body);
  await cli(["restore", "copy.db"], folder.path);
  assert.match(
    (await cli(["export", "--fields", "meter.solar_wh"], folder.path, { WATTSHED_TIMEZONE: "UTC" })).stdout,
    /12:00:00\+00:00,5\r/,
  );
});

Deno.test("a damaged database is kept, is written to no more, spoils no backup, and the way to restore is named", async () => {
  await using hub = await testHub();
  await upload(hub, table("solar_w,a_w,b_w", "2025-01-01T00:00Z", 60, 40_000, (i) => `${i % 4000},${i},${i}`));
  await hub.stop();
  const path = `${hub.dataFolder}/wattshed.db`;
  const damaged = damage(path, 0.4, 0.6);
  await hub.restart();
  const reply = await hub.request("/api/readings?from=2025-01-01&to=2025-02-01&step=1m");
  assert.deepEqual([reply.status, /wattshed restore FILE/.test(await reply.text())], [503, true]);
  assert.equal((await hub.post("/api/readings/meter", { solar_wh: 5 })).status, 503);
  hub.clock.stride(DAY);
  await (await hub.running.hub.caretaker.ask("caughtUp")).copied;
  assert.deepEqual((await hub.get("/api/health")).faults.map(({ who }) => who).slice(0, 1), ["database"]);
  assert.deepEqual(names(`${hub.dataFolder}/backups`), []);
  await hub.stop();
  assert.ok(Deno.readFileSync(path).every((byte, i) => byte === damaged[i]));

  damage(path, 0, 0.1);
  await assert.rejects(hub.restart(), /Cannot open .*wattshed restore FILE/);
});

for (let format = 1; format <= MIGRATIONS.length; format++) {
  Deno.test(`a database of format ${format} opens whole`, async () => {
    const fixture = (name) => Deno.readFileSync(new URL(`../fixtures/format-${format}.${name}`, import.meta.url));
    await using hub = await testHub(`${METERS}  heater: { driver: mpower, url: "http://127.0.0.1:1" }`);
    await hub.stop();
    Deno.writeFileSync(`${hub.dataFolder}/wattshed.db`, gunzipSync(fixture("db.gz")));
    await hub.restart();
    // What the hub that wrote it answered. A later one may add keys.
    for (const [path, then] of Object.entries(JSON.parse(new TextDecoder().decode(fixture("json"))))) {
      assert.partialDeepStrictEqual(await hub.get(path), then, path);
    }
    assert.equal(existsSync(`${hub.dataFolder}/backups/format-${format}.db`), format < MIGRATIONS.length);
  });
}
