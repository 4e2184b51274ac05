import assert from "node:assert/strict";
import { z } from "zod";
import { formKeys } from "../../config/forms.ts";
import { checkSecretsStay } from "../../config/secrets.ts";
import { PageSimulator } from "../../drivers/devices/http_json/simulator.ts";
import { PowerwallSimulator } from "../../drivers/devices/powerwall/simulator.ts";
import { duration, flag, secret, text } from "../../drivers/options.ts";
import { DRIVERS } from "../../drivers/registry.ts";
import { AUTH, simulated, testHub } from "../support/hub.ts";

const test = (hub, name, keys) =>
  hub.request(`/api/devices/${name}/test`, { method: "POST", headers: AUTH, body: JSON.stringify(keys) });
const save = (hub, name, keys) => hub.put(`/api/devices/${name}`, keys);
const file = (hub) => Deno.readTextFileSync(hub.configFile);

async function refused(hub, name, keys, message) {
  const before = file(hub);
  for (const send of [test, save]) {
    const { status, detail } = await (await send(hub, name, keys)).json();
    assert.equal(status, 400, JSON.stringify(keys));
    assert.match(detail, message);
  }
  assert.equal(file(hub), before);
}

const page = (url, keys) => `devices:\n  web: { driver: http-json, url: "${url}", fields: { a_w: a }, ${keys} }\n`;

Deno.test("a saved secret goes to a new address only if it is given again", async () => {
  await using home = await simulated(PageSimulator.start());
  await using other = await simulated(PageSimulator.start());
  await using hub = await testHub(page(home.url, 'token: s3cret, secret_query: "k=hush"'));
  const { url } = other;
  await refused(hub, "web", { url }, /^devices.web.token and secret_query must be given again.* url has changed/);
  await refused(hub, "web", { url, token: "new" }, /^devices.web.secret_query must be given again/);
  await refused(hub, "web", { url: home.url.replace("http", "https") }, /must be given again/);
  await hub.idle();
  assert.deepEqual(other.requests, []);

  assert.equal((await save(hub, "web", { url, token: "new", secret_query: null })).status, 200);
  await hub.run(1000);
  assert.deepEqual(other.requests[0], { path: "/", authorization: "Bearer new" });
});

Deno.test("any other edit keeps the secret, as does the same address in another spelling", async () => {
  await using home = await simulated(PageSimulator.start());
  await using hub = await testHub(page(home.url, "token: s3cret"));
  const edits = [{ poll: "1m" }, { fields: "b_w: b" }, { url: home.url.slice(7) }, { url: `${home.url}/v2` }];
  for (const keys of edits) assert.equal((await save(hub, "web", keys)).status, 200);
  await test(hub, "web", {});
  assert.deepEqual(home.requests.at(-1), { path: "/v2", authorization: "Bearer s3cret" });
});

Deno.test("what comes from the environment is guarded too, and a request cannot ask for more of it", async () => {
  await using home = await simulated(PageSimulator.start());
  await using other = await simulated(PageSimulator.start());
  const environment = { USER: "owner", PASSWORD: "s3cret" };
  await using hub = await testHub(page(home.url, 'username: "${USER}", password: "${PASSWORD}"'), { environment });
  await refused(hub, "web", { url: other.url, password: "x" }, /username must be given again/);

  const keys = { url: `${other.url}/?a=\${PASSWORD}`, username: null, password: null, token: "${PASSWORD}" };
  await test(hub, "web", keys);
  await save(hub, "web", keys);
  await hub.restart();
  await hub.run(1000);
  assert.ok(other.requests.length >= 2);
  for (const it of other.requests) {
    assert.deepEqual(it, { path: "/?a=${PASSWORD}", authorization: "Bearer ${PASSWORD}" });
  }
});

Deno.test("every driver with a secret asks for it again when an address or a key of trust changes", async () => {
  const usual = { url: "127.0.0.1:1", host: "127.0.0.1", port: "1", fields: "a_w: sensor.a", topic: "a" };
  Object.assign(usual, { friendly_name: "a", node: "a", switch: "a", entity: "switch.a", id: "a" });
  const moves = { url: "127.0.0.1:2", host: "localhost", port: "2", fingerprint: "ab".repeat(32), ca_file: "ca.pem" };
  await using hub = await testHub("");
  let tried = 0;
  for (const { name, options } of DRIVERS.values()) {
    const own = (all) => Object.entries(all).filter(([key]) => key in options.shape);
    for (const { key } of own(moves).length > 0 ? formKeys(options).filter(({ kind }) => kind === "secret") : []) {
      assert.equal(
        (await save(hub, "it", { driver: name, ...Object.fromEntries(own(usual)), [key]: "s3cret" })).status,
        200,
      );
      for (const move of own(moves)) {
        await refused(hub, "it", Object.fromEntries([move]), new RegExp(`${key} must be given again`));
        tried++;
      }
      await hub.request("/api/devices/it", { method: "DELETE", headers: AUTH });
    }
  }
  assert.ok(tried >= 12);
});

Deno.test("another driver does not inherit a password, or silently do without it", async () => {
  await using hub = await testHub('devices:\n  plug: { driver: shelly, url: "127.0.0.1:1", password: s3cret }\n');
  const keys = { driver: "tasmota", url: "127.0.0.1:1" };
  await refused(hub, "plug", keys, /password must be given again.* driver has changed/);
  await save(hub, "plug", { ...keys, password: null });
  assert.doesNotMatch(file(hub), /s3cret/);
});

Deno.test("a key that a new driver brings counts as its address, unless it is a length of time", () => {
  const driver = { options: z.strictObject({ pin: secret, region: text, verify: flag, every: duration(0, 1e6) }) };
  const device = (changes) => {
    const given = { pin: "1234", region: "eu", verify: "true", every: "5s", ...changes };
    return { name: "new", driver, polled: {}, given, options: driver.options.parse(given) };
  };
  for (const changes of [{ region: "us" }, { verify: "false" }]) {
    assert.throws(() => checkSecretsStay(device(), device(changes), Object.keys(changes)), /pin must be given again/);
  }
  checkSecretsStay(device(), device({ every: "9s", verify: "yes" }), ["every", "verify"]);
});

Deno.test("the token of a Powerwall's login does not follow it to another gateway", async () => {
  await using home = await simulated(PowerwallSimulator.start());
  await using hub = await testHub(
    `devices:\n  wall: { driver: powerwall, host: 127.0.0.1, port: ${home.listening.port}, password: ABCDE }\n`,
  );
  await hub.run(1000);
  // The simulator honours its own token under any name, so a further login shows that the old one was not sent.
  const moved = { host: "localhost", password: "ABCDE" };
  await test(hub, "wall", { poll: "9s" });
  assert.equal(home.logins, 1);
  await test(hub, "wall", moved);
  assert.equal(home.logins, 2);
  await save(hub, "wall", moved);
  await hub.run(1000);
  assert.equal(home.logins, 3);
});

Deno.test("an anchor cannot carry a device's new address to an output", async () => {
  await using home = await simulated(PageSimulator.start());
  const config = `devices:\n  web: { driver: http-json, url: &url "${home.url}", fields: { a_w: a } }\n` +
    "outputs:\n  webhook: { url: *url, token: s3cret }\n";
  await using hub = await testHub(config);
  assert.match((await (await save(hub, "web", { url: "http://127.0.0.1:1" })).json()).detail, /YAML anchors/);
  assert.equal(file(hub), config);
});
