import assert from "node:assert/strict";
import { checkConfig } from "../../../../config/settings.ts";
import { NtfySimulator } from "../../../../drivers/outputs/ntfy/simulator.ts";
import { probeOutput } from "../../../../hub/probe_output.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";

const hubWith = (server, keys = "") =>
  testHub(
    `devices: { meter: { driver: push, max_gap: 10m } }\noutputs: { ntfy: { url: "${server.url}/hush-topic", ${keys} } }`,
  );
const outputOf = (ntfy) => checkConfig({ outputs: { ntfy } }).outputs.get("ntfy");

async function minutesPass(hub, minutes) {
  await hub.idle();
  hub.clock.stride(minutes * 60_000);
  await hub.idle();
}

Deno.test("a fault reaches the phone at once in local time, and its end follows quietly", async () => {
  await using server = await simulated(NtfySimulator.start());
  await using hub = await hubWith(server);
  await hub.post("/api/readings/meter", { grid_w: 1 });
  await minutesPass(hub, 11);
  await hub.post("/api/readings/meter", { grid_w: 1 });
  await minutesPass(hub, 1);
  await minutesPass(hub, 5);
  assert.deepEqual(server.published, [{
    topic: "hush-topic",
    title: "Wattshed: a problem with meter",
    message: "Has sent nothing newer than 13:00.\nNoticed at 13:11.",
    priority: 3,
    tags: ["warning"],
  }, {
    topic: "hush-topic",
    title: "Wattshed: the problem with meter is over",
    message: "It ended at 13:12.\nIt was: Has sent nothing newer than 13:00.",
    priority: 2,
    tags: ["white_check_mark"],
  }]);
});

Deno.test("a fault that comes and goes rings once, and is not called over meanwhile", async () => {
  await using server = await simulated(NtfySimulator.start());
  await using hub = await hubWith(server);
  const { log } = hub.running.hub.system;
  for (let round = 0; round < 3; round++) {
    log.fault("heater", "cannot be reached.");
    await minutesPass(hub, 6);
    log.recovered("heater");
    await minutesPass(hub, 4);
  }
  assert.equal(server.published.length, 1);
  await minutesPass(hub, 1);
  assert.deepEqual(server.published.map(({ priority }) => priority), [3, 2]);
});

Deno.test("names, messages and passwords in any script arrive as text, and a long message is cut to fit", async () => {
  await using server = await simulated(NtfySimulator.start());
  server.login = "Basic em/Dqzpww6Rzcw=="; // zoë:päss in UTF-8
  await using hub = await hubWith(server, "username: zoë, password: päss");
  hub.running.hub.system.log.fault('tank ("Küche"\r\n☀)', `!${"🔥".repeat(2000)}`);
  await hub.idle();
  const [{ title, message }] = server.published;
  assert.match(title, /with tank \("Küche"\s+☀\)$/);
  assert.match(message, /^!(🔥){299}.…\n/u);
});

Deno.test("a refusal is a fault that names the cure and no secret, and the message waits for it", async () => {
  for (
    const [trouble, advice] of [
      [{ login: "Bearer other" }, /refused the login. Check outputs.ntfy.token/],
      [{ access: "read-only" }, /Give it write access/],
      [{ instead: [429, { code: 42908 }] }, /too many requests/],
      [{ instead: [200, { page: "hush-topic" }] }, /not as ntfy does/],
    ]
  ) {
    await using server = Object.assign(await simulated(NtfySimulator.start()), trouble);
    await using hub = await hubWith(server, "token: tk_hush");
    hub.running.hub.system.log.fault("heater", "cannot be reached.");
    await hub.idle();
    const health = await hub.get("/api/health");
    assert.match(health.outputs.ntfy.fault, advice);
    assert.doesNotMatch(JSON.stringify([health, hub.lines]), /hush/);
    Object.assign(server, { login: "Bearer tk_hush", access: "read-write", instead: undefined });
    await hub.run(1000);
    assert.equal(server.published.length, 1);
  }
});

Deno.test("check tries the login, and publishes nothing", async () => {
  await using server = Object.assign(await simulated(NtfySimulator.start()), { login: "Bearer tk_right" });
  for (
    const [token, access, ok, report] of [
      ["tk_right", "read-write", true, /is an ntfy server.*Not checked: whether the hub may publish/],
      ["tk_right", "write-only", true, /right only for a write-only user/],
      ["tk_wrong", "read-write", false, /refused the login/],
      [undefined, "read-write", false, /wants a login/],
    ]
  ) {
    server.access = access;
    const output = outputOf({ url: `${server.url}/topic`, token });
    const probed = await probeOutput(output, { clock: new FakeClock(), timeZone: "UTC" });
    assert.equal(probed.ok, ok);
    assert.match(probed.report, report);
  }
  assert.deepEqual(server.published, []);
});

Deno.test("the config needs a topic's address, and one whole login or none", () => {
  const url = "http://127.0.0.1/topic";
  for (
    const [keys, message] of [
      [{}, /url is missing/],
      [{ url: "http://127.0.0.1" }, /url must be a topic's address/],
      [{ url: "http://127.0.0.1/my topic" }, /url must be a topic's address/],
      [{ url, token: "tk_a\nb" }, /token must be an access token/],
      [{ url, username: "me" }, /password is missing/],
      [{ url, token: "tk_a", password: "b" }, /Give one login/],
    ]
  ) assert.throws(() => outputOf(keys), message);
});
