// These addresses are only labels on requests that go straight to the routes. Nothing is sent to them.
import assert from "node:assert/strict";
import { AUTH, METERS, testHub, TOKEN } from "../support/hub.ts";

const [HOME, OUTSIDE, HUB] = ["192.168.1.20", "203.0.113.9", "192.168.1.2"];
const LIVE = ["GET", "/api/live"];
const PAGE = ["GET", "/"];
const LCD = ["GET", "/hotwater"];
const RULES = ["PUT", "/api/rules", "[]"];
const PUSH = ["POST", "/api/readings/meter", "grid_w=1"];
const SKETCH = ["POST", "/meter", "importImpulses=1"];

async function statuses(hub, requests, peer, headers = {}, { host = "hub.lan:8080", local = HUB } = {}) {
  const all = [];
  for (const [method, path, body] of requests) {
    const reply = await hub.request(`http://${host}${path}`, { method, body, headers }, { peer, local });
    await reply.body?.cancel();
    all.push(reply.status);
  }
  return all;
}

Deno.test("at home, reading and posting are open and changing things needs the token", async () => {
  await using hub = await testHub();
  for (const peer of [HOME, "127.0.0.1", "::1", "::ffff:10.1.2.3", "172.31.0.1", "fd00::1", "fe80::1%eth0"]) {
    assert.deepEqual(
      await statuses(hub, [LIVE, PAGE, LCD, PUSH, SKETCH, RULES], peer),
      [200, 200, 200, 200, 200, 401],
      peer,
    );
  }
  assert.deepEqual(await statuses(hub, [RULES, ["PUT", "/api/plugs/x"]], HOME, { authorization: "Bearer wrong" }), [
    401,
    401,
  ]);
  assert.deepEqual(await statuses(hub, [RULES], HOME, AUTH), [200]);
});

Deno.test("from outside, every route needs the token", async () => {
  await using hub = await testHub();
  const every = hub.running.app.routes.filter(({ method }) => method !== "ALL").map((
    { method, path },
  ) => [method, path]);
  for (const peer of [OUTSIDE, "172.32.0.1", "::ffff:203.0.113.9", "2001:db8::1"]) {
    assert.deepEqual(new Set(await statuses(hub, [...every, PUSH], peer)), new Set([401]), peer);
  }
  assert.deepEqual(await statuses(hub, [LIVE, PUSH, RULES], OUTSIDE, AUTH), [200, 200, 200]);
});

Deno.test("auth: all closes reading, and sketches still post", async () => {
  await using hub = await testHub(`${METERS}http: { auth: all }`);
  assert.deepEqual(await statuses(hub, [LIVE, ["GET", "/metrics"], LCD, PAGE, SKETCH], HOME), [
    401,
    401,
    401,
    200,
    200,
  ]);
  assert.deepEqual(await statuses(hub, [LIVE], HOME, AUTH), [200]);
});

Deno.test("a forwarded address is believed only from a configured proxy", async () => {
  await using hub = await testHub(`${METERS}http: { trusted_proxies: 192.168.1.5 }`);
  const via = async (peer, forwarded) => (await statuses(hub, [LIVE], peer, { "x-forwarded-for": forwarded }))[0];
  assert.equal(await via(OUTSIDE, HOME), 401);
  assert.equal(await via(HOME, OUTSIDE), 200);
  assert.equal(await via("192.168.1.5", HOME), 200);
  assert.equal(await via("192.168.1.5", OUTSIDE), 401);
  assert.equal(await via("192.168.1.5", `${HOME}, ${OUTSIDE}`), 401, "the client wrote the first itself");
  assert.equal(await via("192.168.1.5", "unknown"), 401);
});

Deno.test("key and allow_from narrow who may post", async () => {
  await using hub = await testHub(
    "devices: { meter: { driver: push, key: meter-key }, arduino: { driver: arduino, allow_from: [192.168.1.16/29] } }",
  );
  const withKey = ["POST", "/api/readings/meter?key=meter-key", "grid_w=1"];
  assert.deepEqual(await statuses(hub, [PUSH, withKey, SKETCH], HOME), [401, 200, 200]);
  assert.deepEqual(await statuses(hub, [PUSH, RULES], HOME, { authorization: "Bearer meter-key" }), [200, 401]);
  assert.deepEqual(await statuses(hub, [SKETCH], "192.168.1.24"), [403]);
  assert.deepEqual(await statuses(hub, [withKey], OUTSIDE), [401]);
});

Deno.test("a page on another site can neither post nor read", async () => {
  await using hub = await testHub();
  for (
    const headers of [{ origin: "https://evil.example" }, { origin: "null" }, { origin: "http://hub.lan:3000" }, {
      "sec-fetch-site": "cross-site",
      "accept-encoding": "gzip",
    }]
  ) {
    assert.deepEqual(await statuses(hub, [PUSH, SKETCH, LIVE, LCD], HOME, headers), [403, 403, 403, 403]);
  }
  assert.deepEqual(await statuses(hub, [PUSH, LIVE], HOME, { origin: "http://hub.lan:8080" }), [200, 200]);
  assert.deepEqual(await statuses(hub, [PAGE], HOME, { "sec-fetch-site": "cross-site" }), [200], "a link to the page");
});

Deno.test("DNS rebinding is refused, while a sketch may send any Host", async () => {
  await using hub = await testHub(`${METERS}http: { hosts: solar.example.org }`);
  const host = "evil.example:8080";
  assert.deepEqual(await statuses(hub, [LIVE, PAGE, LCD], HOME, { "accept-encoding": "gzip" }, { host }), [
    403,
    403,
    403,
  ]);
  assert.deepEqual(await statuses(hub, [PUSH, SKETCH], HOME, { origin: `http://${host}` }, { host }), [403, 403]);
  assert.deepEqual(await statuses(hub, [SKETCH, LCD], HOME, {}, { host }), [200, 200]);
  for (const host of ["solar.example.org", "pi", "pi.local", `${HUB}:8080`, "[fd00::2]"]) {
    assert.deepEqual(await statuses(hub, [LIVE], HOME, {}, { host }), [200], host);
  }
});

Deno.test("a sender whose address was lost in a reset is trusted only where no outsider can be", async () => {
  await using hub = await testHub(
    "devices: { arduino: { driver: arduino }, meter: { driver: push, allow_from: 192.168.1.0/24 } }",
  );
  assert.deepEqual(await statuses(hub, [SKETCH, PUSH], undefined), [200, 403]);
  assert.deepEqual(await statuses(hub, [SKETCH], undefined, {}, { local: "203.0.113.1" }), [401]);
  await statuses(hub, [LIVE], OUTSIDE);
  assert.deepEqual(await statuses(hub, [SKETCH], undefined), [401]);
  assert.deepEqual(await statuses(hub, [SKETCH], undefined, {}, { local: "127.0.0.1" }), [200]);
});

Deno.test("no reply or log line holds a password, a key or the token", async () => {
  await using hub = await testHub(
    'devices: { meter: { driver: push, key: meter-key }, plug: { driver: mpower, url: "127.0.0.1:1", password: plug-password } }',
  );
  await hub.idle();
  await statuses(hub, [["POST", "/api/readings/meter?key=meter-key", "{"]], HOME);
  const replies = ["live", "health", "plugs", "rules", "decisions", "openapi.json"].map((path) =>
    hub.get(`/api/${path}`)
  );
  const shown = JSON.stringify([await Promise.all(replies), hub.lines]);
  assert.match(shown, /127.0.0.1:1 cannot be reached/);
  assert.doesNotMatch(shown, new RegExp(`meter-key|plug-password|${TOKEN}`));
});
