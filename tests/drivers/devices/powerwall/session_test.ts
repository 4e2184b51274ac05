import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { selfSigned } from "../../../../drivers/wire/tls/certificate.ts";
import { powerwall } from "../../../../drivers/devices/powerwall/definition.ts";
import { MINUTE } from "../../../../energy/time.ts";
import { until } from "../../../support/clock.ts";
import { testLink } from "../../../support/link.ts";
import { testGateway } from "../../../support/powerwall.ts";

const LOGIN = "/api/login/Basic";
const METERS = "/api/meters/aggregates";

Deno.test("the simulator's certificate is new each time, and signed by its own key", () => {
  const [one, two] = [selfSigned("powerwall"), selfSigned("powerwall")].map(({ cert }) => new X509Certificate(cert));
  assert.deepEqual([one.subject, one.verify(one.publicKey), one.verify(two.publicKey)], ["CN=powerwall", true, false]);
});

Deno.test("one login and one connection serve many polls, whatever the gateway is called", async () => {
  await using it = await testGateway({ host: "localhost" });
  for (let i = 0; i < 3; i++) await it.link.poll();
  const poll = [`GET ${METERS}`, "GET /api/system_status/grid_status", "GET /api/system_status/soe"];
  assert.deepEqual(it.unit.requests, [`GET ${METERS}`, `POST ${LOGIN}`, ...poll, ...poll, ...poll]);
  assert.equal(it.unit.connections, 1);
});

Deno.test("nothing is sent until the pin is on disk", async () => {
  await using it = await testGateway();
  const full = Object.assign(new Map(), { set: () => assert.fail("the disk is full") });
  using link = testLink(powerwall, { host: "127.0.0.1", port: it.unit.listening.port, password: "ABCDE" }, {
    memory: full,
  });
  await assert.rejects(link.poll());
  assert.deepEqual([it.unit.connections, it.unit.requests], [1, []]);
});

Deno.test("a changed certificate is sent nothing, until the config names it", async () => {
  await using it = await testGateway();
  await it.link.poll();
  assert.match(it.link.notes[0], new RegExp(it.unit.fingerprint));
  await it.replace();
  const advice = new RegExp(`no password or token was sent.*devices.it.fingerprint to "${it.unit.fingerprint}"`);
  await assert.rejects(it.link.poll(), advice);
  it.restart();
  await assert.rejects(it.link.poll(), advice);
  assert.deepEqual([it.unit.requests, it.link.counts], [[], { wrong_certificates: 1 }]);

  it.restart({ fingerprint: it.unit.fingerprint.replaceAll(":", "").toLowerCase() });
  await it.link.poll();
  it.restart();
  await it.link.poll();
  assert.equal(it.unit.logins, 1);
});

Deno.test("a fingerprint in the config is needed from the first connection", async () => {
  await using it = await testGateway({ fingerprint: "ab".repeat(32) });
  await assert.rejects(it.link.poll(), /is not the one in the config/);
  assert.deepEqual(it.unit.requests, []);
});

Deno.test("a pin follows the gateway to a new address, but a mistyped address leaves none", async () => {
  await using it = await testGateway({ password: "wrong" });
  await assert.rejects(it.link.poll(), /refused the password/);
  await it.replace(0);
  it.restart({ password: "ABCDE" });
  await it.link.poll();
  await it.replace(0);
  it.restart();
  await assert.rejects(it.link.poll(), /not the one that the hub has pinned/);
});

Deno.test("an expired token is renewed within the poll, but at most three times in 15 minutes", async () => {
  await using it = await testGateway();
  for (let i = 0; i < 3; i++) await it.link.poll().then(() => it.unit.expireTokens());
  await assert.rejects(it.link.poll(), /keeps asking for a new login/);
  assert.equal(it.unit.logins, 3);
  await it.clock.advance(15 * MINUTE);
  await it.link.poll();
});

Deno.test("the token outlives a restart and a changed password, which is then told plainly and tried seldom", async () => {
  await using it = await testGateway();
  await it.link.poll();
  it.unit.password = "FGHIJ";
  it.restart();
  await it.link.poll();
  assert.equal(it.unit.logins, 1);

  it.unit.expireTokens();
  for (let minute = 0; minute < 30; minute++) {
    await assert.rejects(it.link.poll(), /refused the password. Check devices.it.password/);
    await it.clock.advance(MINUTE);
  }
  assert.equal(it.unit.logins, 3, "at 0 and 15 minutes");
  it.unit.password = "ABCDE";
  await it.link.poll();
});

Deno.test("a missing or forbidden path causes no run of logins", async () => {
  for (const path of [METERS, "/api/system_status/soe"]) {
    for (const [status, message] of [[404, /HTTP 404/], [403, /does not let/]]) {
      await using it = await testGateway();
      it.unit.replies.set(path, { status, body: "" });
      for (let i = 0; i < 4; i++) await assert.rejects(it.link.poll(), message);
      assert.equal(it.unit.logins, 1);
    }
  }
});

Deno.test("after a 429 nothing is sent for 5 minutes, across a restart, and for longer if it comes again", async () => {
  await using it = await testGateway();
  it.unit.behaviour = "limited";
  const askedAt = [];
  for (let minute = 0; minute < 96; minute++) {
    await assert.rejects(it.link.poll(), /limiting requests/);
    if (it.unit.requests.splice(0).length > 0) askedAt.push(minute);
    await it.clock.advance(MINUTE);
    if (minute === 2) it.restart();
  }
  assert.deepEqual(askedAt, [0, 5, 15, 35, 65, 95]);
  it.unit.behaviour = "normal";
  await it.clock.advance(29 * MINUTE);
  await it.link.poll();
});

Deno.test("a longer Retry-After is kept, and a login that hangs counts as a 429", async () => {
  await using asked = await testGateway();
  asked.unit.replies.set(LOGIN, { status: 429, body: "", headers: { "retry-after": "1200" } });
  await assert.rejects(asked.link.poll(), /sends nothing for 20m/);

  await using hung = await testGateway();
  hung.unit.replies.set(LOGIN, "silent");
  const failed = assert.rejects(hung.link.poll(), /sends nothing for 5m/);
  await until("the login arrives", () => hung.unit.logins);
  await hung.clock.advance(10_000);
  await failed;
  await assert.rejects(hung.link.poll(), /sends nothing for 5m/);
  assert.equal(hung.unit.requests.length, 2);
});

Deno.test("after a long outage it recovers unaided", async () => {
  await using it = await testGateway();
  await it.link.poll();
  it.unit.behaviour = "silent";
  for (let day = 0; day < 3; day++) {
    it.unit.requests = [];
    const failed = assert.rejects(it.link.poll(), /did not answer within 5 s/);
    await until("the request arrives", () => it.unit.requests.length);
    await it.clock.advance(24 * 60 * MINUTE);
    await failed;
  }
  it.unit.behaviour = "normal";
  it.unit.expireTokens();
  it.unit.setPower({ solarW: 0, gridW: 640 });
  await it.link.poll();
  assert.deepEqual([it.link.latest.grid_w, it.unit.logins], [640, 2]);
});
