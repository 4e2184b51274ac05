import assert from "node:assert/strict";
import { connect } from "node:net";
import { loadToken } from "../../config/token.ts";
import { EmonHubSimulator } from "../../drivers/devices/emoncms/simulator.ts";
import { NOON, until } from "../support/clock.ts";
import { AUTH, tempFolder, testHub } from "../support/hub.ts";

const T = NOON / 1000;
const DEVICES = `devices:
  zero: { driver: push, node: 0 }
  mains: { driver: push }
  locked: { driver: push, key: the-key }
  pi: { driver: push, node: 5, map: { 1: { field: grid_w, scale: -1 }, 2: solar_wh, kwh: { field: a_total_wh, scale: 1000 } } }
`;

async function ask(hub, path, init, connection) {
  const reply = await hub.request(path, init, connection);
  return `${reply.status} ${await reply.text()}`;
}

const form = (body) => ({ method: "POST", body });
const fields = async (hub, device) => (await hub.get("/api/live")).devices[device].fields;
const failure = (message) => `200 {"success": false, "message": "${message}"}`;

Deno.test("the node picks the device, by its name or its node, and the form wins over the query", async () => {
  await using hub = await testHub(DEVICES);
  for (const path of ["/input/post?csv=a:1", "/input/post.json?node=&csv=b:2", "/emoncms/input/post?node=0&csv=c:3"]) {
    assert.equal(await ask(hub, path), "200 ok");
  }
  assert.equal(await ask(hub, '/input/post/Mains.json?fulljson={"a":4,"s":"text"}'), '200 {"success": true}');
  assert.equal(await ask(hub, "/input/post?node=0", form("node=mains&json={b:5,c:nan}\r\n")), "200 ok");
  assert.deepEqual([await fields(hub, "zero"), await fields(hub, "mains")], [{ a: 1, b: 2, c: 3 }, { a: 4, b: 5 }]);
});

Deno.test("a map names and scales values on either route, and other names are ignored", async () => {
  await using hub = await testHub(DEVICES);
  await ask(hub, "/input/post?node=5&csv=2100,7,99");
  await hub.post("/api/readings/pi", { kwh: "1.001", "Not Mapped": "text" });
  assert.deepEqual(await fields(hub, "pi"), { grid_w: -2100, solar_wh: 7, a_total_wh: 1001 });
  assert.match(await ask(hub, "/input/post?node=5&csv=2000000"), /"success": false.*grid_w had to be left out/);
});

