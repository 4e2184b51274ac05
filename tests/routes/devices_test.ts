import assert from "node:assert/strict";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { AUTH, simulated, testHub } from "../support/hub.ts";

const call = (hub, method, path, body) =>
  hub.request(`/api/devices${path}`, { method, headers: AUTH, body: JSON.stringify(body) });
const file = (hub) => Deno.readTextFileSync(hub.configFile);

Deno.test("a device that is added takes posts at once, under its own rules of access", async () => {
  await using hub = await testHub("");
  assert.equal(
    (await hub.put("/api/devices/shed", { driver: "push", allow_from: "[10.0.0.7, 127.0.0.1]" })).status,
    200,
  );
  assert.equal((await hub.post("/api/readings/shed", { solar_w: 70 })).status, 200);
  assert.equal((await hub.get("/api/live")).house.solar_w, 70);
  await hub.put("/api/devices/shed", { allow_from: "10.0.0.7" });
  assert.equal((await hub.post("/api/readings/shed", { solar_w: 70 })).status, 403);
  await hub.put("/api/devices/shed", { allow_from: null });
  assert.equal(file(hub), "devices:\n  shed:\n    driver: push\n");
  await call(hub, "DELETE", "/shed");
  assert.deepEqual([
    (await hub.post("/api/readings/shed", { solar_w: 1 })).status,
    (await hub.get("/api/live")).devices,
  ], [404, {}]);
  assert.equal((await hub.get("/api/readings?fields=shed.solar_w&step=1d")).series["shed.solar_w"][0], 70);
});

Deno.test("secrets and variables stay as written, and are never given back", async () => {
  const config =
    'devices:\n  meter: { driver: push, key: "${KEY}", node: "${NODE}" } # mine\n  other: { driver: push, key: hunter2 }\n';
  await using hub = await testHub(config, { environment: { KEY: "s3cret", NODE: "emontx" } });
  await hub.put("/api/devices/meter", { max_gap: "10m" });
  assert.equal(file(hub), config.replace('"${NODE}"', '"${NODE}", max_gap: 10m'));
  assert.deepEqual(await (await call(hub, "GET", "")).json(), [
    { name: "meter", driver: "push", keys: { max_gap: "10m" }, hidden: ["key", "node"] },
    { name: "other", driver: "push", keys: {}, hidden: ["key"] },
  ]);
  assert.equal((await hub.request("/api/devices")).status, 401);
});

Deno.test("a key in an address is not given back, and plain lines make a list", async () => {
  await using hub = await testHub("");
  await hub.put("/api/devices/web", { driver: "http-json", url: "http://127.0.0.1:1/?apikey=abc", fields: "a_w: a" });
  await hub.put("/api/devices/meter", { driver: "push", allow_from: "10.0.0.7\n127.0.0.1" });
  const [web, meter] = await (await call(hub, "GET", "")).json();
  assert.deepEqual([web.hidden, meter.keys.allow_from], [["url"], "- 10.0.0.7\n- 127.0.0.1"]);
});

Deno.test("what is typed is stored as typed, and cannot read the environment", async () => {
  await using hub = await testHub("", { environment: { KEY: "s3cret" } });
  for (const key of ["${KEY}", "$${KEY}", "a: b, #c\n{", "0012", "*x"]) {
    assert.equal((await hub.put("/api/devices/meter", { driver: "push", key })).status, 200, key);
    await hub.restart();
    assert.equal(hub.running.hub.config.devices.get("meter").posted.key, key);
  }
});

Deno.test("a bad device is refused with its key, and nothing changes", async () => {
  await using hub = await testHub();
  const before = file(hub);
  for (
    const [name, keys, message] of [
      ["lux", { driver: "luxpower" }, /devices\.lux\.host is missing/],
      ["lux", { driver: "luxpowr" }, /Did you mean luxpower/],
      ["meter", { allow_from: "[1.2.3" }, /allow_from is not valid YAML/],
      ["House", { driver: "push" }, /needs another name/],
      ["meter", [], /must be a set of keys/],
    ]
  ) assert.match((await (await hub.put(`/api/devices/${name}`, keys)).json()).detail, message);
  assert.equal(file(hub), before);
});

Deno.test("a plug that is pointed elsewhere is switched off first, and one with a rule cannot be removed", async () => {
  await using strip = await simulated(MpowerSimulator.start([3000, 600]));
  await using hub = await testHub(
    `devices:\n  heater: { driver: mpower, url: "${strip.url}" }\nrules: [{ plug: heater, watts: 3000 }]\n`,
  );
  await hub.put("/api/plugs/heater", { mode: "on" });
  const tested = await (await call(hub, "POST", "/heater/test", { outlet: 2 })).json();
  assert.deepEqual([tested.ok, tested.fields.on, strip.outlets[0].on], [true, 0, true]);
  await hub.put("/api/devices/heater", { outlet: 2 });
  await hub.run(2000);
  assert.deepEqual(strip.outlets.map(({ on }) => on), [false, true]);
  assert.equal((await call(hub, "DELETE", "/heater")).status, 409);
  assert.equal((await hub.put("/api/devices/heater", { driver: "push" })).status, 409);
  await hub.put("/api/rules", []);
  await call(hub, "DELETE", "/heater");
  await hub.idle();
  assert.deepEqual([strip.outlets[1].on, await hub.get("/api/plugs")], [false, []]);
  assert.ok(!(await hub.get("/api/health")).actors.some(({ name }) => name === "heater"));
});
