import assert from "node:assert/strict";
import { createServer } from "node:net";
import * as fc from "fast-check";
import { powerwall } from "../../../../drivers/devices/powerwall/definition.ts";
import { PowerwallSimulator } from "../../../../drivers/devices/powerwall/simulator.ts";
import { DeviceError } from "../../../../drivers/driver.ts";
import { listenOnLoopback } from "../../../../drivers/wire/listen.ts";
import { near } from "../../../support/assert.ts";
import { until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";
import { testGateway } from "../../../support/powerwall.ts";

const METERS = "/api/meters/aggregates";
const fields = (reply) => powerwall.decode(JSON.stringify(reply))[0].fields;

Deno.test("charge is on the app's scale, and nonsense is no charge", () => {
  const shown = [0, 5, 24, 100, 100.4, 250, -3].map((percentage) => fields({ percentage }).battery_pct);
  assert.deepEqual(shown, [0, 0, 20, 100, 100, undefined, undefined]);
});

Deno.test("anything but a connected grid is off grid", () => {
  const words = ["SystemGridConnected", "SystemIslandedActive", "SystemTransitionToGrid", "SomethingNew"];
  assert.deepEqual(words.map((grid_status) => fields({ grid_status }).off_grid), [0, 1, 1, 1]);
});

Deno.test("only the fields that are used are needed, and junk loses only itself", () => {
  const unfitted = { instant_power: 0, last_communication_time: "0001-01-01T00:00:00Z" };
  const site = { instant_power: 12, energy_imported: "n/a", energy_exported: 0 };
  assert.deepEqual(fields({ site, solar: unfitted, battery: null, load: { instant_power: 1e9 } }), { grid_w: 12 });
});

Deno.test("a standby draw is no negative solar, and a reversed clamp shows", () => {
  assert.deepEqual([-7, -2500, 300].map((w) => fields({ solar: { instant_power: w } }).solar_w), [0, -2500, 300]);
});

Deno.test("a meter that has stopped updating is left out, with the load that depends on it", async () => {
  await using it = await testGateway();
  it.unit.meters.site.last_communication_time = "2025-12-31T16:58:00.123456789-07:00";
  await it.link.poll();
  assert.deepEqual(it.link.latest, { battery_w: -500, solar_w: 3000, off_grid: 0, battery_pct: 80 });
  assert.match(it.link.alerts.meters, /the site meter has stopped/);
  delete it.unit.meters.site.last_communication_time;
  await it.link.poll();
  assert.deepEqual([it.link.latest.grid_w, it.link.latest.load_w, it.link.alerts], [-2100, 400, {}]);

  it.unit.behaviour = "frozen";
  await it.link.poll();
  await it.clock.advance(65_000);
  await assert.rejects(it.link.poll(), /its meters have stopped updating/);
});

Deno.test("a page, cut JSON or an endless body is counted and stores nothing", async () => {
  await using it = await testGateway();
  const good = '{"site":{"instant_power":5}}';
  const bodies = ["<html>Sign in</html>", good.slice(0, -1), "[]", '{"site":7}', good + " ".repeat(1 << 19)];
  for (const body of bodies) {
    it.unit.replies.set(METERS, { status: 200, body });
    await assert.rejects(it.link.poll(), /is not a Powerwall's. Check devices.it.host/);
  }
  assert.deepEqual([it.link.latest, it.link.counts.bad_replies], [{}, 5]);
  it.unit.replies.clear();
  await it.link.poll();
});

Deno.test("a body that stops half-way times out", async () => {
  await using it = await testGateway();
  it.unit.replies.set(METERS, { status: 200, body: '{"site":', headers: { "content-length": "500" } });
  const failed = assert.rejects(it.link.poll(), /did not answer within 5 s/);
  await until("the request arrives", () => it.unit.requests.length === 3);
  await it.clock.advance(5000);
  await failed;
});

Deno.test("a bad reply on one path does not lose the others", async () => {
  await using it = await testGateway();
  it.unit.replies.set("/api/system_status/grid_status", { status: 200, body: "<html>" });
  await assert.rejects(it.link.poll(), /grid_status/);
  assert.deepEqual(it.link.latest, { grid_w: -2100, battery_w: -500, solar_w: 3000, load_w: 400, battery_pct: 80 });
});

Deno.test("a port that speaks no TLS, hangs up, is silent or is closed says what to check", async () => {
  let serve;
  let accepted = 0;
  const server = await listenOnLoopback(createServer((socket) => (accepted++, serve(socket))));
  using link = testLink(powerwall, { host: "127.0.0.1", port: server.port, password: "ABCDE" });
  for (serve of [(socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n"), (socket) => socket.destroy()]) {
    await assert.rejects(link.poll(), /gave no HTTPS reply.*devices.it.host and port/);
  }
  serve = () => {};
  const failed = assert.rejects(link.poll(), /did not answer within 5 s/);
  await until("it connects", () => accepted === 3);
  await link.clock.advance(5000);
  await failed;
  await server.close();
  await assert.rejects(link.poll(), /ECONNREFUSED/);
  assert.equal(link.memory.size, 0);
});

Deno.test("any JSON gives finite values or a DeviceError", async () => {
  const keys = ["instant_power", "energy_imported", "energy_exported", "last_communication_time"];
  const some = (names, value) => fc.dictionary(fc.constantFrom(...names), value);
  const junk = fc.oneof(fc.double(), fc.jsonValue({ maxDepth: 1 }));
  const reply = some(["site", "solar", "load", "percentage", "grid_status", "token"], fc.oneof(junk, some(keys, junk)));
  await fc.assert(
    fc.property(fc.oneof(reply, junk), (it) => {
      try {
        return Object.values(fields(it)).every(Number.isFinite);
      } catch (error) {
        return error instanceof DeviceError;
      }
    }),
    { seed: 443, numRuns: 500 },
  );
});

Deno.test("in the hub, negative counters give their energy, and a stopped battery leaves a gap", async () => {
  await using unit = await simulated(PowerwallSimulator.start());
  unit.setPower({ solarW: 0, gridW: 600 });
  const setImported = (imported) => unit.setTotals({ solar: 5_000_000, imported, exported: -9000 });
  setImported(-80_000);
  await using hub = await testHub(
    `devices:\n  wall: { driver: powerwall, host: 127.0.0.1, port: ${unit.listening.port}, password: ABCDE, poll: 20s }`,
  );
  // The counter gains more than 600 W would give, so the total shows which of them was used.
  for (const imported of [-80_000, -79_900, -79_750, -79_750]) {
    setImported(imported);
    await hub.run(60_000);
  }
  unit.behaviour = "stopped";
  await hub.run(180_000);
  const { series } = await hub.get(
    "/api/readings?from=2026-06-21T12:03Z&to=2026-06-21T12:07Z&step=1m&fields=wall.grid_w",
  );
  assert.deepEqual(series["wall.grid_w"], [600, 600, null, null]);
  const { grid_import_wh } = await hub.get("/api/energy?from=2026-06-21T12:00Z&to=2026-06-21T12:03Z");
  near(grid_import_wh, 250);
  assert.match(JSON.stringify(await hub.get("/api/health")), /battery system is stopped/);
});
