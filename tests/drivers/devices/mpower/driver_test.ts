import assert from "node:assert/strict";
import { createServer } from "node:http";
import { mpower } from "../../../../drivers/devices/mpower/definition.ts";
import { MpowerSimulator } from "../../../../drivers/devices/mpower/simulator.ts";
import { listenOnLoopback } from "../../../../drivers/wire/listen.ts";
import { Pool } from "../../../../drivers/wire/pool.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

function outletsOf(strip) {
  const hub = { pool: new Pool(), clock: new FakeClock() };
  return strip.outlets.map((_, i) => testLink(mpower, { url: strip.url, outlet: i + 1 }, hub));
}

Deno.test("outlets of one strip share a login, take turns, and switch apart", async () => {
  await using strip = await simulated(MpowerSimulator.start([100, 200, 300]));
  const links = outletsOf(strip);
  await Promise.all([links[0].poll(), links[1].switchTo(true), links[2].poll()]);
  assert.deepEqual(strip.outlets.map(({ on }) => on), [false, true, false]);
  assert.deepEqual(links.map(({ latest }) => [latest.on, latest.power_w]), [[0, 0], [1, 200], [0, 0]]);
  assert.deepEqual([strip.logins, strip.mostAtOnce], [1, 1]);
});

Deno.test("an expired session is renewed, for a switch too", async () => {
  for (const behaviour of ["normal", "login-page"]) {
    await using strip = Object.assign(await simulated(MpowerSimulator.start([100])), { behaviour });
    const [link] = outletsOf(strip);
    await link.switchTo(true);
    strip.expireSessions();
    await link.switchTo(false);
    assert.deepEqual([strip.outlets[0].on, strip.logins], [false, 2]);
  }
});

Deno.test("an outlet that runs unmetered has unknown power, not zero", async () => {
  await using strip = await simulated(MpowerSimulator.start([100]));
  strip.powerCut();
  const [link] = outletsOf(strip);
  await link.poll();
  assert.deepEqual(link.latest, { on: 1 });
});

Deno.test("a wrong password, a wrong outlet and a lock each say what to do", async () => {
  await using strip = await simulated(MpowerSimulator.start([100]));
  await assert.rejects(
    testLink(mpower, { url: strip.url, password: "x" }).poll(),
    /refused the login.*devices.it.password/,
  );
  await assert.rejects(testLink(mpower, { url: strip.url, outlet: 3 }).poll(), /outlet 3, and lists 1/);
  strip.outlets[0].locked = true;
  await assert.rejects(outletsOf(strip)[0].switchTo(true), /stayed off because it is locked/);
});

Deno.test("a strip that never answers costs its outlets one time-out between them", async () => {
  await using strip = Object.assign(await simulated(MpowerSimulator.start([1, 2, 3])), { behaviour: "silent" });
  const links = outletsOf(strip);
  const failures = links.map((link) => assert.rejects(link.poll(), /did not answer within 3 s/));
  await links[0].clock.advance(3000);
  await Promise.all(failures);
});

Deno.test("another kind of server is not taken for a plug", async () => {
  const server = await listenOnLoopback(createServer((_, response) => response.writeHead(404).end("<h1>Printer</h1>")));
  await assert.rejects(testLink(mpower, { url: `127.0.0.1:${server.port}` }).poll(), /\(HTTP 404\) is not an mPower's/);
  await server.close();
});

Deno.test("quoted numbers are read, and an outlet with no state is an error", () => {
  const decode = (sensor) => mpower.decode(JSON.stringify({ sensors: [sensor], status: "success" }));
  assert.deepEqual(decode({ output: "1", power: "12.5", voltage: "240" })[0].fields, { on: 1, power_w: 12.5 });
  assert.throws(() => decode({ power: 12.5 }), /not the JSON that an mPower sends/);
});

Deno.test("a strip's outlets share one read, take turns at their counters, and a switch goes first", async () => {
  await using strip = await simulated(MpowerSimulator.start([100, 200, 300]));
  const links = outletsOf(strip);
  for (let round = 0; round < 4; round++) await Promise.all(links.map((link) => link.poll()));
  const reads = ["", "/1/", "", "/2/", "", "/3/", ""].map((path) => `GET /sensors${path}`);
  assert.deepEqual(strip.requests, ["POST /login.cgi", "GET /status.cgi", ...reads]);
  strip.requests = [];
  await Promise.all(links.map((link) => link.switchTo(false)));
  // The first read shows that the strip is still the same one.
  assert.equal(strip.requests.map((request) => request.slice(0, 3)).join(" "), "GET PUT PUT PUT GET GET GET");
});

Deno.test("a switch is not repeated to another strip that answers in the middle of it", async () => {
  await using strip = await simulated(MpowerSimulator.start([100]));
  const [link] = outletsOf(strip);
  await link.switchTo(true);
  Object.defineProperty(strip, "requests", {
    get: () => [],
    set([request]) {
      if (!request.startsWith("PUT") || strip.logins > 1) return;
      strip.mac = "02:00:00:00:00:02";
      strip.expireSessions();
    },
  });
  await assert.rejects(link.switchTo(false), /another plug took the address/);
  assert.equal(strip.outlets[0].on, true);
});
