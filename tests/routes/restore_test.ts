import assert from "node:assert/strict";
import { DAMAGED } from "../../db/backup.ts";
import { openDataFolder } from "../../db/open.ts";
import { readState, writeState } from "../../db/state.ts";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { AUTH, METERS, simulated, tempFolder, testHub } from "../support/hub.ts";

const download = async (hub) => await (await hub.request("/api/backup", { headers: AUTH })).bytes();
const restore = async (hub, body) =>
  await (await hub.request("/api/restore", { method: "POST", headers: AUTH, body })).json();
const files = (hub) => [...Deno.readDirSync(hub.dataFolder)].map(({ name }) => name).sort();

async function stored(hub) {
  await hub.get("/api/readings");
  return (await hub.get("/api/fields")).map(({ name }) => name).filter((name) => name.startsWith("meter.")).sort();
}

Deno.test("a backup replaces a running hub's database, also after a fault of damage, and the old one is kept", async () => {
  await using strip = await simulated(MpowerSimulator.start([3000]));
  await using hub = await testHub(`${METERS}  heater: { driver: mpower, url: "${strip.url}" }\n`);
  await hub.post("/api/readings/meter", { before_c: 1 });
  await hub.put("/api/plugs/heater", { mode: "on" });
  await hub.idle();
  const backup = await download(hub);
  await hub.post("/api/readings/meter", { lost_c: 1 });
  hub.running.hub.system.log.fault(...DAMAGED);

  const { kept } = await restore(hub, backup);
  await hub.post("/api/readings/meter", { after_c: 1 });
  await hub.idle();
  assert.deepEqual(await stored(hub), ["meter.after_c", "meter.before_c"]);
  assert.equal((await hub.get("/api/health")).status, "ok");
  const [{ mode, on }] = await hub.get("/api/plugs");
  assert.deepEqual([mode, on], ["auto", false]);

  await restore(hub, Deno.readFileSync(kept));
  await hub.restart();
  assert.deepEqual(await stored(hub), ["meter.before_c", "meter.lost_c"]);
});

Deno.test("a file that is no whole backup is refused, and the hub is not even paused", async () => {
  await using hub = await testHub();
  await hub.post("/api/readings/meter", { before_c: 1 });
  const backup = await download(hub);
  const newer = backup.slice();
  newer[63] = 99; // The last byte of SQLite's user_version.
  const before = { files: files(hub), diverter: hub.running.hub.diverter };
  for (
    const [body, cause] of [
      ["", /empty/],
      ["time,solar_w\n".repeat(100), /not a database/],
      [backup.slice(0, backup.length / 2), /malformed|corrupt/],
      [newer, /newer version/],
    ]
  ) {
    const { status, detail } = await restore(hub, body);
    assert.equal(status, 400);
    assert.match(detail, cause);
  }
  assert.deepEqual(files(hub), before.files);
  assert.ok(hub.running.hub.diverter === before.diverter);
  assert.deepEqual(await stored(hub), ["meter.before_c"]);
});

Deno.test("if the new database does not open, the old one is put back", () => {
  using temporary = tempFolder();
  const folder = openDataFolder(temporary.path);
  writeState(folder.db, "mark", 1);
  Deno.writeTextFileSync(`${temporary.path}/incoming`, "junk ".repeat(100));
  assert.throws(() => folder.replaceDatabase(`${temporary.path}/incoming`, `${temporary.path}/aside`), /Cannot open/);
  assert.equal(readState(folder.db, "mark"), 1);
  folder.close();
});
