import assert from "node:assert/strict";
import { testHub } from "../support/hub.ts";
import { curve, table, upload } from "../support/import.ts";

const START = "2025-06-01T00:00Z";
const times = (count, each) => Array.from({ length: count }, (_, i) => each(i));
const wide = (names) => table(names, START, 60, 2, () => names.map(() => 1));

async function refused(hub, file, message, query) {
  const { status, detail } = await upload(hub, file, query);
  assert.equal(status, 422, detail);
  assert.match(detail, message);
  assert.deepEqual(await hub.get("/api/fields"), []);
  assert.equal((await hub.get("/api/health")).status, "ok");
}

Deno.test("a file with too many devices or columns is refused as such, and none of it is stored", async () => {
  await using hub = await testHub("");
  // Each grid_w implies an import and an export energy.
  const devices = wide(times(400, (i) => `d${i}.grid_w`));
  await refused(hub, devices, /Too many devices or fields: the hub can hold 900 .* on 400 devices/);
  await refused(hub, devices, /Too many devices/, "dry-run=true");
  await refused(hub, wide(times(1500, (i) => `d${i}.solar_wh#day`)), /Too many devices/);
  await refused(hub, wide(times(201, (i) => `f${i}`)), /a device can have 200/);
  await refused(hub, wide(times(2000, (i) => `f${i}`)), /too many columns. A file can have 2000/);
  await refused(hub, wide(["x".repeat(1001)]), /name can have 1000 characters/);
  await refused(hub, wide(["x".repeat(250_000)]), /line of over 250000 characters/);
});

Deno.test("columns that fill late count from the start, and those that stay blank do not count", async () => {
  await using hub = await testHub("");
  const names = times(201, (i) => `f${i}`);
  const filledFrom = (row) => table(names, START, 60, 3000, (i) => names.map((_, c) => c < 20 || i >= row ? c : ""));
  await refused(hub, filledFrom(2999), /a device can have 200/);
  assert.equal((await upload(hub, filledFrom(Infinity))).fields.length, 20);
  for (const c of [0, 19]) assert.deepEqual(await curve(hub, `imported.f${c}`, START, "2025-06-01T00:02Z"), [c, c]);
});

Deno.test("a post that would overfill the hub is refused, and is no fault of the disk", async () => {
  await using hub = await testHub();
  const { store } = hub.running.hub;
  const totals = times(898, (i) => ({ name: `d${i}.other_wh`, from: 0, to: 1440, wh: 1, rank: 1 }));
  assert.equal(store.overlay({ totals }), undefined);
  assert.match((await (await hub.post("/api/readings/meter", { grid_w: 1 })).json()).detail, /would make 901/);
  assert.equal((await hub.post("/api/readings/meter", { solar_w: 1 })).status, 200);
  await hub.get("/api/readings");
  assert.equal((await hub.get("/api/health")).status, "ok");
});

Deno.test("a Sunny Beam file with too many lines, cells or rows for a date is refused", async () => {
  await using hub = await testHub("");
  const header = (units) => `Version CSV1|Tool SE\ndd.MM.yyyy HH:mm;${units}\n`;
  await refused(hub, header("kWh") + "\n".repeat(500_000), /over 500000 lines/);
  await refused(hub, header(times(100, () => "kWh").join(";")) + "\n".repeat(100_000), /over 10000000 cells/);
  await refused(hub, header("kWh") + "20.05.2025 12:00;1,000\n".repeat(2001), /A date can have 2000/);
});
