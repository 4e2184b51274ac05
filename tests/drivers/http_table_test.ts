import assert from "node:assert/strict";
import { createServer } from "node:http";
import { z } from "zod";
import { eeAllowance } from "../../drivers/devices/ee_allowance/definition.ts";
import { passwordKey, pollKey, tokenKey, urlKey, usernameKey } from "../../drivers/http_device.ts";
import { defineHttpDriver, jsonPage } from "../../drivers/http_table.ts";
import { measured, times } from "../../drivers/loose_json.ts";
import { digestUse, isBasic, SimulatedHttp } from "../../drivers/wire/http/simulator.ts";
import { listenOnLoopback } from "../../drivers/wire/listen.ts";
import { canned } from "../support/canned.ts";
import { until } from "../support/clock.ts";
import { simulated } from "../support/hub.ts";
import { testLink } from "../support/link.ts";

const table = {
  name: "acme",
  summary: "A meter and a battery.",
  options: z.strictObject({
    url: urlKey("http://acme.lan"),
    username: usernameKey("admin"),
    password: passwordKey,
    token: tokenKey,
    poll: pollKey("5s"),
  }),
  pages: [
    jsonPage({
      path: "/meter?scope=all",
      reply: z.object({ exportKw: measured }),
      fields: { grid_w: { about: "Import less export", read: (reply) => times(reply.exportKw, -1000) } },
    }),
    jsonPage({
      path: "/battery",
      reply: z.object({ charge: measured }),
      fields: { battery_pct: { about: "Its charge", read: (reply) => reply.charge } },
    }),
  ],
};
const acme = defineHttpDriver(table);
const BOTH = { exportKw: 2, charge: 80 };
const READING = { grid_w: -2000, battery_pct: 80 };
const STRANGE = { message: "the reply is not one that the acme driver can read. Check devices.it.url." };

const device = (meter, battery) => canned(({ pathname }) => pathname === "/meter" ? meter : battery);

function locked(challenge, admits) {
  class Locked extends SimulatedHttp {
    reply(url, authorization) {
      return admits(authorization, url) ? { body: BOTH } : { status: 401, headers: { "www-authenticate": challenge } };
    }
  }
  return simulated(new Locked().listen());
}

Deno.test("the pages are read in order, and give the driver's fields", async () => {
  await using server = await device('{"exportKw": 2}', '{"charge": "80"}');
  const link = testLink(acme, { url: server.url });
  await link.poll();
  assert.deepEqual([link.latest, server.requests], [READING, ["/meter?scope=all", "/battery"]]);
  assert.deepEqual(acme.fields, { grid_w: "Import less export", battery_pct: "Its charge" });
});

Deno.test("a page with nothing measured is no fault, unless every page is so", async () => {
  await using noBattery = await device('{"exportKw": 2}', '{"charge": null}');
  const link = testLink(acme, { url: noBattery.url });
  await link.poll();
  assert.deepEqual([link.latest, link.counts], [{ grid_w: -2000 }, {}]);
  await using other = await device("{}", "{}");
  await assert.rejects(testLink(acme, { url: other.url }).poll(), STRANGE);
});

Deno.test("a bad page is counted and explained, and the pages before it are kept", async () => {
  for (const [battery, fault] of [["<html>", STRANGE], [undefined, /answered 404\. Check devices\.it\.url/]]) {
    await using server = await device('{"exportKw": 2}', battery);
    const link = testLink(acme, { url: server.url });
    await assert.rejects(link.poll(), fault);
    assert.deepEqual([link.latest, link.counts], [{ grid_w: -2000 }, { bad_replies: 1 }]);
  }
});

Deno.test("a reply without a required field is a fault in the driver's own words, and its rest is kept", async () => {
  const page = '<p class="allowance__timespan">Lasts for 2 Days</p>';
  const problem = "the page shows no data allowance, or EE has changed it";
  await using server = await canned(() => page);
  const link = testLink(eeAllowance, { url: server.url });
  await assert.rejects(link.poll(), {
    message: `${problem}. Check that the hub reaches it over EE, and devices.it.url.`,
  });
  assert.deepEqual([link.latest, link.counts], [{ time_left_h: 48 }, { bad_replies: 1 }]);
  assert.throws(() => eeAllowance.decode(page), { message: problem });
});

Deno.test("two pages have 5 s each", async () => {
  await using server = Object.assign(await device(), { behaviour: "silent" });
  const link = testLink(acme, { url: server.url });
  const failing = assert.rejects(link.poll(), /did not answer within 5 s/);
  await until("it has asked", () => server.requests.length > 0);
  await link.clock.advance(5000);
  await failing;
});

Deno.test("a password answers a Basic or a digest challenge once, and a wrong one is explained", async () => {
  const logins = {
    'Basic realm="acme"': (header) => isBasic(header, "admin:pw"),
    'Digest realm="acme", nonce="n", qop="auth"': (header, url) =>
      digestUse(header, { algorithm: "md5", login: "admin:acme:pw", url }),
  };
  for (const [challenge, admits] of Object.entries(logins)) {
    await using server = await locked(challenge, admits);
    const link = testLink(acme, { url: server.url, password: "pw" });
    await link.poll();
    assert.deepEqual([link.latest, server.requests.length], [READING, 3]);
    await assert.rejects(testLink(acme, { url: server.url, password: "no" }).poll(), /any login under devices\.it/);
  }
});

Deno.test("a token goes as a bearer, or else only in the header that the driver names", async () => {
  let seen;
  const server = createServer(({ headers }, response) => {
    seen = [headers.authorization, headers["auth-token"]];
    response.end(JSON.stringify(BOTH));
  });
  await using meter = await simulated({ listening: await listenOnLoopback(server, 0) });
  const options = { url: `http://127.0.0.1:${meter.listening.port}`, token: "xyz" };
  await testLink(acme, options).poll();
  assert.deepEqual(seen, ["Bearer xyz", undefined]);
  await testLink(defineHttpDriver({ ...table, tokenHeader: "Auth-Token" }), options).poll();
  assert.deepEqual(seen, [undefined, "xyz"]);
});

Deno.test("decode takes a saved reply of any page, and nothing else", () => {
  assert.deepEqual(acme.decode('{"exportKw": 2}'), [{ fields: { grid_w: -2000 } }]);
  assert.deepEqual(acme.decode('{"charge": 80}'), [{ fields: { battery_pct: 80 } }]);
  for (const saved of ["<html>", "{}", '{"charge": "full"}']) {
    assert.throws(() => acme.decode(saved), /not one that the acme driver can read/);
  }
});
