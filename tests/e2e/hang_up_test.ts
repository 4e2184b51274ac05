import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { until } from "../support/clock.ts";
import { tempFolder } from "../support/hub.ts";
import { exchange, spawnHub } from "../support/process.ts";

const BODY = '{"importImpulses":1,"msBetweenCalls":60000,"importMultiplier":1.0}';
const head = (length) =>
  `POST /meter HTTP/1.1\r\nHost: hub.example:80\r\nContent-Type: application/json\r\nContent-Length: ${length}\r\nConnection: close\r\n\r\n`;
const REQUEST = `${head(BODY.length)}${BODY}\r\n\r\n`;

async function hangUp(port, pieces, reset) {
  const socket = connect(port, "127.0.0.1").setNoDelay(true).on("error", () => {});
  await once(socket, "connect");
  for (const piece of pieces) await new Promise((resolve) => socket.write(piece, resolve));
  const closed = once(socket, "close");
  reset ? socket.resetAndDestroy() : socket.destroy();
  await closed;
}

const importWh = async (hub) => (await hub.get("/api/energy?from=2020-01-01")).grid_import_wh;

// A reset throws away what the sender's own system has not yet sent, and TCP sends ten segments before it waits for
// an acknowledgement. So the reset follows ten writes: with more, the end of the request would never reach any server.
const pieces = (count) => REQUEST.match(new RegExp(`.{1,${Math.ceil(REQUEST.length / count)}}`, "gs"));

for (
  const [way, writes, reset] of [
    ["one write, then a clean close", [REQUEST], false],
    ["one write, then a reset", [REQUEST], true],
    ["many small writes, then a clean close", pieces(50), false],
    ["many small writes, then a reset", pieces(10), true],
  ]
) {
  Deno.test(`1,000 posts lose none: ${way}`, async () => {
    using folder = tempFolder();
    await using hub = await spawnHub(folder.path);
    for (let i = 0; i < 1000; i++) await hangUp(hub.port, writes, reset);
    await until("all are stored", async () => await importWh(hub) >= 1000).catch(() => {});
    assert.equal(await importWh(hub), 1000);
  });
}

Deno.test("a sender that closes its side and waits still gets the answer", async () => {
  using folder = tempFolder();
  await using hub = await spawnHub(folder.path);
  const socket = connect({ port: hub.port, host: "127.0.0.1", allowHalfOpen: true }).end(REQUEST);
  assert.match((await socket.toArray()).join(""), /^HTTP\/1.1 200/);
});

Deno.test("broken requests store nothing and do not stop the hub", async () => {
  using folder = tempFolder();
  await using hub = await spawnHub(folder.path);
  await hangUp(hub.port, [head(500) + BODY], false);
  assert.match(await exchange(hub.port, "\x16\x03\x01 nonsense\r\n\r\n"), /^HTTP\/1.1 400/);
  assert.match(await exchange(hub.port, head(2_000_000)), /^HTTP\/1.1 413/);
  const chunk = `80000\r\n${" ".repeat(0x80000)}\r\n`;
  const chunked = `POST /meter HTTP/1.1\r\nHost: hub\r\nTransfer-Encoding: chunked\r\nConnection: close\r\n\r\n`;
  assert.match(await exchange(hub.port, `${chunked}${chunk}${chunk}1\r\n \r\n`), /^HTTP\/1.1 413/);
  assert.equal(await importWh(hub), null);
  assert.match(
    await exchange(hub.port, `POST /meter HTTP/1.0\r\nContent-Length: ${BODY.length}\r\n\r\n${BODY}`),
    /^HTTP\/1.1 200/,
  );
  assert.doesNotMatch(hub.output(), /unexpected|Error/);
});
