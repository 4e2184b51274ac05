import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { sunnyBeam } from "../../../../drivers/devices/sunny_beam/definition.ts";
import { SimulatedBeam } from "../../../../drivers/devices/sunny_beam/simulator.ts";
import { near } from "../../../support/assert.ts";
import { tempFolder, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

/** Dark at 08:00 and at 16:00. Between them are 8 hours less 20 minutes, so 600 W gives 4,600 Wh. */
const sunny = (powerW, until = 96) =>
  Array.from({ length: until }, (_, i) => i < 47 ? undefined : i < 49 || i === 95 ? 0 : powerW);

async function setUp(layout = "counter", more = "") {
  const mount = tempFolder();
  const beam = new SimulatedBeam(`${mount.path}/BEAM`, layout);
  const hub = await testHub(`devices:\n  beam: { driver: sunny-beam, folder: "${beam.folder}", poll: 1s }\n${more}`);
  await hub.idle();
  return {
    beam,
    hub,
    drive: `${beam.folder}/SBEAM`,
    archive: `${hub.dataFolder}/archive`,
    async plugIn() {
      beam.plugIn();
      await hub.run(1000);
    },
    energy: async (from = "2026-06-20", to = "2026-06-21") =>
      (await hub.get(`/api/energy?from=${from}&to=${to}`)).solar_wh,
    health: () => hub.get("/api/health"),
    async [Symbol.asyncDispose]() {
      await hub[Symbol.asyncDispose]();
      mount[Symbol.dispose]();
    },
  };
}

for (const layout of ["counter", "power"]) {
  Deno.test(`files in the ${layout} layout are archived apart and imported once, and the device is not written`, async () => {
    await using it = await setUp(layout);
    it.beam.setDay("2026-06-20", sunny(600), sunny(1200));
    it.beam.plugIn();
    Deno.writeTextFileSync(`${it.drive}/EVENTS.CSV`, "time;code\n2026-06-20 12:00;301\n");
    const state = () => readdirSync(it.drive).map((name) => [name, Deno.statSync(`${it.drive}/${name}`).mtime]);
    const before = state();
    await it.hub.run(3000);
    assert.deepEqual(readdirSync(it.archive, { recursive: true }).sort(), [
      "daily",
      "daily/26-06-20.CSV",
      "monthly",
      "monthly/2026-06.CSV",
    ]);
    assert.deepEqual(
      Deno.readFileSync(`${it.archive}/daily/26-06-20.CSV`),
      Deno.readFileSync(`${it.drive}/26-06-20.CSV`),
    );
    assert.deepEqual(state(), before);
    near(await it.energy(), 13_800);
    assert.deepEqual((await it.health()).devices.beam.counts, { files_copied: 2, files_imported: 2 });
    await it.hub.restart();
    await it.hub.run(2000);
    assert.deepEqual((await it.health()).devices.beam.counts, {});
  });

  Deno.test(`a ${layout} file that grows is read again, and a poorer one does not replace it`, async () => {
    await using it = await setUp(layout);
    it.beam.setDay("2026-06-20", sunny(600, 60));
    await it.plugIn();
    near(await it.energy(), 1100);
    it.beam.setDay("2026-06-20", sunny(600));
    await it.plugIn();
    near(await it.energy(), 4600);
    const whole = Deno.readFileSync(`${it.archive}/daily/26-06-20.CSV`);
    for (const [until, cutAt] of [[60, Infinity], [96, 1200], [96, 0]]) {
      it.beam.setDay("2026-06-20", sunny(600, until));
      it.beam.cutAt = cutAt;
      await it.plugIn();
      assert.deepEqual(Deno.readFileSync(`${it.archive}/daily/26-06-20.CSV`), whole);
      assert.equal(Deno.readTextFileSync(`${it.archive}/monthly/2026-06.CSV`).endsWith(";4,600\r\n"), true);
      near(await it.energy(), 4600);
    }
  });
}

Deno.test("after a reset, the archive keeps both the morning's file and the afternoon's", async () => {
  await using it = await setUp("power");
  it.beam.setDay("2026-06-20", sunny(600, 60));
  await it.plugIn();
  it.beam.setDay("2026-06-20", sunny(600).fill(undefined, 0, 60));
  await it.plugIn();
  await it.plugIn();
  assert.deepEqual(readdirSync(`${it.archive}/daily`).sort(), ["26-06-20.CSV", "26-06-20_2.CSV"]);
  near(await it.energy(), 4600);
});

Deno.test("an unplugged device is no fault, and a backlog is imported a part at a time without it", async () => {
  await using it = await setUp();
  for (let i = 0; i < 60; i++) {
    it.beam.setDay(Temporal.PlainDate.from("2026-04-01").add({ days: i }).toString(), sunny(600));
  }
  await it.plugIn();
  const plugged = (await it.health()).devices.beam;
  assert.deepEqual([plugged.status, plugged.counts], ["ok", { files_copied: 62, files_imported: 50 }]);
  it.beam.unplug();
  await it.hub.run(2000);
  const { status, devices } = await it.health();
  assert.deepEqual([status, devices.beam.status, devices.beam.counts.files_imported], ["ok", "asleep", 62]);
  near(await it.energy("2026-04-01"), 60 * 4600);
});

Deno.test("a bad file is kept and shown, stops nothing, and is forgotten once it is whole", async () => {
  await using it = await setUp();
  it.beam.setDay("2026-06-19", sunny(600));
  it.beam.setDay("2026-06-20", sunny(600));
  it.beam.plugIn();
  Deno.writeTextFileSync(`${it.drive}/26-06-19.CSV`, "time,junk_w\n2026-06-19 12:00,1\n");
  await it.hub.run(2000);
  const { faults, devices } = await it.health();
  assert.match(faults[0].message, /daily\/26-06-19.CSV: It is not a Sunny Beam file/);
  assert.deepEqual(devices.beam.counts, { files_copied: 3, files_imported: 2, bad_files: 1 });
  await it.plugIn();
  assert.deepEqual((await it.health()).faults, []);
});

Deno.test("the house's load does not wait for the Sunny Beam, live or stored", async () => {
  await using it = await setUp("counter", "  meter: { driver: push }\n");
  it.beam.setDay("2026-06-20", sunny(600));
  await it.plugIn();
  await it.hub.restart();
  await it.hub.post("/api/readings/meter", { grid_w: 400 });
  await it.hub.run(1000);
  assert.equal((await it.hub.get("/api/live")).house.load_w, 400);
  const { series } = await it.hub.get("/api/readings?from=2026-06-21T12:00Z&to=2026-06-21T12:01Z&fields=house.load_w");
  assert.deepEqual(series["house.load_w"], [400]);
});

Deno.test("a new timezone has the archive read again", async () => {
  await using it = await setUp();
  it.beam.setDay("2026-06-20", sunny(600));
  await it.plugIn();
  Deno.writeTextFileSync(
    it.hub.configFile,
    Deno.readTextFileSync(it.hub.configFile).replace("1s", '1s, timezone: "+03:00"'),
  );
  await it.hub.restart();
  await it.hub.run(1000);
  near(await it.energy("2026-06-20", "2026-06-20T08:10"), 1200);
  near(await it.energy(), 4600);
});

Deno.test("two devices cannot share an archive", async () => {
  await using it = await setUp("counter", "  other: { driver: sunny-beam, folder: not-mounted }\n");
  assert.match((await it.health()).devices.other.fault, /beam has the same archive.*devices.other.archive/);
});

Deno.test("check copies nothing, and an archive on the device or one that cannot be written is a fault", async () => {
  using folder = tempFolder();
  const beam = new SimulatedBeam(`${folder.path}/BEAM`);
  const linkWith = (archive) => testLink(sunnyBeam, { folder: beam.folder, archive }, { dataFolder: folder.path });
  assert.match(await linkWith("archive").check(), /not plugged in/);
  beam.setDay("2026-06-20", sunny(600));
  beam.plugIn();
  assert.match(await linkWith("archive").check(), /has 2 CSV files/);
  assert.equal(existsSync(`${folder.path}/archive`), false);
  await assert.rejects(linkWith("BEAM/kept").poll(), /archive is on the device/);
  Deno.writeTextFileSync(`${folder.path}/a-file`, "");
  await assert.rejects(linkWith("a-file").poll(), /archive cannot be written.*devices.it.archive/);
});