Deno.test("what cannot be stored is refused in emoncms's words, counted, and logged once", async () => {
  await using hub = await testHub(DEVICES);
  assert.equal(await ask(hub, "/input/post"), failure("Request contains no data via csv, json or data tag"));
  assert.equal(await ask(hub, "/input/post?fulljson=[1]"), failure("Input in not a valid JSON object"));
  assert.equal(await ask(hub, "/input/bulk?data=[[1,"), failure("Format error, json string supplied is not valid"));
  for (const path of ["/input/post?node=9&csv=1", "/input/bulk?data=[[0,9,1]]"]) {
    assert.match(await ask(hub, path), /^200 \{"success": false.*No device takes the node \\"9/);
  }
  assert.match(await ask(hub, "/input/post?csv=1&time=5"), /"success": false.*time had to be left out/);
  assert.match(await ask(hub, "/input/bulk", { ...form("x"), headers: { "content-type": "aes128cbc" } }), /^415/);
  assert.match(await ask(hub, "/input/bulk?cb=1", form("x".repeat(2 << 20))), /^413/);
  assert.equal(hub.lines.filter((it) => it.startsWith("emoncms input")).length, 1);
  assert.deepEqual((await hub.get("/api/health")).devices.zero.counts, { bad_values: 1, refused_posts: 1 });
});

Deno.test("a NaN, a bad time or an unknown node never sticks emonHub's queue", async () => {
  await using hub = await testHub(DEVICES);
  const sender = new EmonHubSimulator(hub.running.url, hub.clock);
  for (const compressed of [false, true]) {
    sender.compressed = compressed;
    sender.rows.push("[5,5,1,100]");
    sender.measure(5, [NaN, 3]);
    sender.measure(9, [1]);
    sender.measure("mains", [NaN]);
    assert.equal(await sender.send(), "ok");
  }
  assert.equal((await hub.get("/api/energy")).solar_wh, 6);
  assert.match(hub.lines.join("\n"), /No device takes the node "9"/);
});

Deno.test("rows that are all ahead of the hub's clock get no ok, so they can come again", async () => {
  await using hub = await testHub(DEVICES);
  const path = `/input/bulk?time=${T + 3600}&data=[[0,5,0,3]]`;
  assert.equal(await ask(hub, path), failure("The rows are ahead of the hub's clock. Check both clocks."));
  hub.clock.jump(3600_000);
  assert.equal(await ask(hub, path), "200 ok");
  assert.equal((await hub.get("/api/energy")).solar_wh, 3);
});

Deno.test("ok means on disk, and a repeat after a failure adds nothing twice", async () => {
  await using hub = await testHub(DEVICES);
  const { store } = hub.running.hub;
  const sender = new EmonHubSimulator(hub.running.url, hub.clock);
  sender.measure(5, [0, 3]);
  sender.measure("mains", [1]);
  store.append = (batches, ...rest) =>
    batches.some((it) => it.device === "mains")
      ? assert.fail("the disk is full")
      : Object.getPrototypeOf(store).append.call(store, batches, ...rest);
  assert.match(await sender.send(), /"status":503/);
  delete store.append;
  assert.equal(await sender.send(), "ok");
  assert.equal((await hub.get("/api/energy")).solar_wh, 3);
});

Deno.test("the API key is the device's key, wherever emoncms would look for it", async () => {
  await using hub = await testHub(DEVICES);
  const path = "/input/post?node=locked&csv=1";
  const good = [
    [`${path}&apikey=the-key`, form("apikey=other")],
    [path, form("apikey=the-key")],
    [`${path}&devicekey=the-key`],
    [path, { headers: { authorization: "Bearer the-key" } }],
    [path, { headers: AUTH }],
    ["/input/post?node=mains&csv=1&apikey=any"],
  ];
  for (const request of good) assert.equal(await ask(hub, ...request), "200 ok");
  for (const bad of [path, `${path}&apikey=x`, "/input/get/locked", '/input/bulk?data=[[0,0,1],[0,"locked",1]]']) {
    assert.equal(await ask(hub, bad), "401 Invalid API key");
  }
  assert.deepEqual(await fields(hub, "zero"), {});
  assert.doesNotMatch(hub.lines.join(), /the-key/);
});

Deno.test("neither an outsider nor a page on another site can post, not even by an image", async () => {
  await using hub = await testHub(DEVICES);
  const path = "/input/post?node=mains&csv=1";
  // The address is only a label on a request that goes straight to the routes.
  for (const it of [path, "/input/post?node=locked&csv=1&apikey=the-key", "/input/bulk?data=[]", "/input/get/9"]) {
    assert.match(await ask(hub, it, {}, { peer: "203.0.113.9", local: "127.0.0.1" }), /^401 .*token/);
  }
  const browser = { "user-agent": "Mozilla/5.0 (X11)" };
  const pages = [browser, { "accept-language": "en" }, { referer: "http://a.example/" }, { origin: "null" }];
  for (const headers of [...pages, { "sec-fetch-site": "cross-site" }]) {
    for (const method of ["GET", "HEAD"]) assert.match(await ask(hub, path, { method, headers }), /^403/);
  }
  assert.deepEqual(await fields(hub, "mains"), {});
  const library = { "user-agent": "ESP8266HTTPClient", "accept-encoding": "identity;q=1", "accept-language": "*" };
  assert.equal(await ask(hub, `http://emoncms.example${path}`, { headers: library }), "200 ok");
  assert.equal(await ask(hub, "/input/post?node=locked&csv=1&apikey=the-key", { headers: browser }), "200 ok");
});

Deno.test("IotaWatt learns where to carry on from, also after the raw readings have gone", async () => {
  await using hub = await testHub(DEVICES);
  for (const node of ["mains", "9"]) {
    assert.equal(await ask(hub, `/input/get?node=${node}`), '200 "Node does not exist"');
  }
  await ask(hub, "/input/bulk", form(`time=${T - 60}&data=[[10,"mains",240.1],[20,"mains",240.3]]`));
  assert.equal(await ask(hub, "/input/get?node=mains"), `200 {"input_1":{"time":${T - 40},"value":240.3}}`);
  await ask(hub, "/input/post?csv=1");
  await hub.get("/api/energy");
  hub.running.hub.store.prune(NOON + 86_400_000);
  assert.equal((await hub.get("/input/get?node=mains")).input_1.time, T - 1);
});

Deno.test("with reading closed, a sender learns the time but not the value", async () => {
  await using hub = await testHub(`${DEVICES}http: { auth: all }`);
  await ask(hub, "/input/post/mains?csv=7");
  assert.deepEqual(await hub.get("/input/get/mains"), { input_1: { time: T, value: null } });
});

Deno.test("a sketch's GET with raw braces and no Host is stored though it hangs up at once", async () => {
  await using hub = await testHub(DEVICES);
  const socket = connect(Number(new URL(hub.running.url).port), "127.0.0.1").on("error", () => {});
  socket.end('GET /emoncms/input/post.json?node=mains&json={"a":1,b:2} HTTP/1.0\r\n\r\n', () => socket.destroy());
  await until("it is stored", async () => (await fields(hub, "mains")).b);
  assert.deepEqual(await fields(hub, "mains"), { a: 1, b: 2 });
});

Deno.test("the time of fulljson is taken in any letter case, and is no input", async () => {
  await using hub = await testHub(DEVICES);
  for (const [i, name] of ["time", "Time", "TIME"].entries()) {
    await ask(hub, `/input/post/mains?fulljson={"${name}":${T - 600 + 60 * i},"a_wh":${i + 1}}`);
  }
  const { series } = await hub.get(
    "/api/readings?from=2026-06-21T11:50Z&to=2026-06-21T11:53Z&step=1m&fields=mains.a_wh",
  );
  assert.deepEqual(series["mains.a_wh"], [1, 2, 3]);
  await ask(hub, `/input/post?fulljson={"Time":${T},"b":1}`);
  assert.deepEqual(await fields(hub, "zero"), { b: 1 });
});

Deno.test("a key that emonHub cannot use is warned of at the start, and still works for other senders", async () => {
  const key = "0123456789abcdef".repeat(2);
  await using hub = await testHub(`${DEVICES}  emonpi: { driver: push, key: ${key} }\n`);
  const warnings = hub.lines.filter((line) => line.includes("emonHub"));
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /^locked: .*devices.locked.key must have exactly 32 characters/);
  for (const [node, apiKey, reply] of [["locked", "the-key", ""], ["emonpi", key, "ok"]]) {
    const sender = new EmonHubSimulator(hub.running.url, hub.clock, apiKey);
    sender.measure(node, [1]);
    assert.equal(await sender.send(), reply);
  }
  assert.equal(await ask(hub, "/input/post?node=locked&csv=1&apikey=the-key"), "200 ok");
  assert.equal((await hub.get("/api/health")).status, "ok");
});

Deno.test("the token that the hub makes is of the length that emonHub needs", () => {
  using folder = tempFolder();
  assert.match(loadToken(folder.path, {}).token, /^[0-9a-f]{32}$/);
});
