import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { storeSettingsOf } from "../../config/settings.ts";
import { openDataFolder } from "../../db/open.ts";
import { writeState } from "../../db/state.ts";
import { Store } from "../../db/store.ts";
import { tempFolder, testHub } from "../support/hub.ts";
import { imported, table } from "../support/import.ts";
import { byDay, configOf, restartWith } from "../support/mend.ts";
import { cli, spawnHub } from "../support/process.ts";

const ENV = { WATTSHED_TIMEZONE: "UTC" };

for (const isRunning of [false, true]) {
  Deno.test(`history is mended from the command line, with the hub ${isRunning ? "running" : "stopped"}`, async () => {
    using folder = tempFolder();
    const run = (...args) => cli(args, folder.path, ENV);
    Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, configOf(["meter"]));
    const file = table("meter.grid_w,wrong.solar_w", "2025-06-01T12:00Z", 60, 60, () => "-100,2000");
    Deno.writeTextFileSync(`${folder.path}/file.csv`, file);
    await run("import", "file.csv");
    await using _hub = isRunning ? await spawnHub(folder.path, undefined, ENV) : undefined;

    const proposal = await run("forget", "wrong");
    assert.match(proposal.stdout, /^Removes 60 values of wrong from 2025-06-01 12:00 until 2025-06-01 13:00\./);
    assert.match(proposal.stdout, /solar 2 kWh[^]*Nothing was changed\.\nAdd --yes/);
    const { stdout } = await run("forget", "wrong", "--yes");
    assert.ok(existsSync(new URL(/as it was is in (\S+)\.\n/.exec(stdout)[1], `file://${folder.path}/`)));
    await run("reverse", "meter.grid_w", "--from", "2025-06-01", "--to", "2025-06-02", "--yes");
    assert.match((await run("rescale", "meter.grid_w", "10", "--yes")).stdout, /now has: import 1 kWh, export 0 kWh/);
    assert.equal((await run("rename", "meter", "mains")).code, 0);
    const refused = await run("forget", "meter", "--yes");
    assert.deepEqual([refused.code, refused.stderr], [
      1,
      'wattshed: History has no device called "meter". Choose from: mains.\n',
    ]);

    assert.equal(Deno.readTextFileSync(`${folder.path}/wattshed.yaml`), configOf(["mains"]));
    const [header, first] = (await run("export")).stdout.split("\r\n");
    assert.deepEqual([header, first], [
      "time,house.grid_w,house.load_w,mains.grid_w",
      "2025-06-01T12:00:00+00:00,1000,1000,1000",
    ]);
  });
}

/** Opens a stopped hub's history, as far as a process would get before it was killed. */
async function untilKilled(hub, work) {
  const settings = storeSettingsOf(hub.running.hub.config);
  await hub.stop();
  const folder = openDataFolder(hub.dataFolder);
  work(new Store(folder.db, settings));
  folder.close();
}

Deno.test("a change that is killed after any slice is finished at the next start, and applied once", async () => {
  const from = Date.parse("2026-01-01T00:00Z") / 60_000;
  const correction = { kind: "rescale", fields: ["grid_w"], factor: 2 };
  for (const slices of [0, 1, 2, 4, 7]) {
    await using hub = await testHub(configOf(["meter"]));
    await imported(hub, table("meter.grid_w", "2026-01-01T00:00Z", 3600, 96, () => 500));
    await untilKilled(hub, (store) => {
      store.begin({ kind: "correct", device: "meter", correction, span: { from, to: from + 3 * 1440 } });
      for (let done = 0; done < slices; done++) assert.ok(store.work());
    });
    await hub.restart();
    assert.deepEqual(await byDay(hub, "2026-01-01", 4, "grid_import_wh"), [24_000, 24_000, 24_000, 12_000]);
    assert.ok(hub.lines.some((line) => line.includes("was cut short. It is being finished")));
  }
});

Deno.test("a rename that is killed between the config and history follows the config", async () => {
  for (const [inConfig, news] of [["mains", "is now finished"], ["meter", "History keeps the old name"]]) {
    await using hub = await testHub(configOf(["meter"]));
    await imported(hub, table("meter.grid_w", "2026-01-01T00:00Z", 60, 2, () => 500));
    await untilKilled(hub, ({ db }) => writeState(db, "renaming", { from: "meter", to: "mains", hasUnits: false }));
    await restartWith(hub, configOf([inConfig]));
    assert.equal((await hub.get("/api/fields"))[0].name, `${inConfig}.grid_w`);
    assert.ok(hub.lines.some((line) => line.includes(news)));
  }
});
