import assert from "node:assert/strict";
import { sql } from "kysely";
import { testHub } from "../support/hub.ts";
import { exchange } from "../support/process.ts";

Deno.test("while the disk refuses writes a post gets 503, a sketch's counts are kept, and the hub recovers", async () => {
  await using hub = await testHub();
  const readOnly = (on) => hub.running.hub.store.db.all(sql`pragma query_only = ${sql.lit(on)}`);
  await hub.idle();
  readOnly(1);
  assert.equal((await hub.post("/api/readings/meter", { solar_wh: 5 })).status, 503);
  assert.equal((await hub.post("/meter", { importImpulses: 8 })).status, 503);
  assert.match((await hub.get("/api/health")).faults[0].message, /cannot write to the database/);

  assert.equal((await hub.get("/api/energy")).incomplete, true);

  readOnly(0);
  assert.equal((await hub.post("/api/readings/meter", { solar_wh: 5 })).status, 200);
  const { solar_wh, grid_import_wh } = await hub.get("/api/energy");
  assert.deepEqual([solar_wh, grid_import_wh], [5, 10]);
  assert.equal((await hub.get("/api/health")).status, "ok");
});

Deno.test("a sender that falls silent is reported once, and again when it is back", async () => {
  await using hub = await testHub();
  await hub.post("/hotwater", { t: 50 });
  await hub.clock.advance(300_000);
  assert.deepEqual((await hub.get("/api/live")).devices.arduino, {
    status: "stale",
    updated: "2026-06-21T12:00:00.000Z",
    fields: { hot_water_c: null },
  });
  await hub.post("/hotwater", { t: 51 });
  await hub.clock.advance(1000);
  assert.deepEqual(hub.lines.filter((line) => line.startsWith("arduino")), [
    "arduino: has sent nothing newer than 2026-06-21T12:00:00.000Z.",
    "arduino: working again after 2m30s",
  ]);
});

Deno.test("a request over a socket is answered while a backlog is being worked off", async () => {
  await using hub = await testHub();
  const days = Array.from(
    { length: 60 },
    (_, day) => ({ time: Date.UTC(2025, 0, day + 1), solar_total_wh: 1e6 + day * 1440 }),
  );
  await hub.post("/api/readings/meter", days);
  const energy = hub.get("/api/energy?from=2025-01-01");
  const health = exchange(Number(new URL(hub.running.url).port), "GET /api/health HTTP/1.0\r\n\r\n");
  assert.match(await Promise.race([health, energy.then(() => "the backlog came first")]), /^HTTP\/1.1 200/);
  assert.equal((await energy).solar_wh, 59 * 1440);
});
