import assert from "node:assert/strict";
import { connect } from "node:net";
import { MOST_CONNECTIONS } from "../../routes/slow_clients.ts";
import { until } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";
import { table, upload } from "../support/import.ts";
import { exchange } from "../support/process.ts";

const portOf = (hub) => Number(new URL(hub.running.url).port);
const answers = async (hub) =>
  assert.match(await exchange(portOf(hub), "GET /api/live HTTP/1.0\r\n\r\n"), /^HTTP\/1.1 200/);

/** A client that has sent some text. The hub has seen it once `answers` has been through. */
async function client(hub, text = "") {
  const socket = connect(portOf(hub), "127.0.0.1").on("error", () => {});
  await new Promise((resolve) => socket.once("connect", resolve));
  socket.write(text);
  return socket;
}

Deno.test("idle and dribbling clients are cut off after half a minute, and an event stream is not", async () => {
  await using hub = await testHub();
  const heads = ["", "GET /api/live HTTP/1.1\r\nX-Slow: ", "POST /meter HTTP/1.1\r\nContent-Length: 900\r\n\r\n"];
  const slow = await Promise.all(heads.map((head) => client(hub, head).then((it) => it.resume())));
  const stream = (await client(hub, "GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n")).resume();
  for (let s = 0; s < 40; s += 5) {
    if (s === 25) assert.ok(slow.every((it) => !it.destroyed));
    for (const it of slow.slice(1)) it.write("x");
    await answers(hub);
    await hub.clock.advance(5000);
  }
  await until("they are closed", () => slow.every((it) => it.destroyed));
  assert.equal(stream.destroyed, false);
  stream.destroy();
});

Deno.test("a client that stops reading a long reply is cut off, and holds nobody up", async () => {
  await using hub = await testHub();
  const stalled =
    (await client(hub, "GET /api/readings?from=2010-01-01&step=1m&format=csv HTTP/1.1\r\nHost: localhost\r\n\r\n"))
      .pause();
  // Once the hub has closed its end, a write is answered with a reset.
  await until("it is cut off", async () => {
    await answers(hub);
    await hub.clock.advance(1000);
    return stalled.write("\r\n"), stalled.destroyed;
  });
});

Deno.test("a crowd of idle connections or of stalled streams leaves room for a meter", async () => {
  await using hub = await testHub();
  const crowd = [];
  for (let i = 0; i < 100; i++) crowd.push(await client(hub, "GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n"));
  for (let i = 0; i < MOST_CONNECTIONS; i++) crowd.push((await client(hub)).resume());
  await answers(hub);
  assert.equal((await hub.request("/api/stream")).status, 503);
  assert.match(
    await exchange(portOf(hub), "POST /api/readings/meter HTTP/1.0\r\nContent-Length: 8\r\n\r\ngrid_w=5"),
    /^HTTP\/1.1 200/,
  );
  await until("the surplus is closed", () => crowd.filter((it) => it.destroyed).length >= 100);
  for (const it of crowd) it.destroy();
});

Deno.test("a query for a thousand years is refused, and one for two centuries is answered", async () => {
  await using hub = await testHub("tariff: { import: { '00:30': 0.1, '04:30': 0.3 } }");
  await upload(hub, table("grid_w", "2025-06-13T12:00Z", 60, 60, () => 1000));
  for (const route of ["readings", "energy"]) {
    assert.match((await hub.get(`/api/${route}?from=1500-01-01&to=2500-01-01`)).detail, /from 1970 to 2199/);
    assert.match((await hub.get(`/api/${route}?from=1970-01-02&to=2199-01-01&step=1m`)).detail, /more than \d+ rows/);
  }
  const { cost, time } = await hub.get("/api/energy?from=1970-01-02&to=2199-01-01&step=1mo");
  assert.deepEqual([cost, time.length], [0.3, 229 * 12]);
});
