import assert from "node:assert/strict";
import { luxpower } from "../../drivers/devices/luxpower/definition.ts";
import { parseHex } from "../../drivers/wire/hex.ts";
import { testHub } from "../support/hub.ts";
import { configOfUnits, linkTo, unitWith } from "../support/luxpower.ts";
import { json, text } from "./samples.ts";

const BOSS = "field-reports/lux-gridboss";
const PAIR = "field-reports/lux-parallel-pair";
const replay = (path) => unitWith(json(path), true);
const sum = (readings, field) => readings.reduce((total, reading) => total + reading[field], 0);

Deno.test("lux-gridboss: decode refuses it by name", () => {
  for (const file of ["input.hex", "input.json"]) {
    assert.throws(() => luxpower.decode(text(`${BOSS}/${file}`)), /GridBOSS/, file);
  }
});

Deno.test("lux-gridboss: the link refuses it by name, with or without its type, and takes no push from it", async () => {
  for (const givesType of [true, false]) {
    await using unit = await replay(`${BOSS}/input.json`);
    const push = parseHex(text(`${BOSS}/input.hex`));
    const serial = (from) => new TextDecoder().decode(push.subarray(from, from + 10));
    Object.assign(unit.serials, { dongle: serial(8), inverter: serial(22) });
    unit.beforeReply = push;
    unit.mishap = (request) => request.function === 3 && !givesType ? 2 : undefined;
    using link = linkTo(unit, { dongle_serial: serial(8), inverter_serial: serial(22) });
    for (let i = 0; i < 4; i++) await assert.rejects(link.poll(), /GridBOSS/);
    assert.deepEqual(link.latest, {});
  }
});

Deno.test("lux-gridboss: the hub names it in its health, and stores nothing", async () => {
  await using boss = await replay(`${BOSS}/input.json`);
  await using hub = await testHub(configOfUnits({ boss }));
  await hub.run(130_000);
  const health = await hub.get("/api/health");
  assert.equal(health.status, "degraded");
  assert.match(health.devices.boss.fault, /GridBOSS/);
  assert.deepEqual((await hub.get("/api/live")).devices.boss.fields, {});
  assert.deepEqual([...hub.running.hub.store.minutes.columns.keys()], []);
});

const { house, ac_coupled_solar_w_about: acSolarW } = json(`${PAIR}/expected.json`);

function assertAddUp(readings) {
  for (const [field, expected] of Object.entries(house)) assert.equal(sum(readings, field), expected, field);
  // The figure that it is held against is the GridBOSS's, from another moment.
  assert.ok(Math.abs(sum(readings, "ac_solar_w") / acSolarW - 1) < 0.12);
}

Deno.test("lux-parallel-pair: the two units add up to the house, through decode and through their links", async () => {
  const files = [`${PAIR}/master.json`, `${PAIR}/slave.json`];
  assertAddUp(files.map((file) => luxpower.decode(text(file))[0].fields));
  const polled = [];
  for (const file of files) {
    await using unit = await replay(file);
    using link = linkTo(unit);
    await link.poll();
    polled.push(link.latest);
  }
  assertAddUp(polled);
});

Deno.test("lux-parallel-pair: the hub names the cure, and that cure gives the house", async () => {
  await using master = await replay(`${PAIR}/master.json`);
  await using slave = await replay(`${PAIR}/slave.json`);
  const config = configOfUnits({ master, slave });
  await using hub = await testHub(config);
  await hub.run(30_000);
  const { status, faults: [{ message }] } = await hub.get("/api/health");
  const [, cure] = /each measure only a share\. Add "(.+?)"/.exec(message);
  assert.deepEqual([status, cure], ["degraded", "house: { grid: [master, slave] }"]);

  Deno.writeTextFileSync(hub.configFile, `${config}${cure}\n`);
  await hub.restart();
  await hub.run(30_000);
  const live = await hub.get("/api/live");
  assert.deepEqual([live.house.grid_w, live.house.battery_w], [house.grid_w, house.battery_w]);
  assert.equal(live.house.solar_w, 512 + 998 + 1189 + 1074);
  assert.equal(live.house.load_w, house.load_w);
  assert.equal((await hub.get("/api/health")).status, "ok");
});
