// These addresses are only labels on requests that go straight to the routes. Nothing is sent to them.
import assert from "node:assert/strict";
import { hasLetBrowserIn } from "../../hub/paired.ts";
import { addressesToOffer } from "../../routes/hub_addresses.ts";
import { AUTH, METERS, testHub, TOKEN } from "../support/hub.ts";

const askForLink = (hub, body = {}, headers = AUTH) =>
  hub.request("/api/pair/links", { method: "POST", headers, body: JSON.stringify(body) });
const newCode = async (hub) => (await (await askForLink(hub)).json()).link.split("#pair=")[1];
const tryCode = async (hub, code) => (await hub.post("/api/pair", { code })).status;

Deno.test("a code is traded once for a key, which is not the token and ends with it", async () => {
  await using hub = await testHub(`${METERS}http: { auth: all }`);
  assert.equal((await askForLink(hub, {}, {})).status, 401);
  const code = await newCode(hub);
  const { key } = await (await hub.post("/api/pair", { code })).json();
  assert.equal(await tryCode(hub, code), 403);
  assert.notEqual(key, TOKEN);
  assert.doesNotMatch(hub.lines.join(), new RegExp(`${code}|${key}`));

  const withKey = async () => (await askForLink(hub, {}, { authorization: `Bearer ${key}` })).status;
  await hub.restart();
  assert.equal(await withKey(), 200);
  hub.environment.WATTSHED_TOKEN = "another-token";
  await hub.restart();
  assert.equal(await withKey(), 401);
});

Deno.test("a code lasts ten minutes, and does not outlast a clock that is set back", async () => {
  await using hub = await testHub();
  const [first, second] = [await newCode(hub), await newCode(hub)];
  hub.clock.jump(599_000);
  assert.equal(await tryCode(hub, first), 200);
  hub.clock.jump(1000);
  assert.equal(await tryCode(hub, second), 403);
  const third = await newCode(hub);
  hub.clock.jump(-86_400_000);
  assert.equal(await tryCode(hub, third), 403);
});

Deno.test("wrong codes are limited, a near miss spends a code, and the owner's link works all the while", async () => {
  await using hub = await testHub();
  const [owners, missed] = [await newCode(hub), await newCode(hub)];
  const statuses = [];
  for (let i = 0; i < 11; i++) statuses.push(await tryCode(hub, `wrong ${i}`));
  assert.deepEqual(statuses, [...Array(10).fill(403), 429]);
  assert.equal(await tryCode(hub, `${missed.slice(0, -1)}x`), 429);
  assert.equal(await tryCode(hub, owners), 200);
  hub.clock.jump(60_000);
  assert.equal(await tryCode(hub, missed), 403);
});

Deno.test("an outsider or another site can neither use a code nor spend it", async () => {
  await using hub = await testHub(`${METERS}http: { trusted_proxies: 127.0.0.1 }`);
  const code = await newCode(hub);
  const tryWith = async (headers) =>
    (await hub.request("/api/pair", { method: "POST", headers, body: JSON.stringify({ code }) })).status;
  assert.equal(await tryWith({ "x-forwarded-for": "203.0.113.9" }), 401);
  assert.equal(await tryWith({ origin: "http://other.example" }), 403);
  assert.equal(await tryWith({ "x-forwarded-for": "192.168.1.20" }), 200);
});

Deno.test("a browser that was given the token counts as let in, and a program does not", async () => {
  await using hub = await testHub();
  await hub.request("/api/live", { headers: AUTH });
  await hub.request("/api/live", { headers: { "user-agent": "Mozilla/5.0" } });
  assert.equal(hasLetBrowserIn(hub.dataFolder), false);
  await hub.request("/api/live", { headers: { ...AUTH, "user-agent": "Mozilla/5.0" } });
  assert.equal(hasLetBrowserIn(hub.dataFolder), true);
});

Deno.test("a link keeps a proxy's address and path, and says when no tablet can open it", async () => {
  await using hub = await testHub();
  const proxied = await (await askForLink(hub, { address: "https://home.lan/energy?x=1#now" })).json();
  assert.match(proxied.link, /^https:\/\/home\.lan\/energy\/#pair=[0-9a-f]{24}$/);
  assert.equal(proxied.this_machine_only, false);
  assert.equal((await (await askForLink(hub)).json()).this_machine_only, true);
  const { detail } = await (await askForLink(hub, { address: "ftp://home.lan" })).json();
  assert.match(detail, /^address must be the dashboard's address/);
});

Deno.test("a hub that listens everywhere offers its home address before a container network's, and no public one", () => {
  const machine = () => ["127.0.0.1", "172.17.0.1", "172.32.0.1", "203.0.113.9", "fe80::1", "192.168.1.2"];
  const offered = (known, listensOn) => addressesToOffer(new URL(known), listensOn, machine).map(({ host }) => host);
  assert.deepEqual(offered("http://localhost:80", "0.0.0.0"), ["192.168.1.2", "172.17.0.1", "localhost"]);
  assert.deepEqual(offered("http://[::1]:8080", "::"), ["192.168.1.2:8080", "172.17.0.1:8080", "[::1]:8080"]);
  assert.deepEqual(offered("http://localhost:8080", "127.0.0.1"), ["localhost:8080"]);
  assert.deepEqual(offered("http://hub.lan:8080", "0.0.0.0"), ["hub.lan:8080"]);
});
