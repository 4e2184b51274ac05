import assert from "node:assert/strict";
import { PAGE_FILES } from "../../routes/page.ts";
import { testHub } from "../support/hub.ts";

Deno.test("a new hub invents nothing", async () => {
  await using hub = await testHub();
  const { house, devices } = await hub.get("/api/live");
  assert.deepEqual(house, { solar_w: null, grid_w: null, battery_w: null, battery_pct: null, load_w: null });
  assert.deepEqual(devices.meter, { status: "waiting", updated: null, fields: {} });
  assert.deepEqual(Object.values(await hub.get("/api/energy")), Array(13).fill(null));
});

Deno.test("the hub says which of two grid meters it chose, and falls back when that one is stale", async () => {
  await using hub = await testHub("devices: { a: { driver: push, max_gap: 10s }, b: { driver: push } }");
  await hub.post("/api/readings/a", { grid_w: 100 });
  await hub.post("/api/readings/b", { grid_w: 110 });
  const grid = () => hub.get("/api/live").then(({ house, sources }) => [house.grid_w, sources.grid]);
  assert.deepEqual(await grid(), [100, ["a"]]);
  assert.ok(hub.lines.includes("house: grid is taken from a. To choose otherwise, set house.grid"));
  await hub.clock.advance(11_000);
  assert.deepEqual(await grid(), [110, ["b"]]);
});

Deno.test("the stream sends the live view at once, and again every second", async () => {
  await using hub = await testHub();
  const events = (await hub.request("/api/stream")).body.pipeThrough(new TextDecoderStream()).getReader();
  const next = async () => JSON.parse((await events.read()).value.replace("data: ", ""));
  assert.equal((await next()).house.grid_w, null);
  await hub.post("/api/readings/meter", { grid_w: -2100 });
  await hub.clock.advance(1000);
  assert.deepEqual(await next(), await hub.get("/api/live"));
  await events.cancel();
});

Deno.test("metrics hold the known live values", async () => {
  await using hub = await testHub();
  await hub.post("/api/readings/meter", { grid_w: -2100 });
  const text = await (await hub.request("/metrics")).text();
  assert.match(text, /^wattshed_reading\{device="house",field="grid_w"\} -2100$/m);
  assert.doesNotMatch(text, /null|solar_w/);
});

Deno.test("the OpenAPI document lists every route but the page's files and itself", async () => {
  await using hub = await testHub();
  const { paths } = await hub.get("/api/openapi.json");
  const missing = hub.running.app.routes
    .filter(({ method, path }) => method !== "ALL" && !paths[path.replace(/:(\w+)/g, "{$1}")]?.[method.toLowerCase()]);
  assert.deepEqual(missing.map(({ path }) => path), [...Object.keys(PAGE_FILES), "/api/openapi.json"]);
});
