import assert from "node:assert/strict";
import { setDefaultCACertificates } from "node:tls";
import { shelly } from "../../../../drivers/devices/shelly/definition.ts";
import { ShellySimulator } from "../../../../drivers/devices/shelly/simulator.ts";
import { freePort } from "../../../../drivers/wire/listen.ts";
import { Pool } from "../../../../drivers/wire/pool.ts";
import { selfSigned } from "../../../../drivers/wire/tls/certificate.ts";
import { FakeClock } from "../../../support/clock.ts";
import { testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

/** A Shelly with a password, which redirects HTTP to HTTPS. Its links share one memory, as after a restart. */
async function secureShelly(certificate = selfSigned("shelly")) {
  const clock = new FakeClock();
  const memory = new Map();
  const port = await freePort();
  const plug = await ShellySimulator.start(clock, { loadsW: [3000, 100] });
  Object.assign(plug, { password: "secret", redirectsTo: `https://127.0.0.1:${port}` });
  let secure = await plug.listenSecurely(certificate, port);
  return {
    clock,
    plug,
    port,
    relay: plug.relays[0],
    link: (options, given) =>
      testLink(shelly, { url: plug.url, password: "secret", ...options }, { clock, memory, ...given }),
    stopHttps: () => secure.close(),
    async install(next = selfSigned("shelly")) {
      await secure.close();
      secure = await plug.listenSecurely(next, port);
      plug.requests = [];
      return next;
    },
    [Symbol.asyncDispose]: () => Promise.all([secure.close(), plug.listening.close()]),
  };
}

for (const way of ["a redirect", "an https:// url"]) {
  Deno.test(`by ${way}, the first certificate is pinned, and another needs the config`, async () => {
    await using device = await secureShelly();
    const url = way === "a redirect" ? device.plug.url : device.plug.redirectsTo;
    using link = device.link({ url });
    await link.switchTo(true);
    assert.deepEqual([device.relay.leftS, link.latest.power_w, link.notes.length], [180, 3000, 1]);

    const { fingerprint } = await device.install();
    const advice = new RegExp(`no password.*devices.it.fingerprint to "${fingerprint}".*its own timer`);
    await assert.rejects(link.switchTo(false), advice);
    using restarted = device.link({ url });
    await assert.rejects(restarted.poll(), advice);
    assert.deepEqual(device.plug.requests, []);

    using accepting = device.link({ url, fingerprint });
    await accepting.switchTo(false);
    using later = device.link({ url });
    await later.poll();
    assert.equal(later.latest.on, 0);
  });
}

Deno.test("while the pin does not match, the hub shows a fault and the plug's timer ends the run", async () => {
  const pinned = selfSigned("shelly");
  await using device = await secureShelly(pinned);
  const config = `devices:\n  heater: { driver: shelly, url: "${device.plug.url}", password: secret, auto_off: 30s }`;
  await using hub = await testHub(config, { clock: device.clock });
  await hub.put("/api/plugs/heater", { mode: "on" });
  await hub.run(10_000);
  assert.equal(device.relay.on, true);
  await device.install();
  await hub.run(30_000);
  assert.deepEqual([device.relay.on, device.plug.requests], [false, []]);
  assert.match(JSON.stringify((await hub.get("/api/health")).faults), /devices.heater.fingerprint/);
  await device.install(pinned);
  await hub.run(10_000);
  assert.equal(device.relay.on, true);
});

Deno.test("channels share a connection, and each holds it to its own pin", async () => {
  await using device = await secureShelly();
  const pool = new Pool();
  using first = device.link({}, { pool });
  using second = device.link({ channel: 1, fingerprint: "ab".repeat(32) }, { pool, memory: new Map() });
  await first.poll();
  await assert.rejects(second.poll(), /not the one in the config/);
  await first.switchTo(true);
});

Deno.test("a redirect to another port gets no new pin", async () => {
  await using device = await secureShelly();
  using link = device.link();
  await link.poll();
  await using other = await secureShelly();
  device.plug.redirectsTo = other.plug.redirectsTo;
  using restarted = device.link();
  await assert.rejects(restarted.poll(), /not the one that the hub has pinned/);
});

Deno.test("a redirect to another host, or to plain HTTP, is refused and nothing goes there", async () => {
  await using device = await secureShelly();
  await using other = await secureShelly();
  other.plug.redirectsTo = undefined;
  for (const target of [`https://localhost:${other.port}`, other.plug.url]) {
    device.plug.redirectsTo = target;
    using link = device.link();
    await assert.rejects(link.poll(), new RegExp(`redirects to ${target},.*set devices.it.url`));
  }
  assert.deepEqual(other.plug.requests, []);
});

Deno.test("HTTPS can be turned on and off again while the hub runs", async () => {
  await using device = await secureShelly();
  const { redirectsTo } = device.plug;
  device.plug.redirectsTo = undefined;
  using link = device.link();
  await link.switchTo(true);
  device.plug.redirectsTo = redirectsTo;
  await link.switchTo(false);
  device.plug.redirectsTo = undefined;
  await device.stopHttps();
  await assert.rejects(link.poll(), /no HTTPS reply/);
  await link.switchTo(true);
  assert.equal(device.relay.closings, 2);
});

Deno.test("a certificate that the system trusts can be renewed, but not swapped for an unknown one", async () => {
  const [first, renewed, third] = [1, 2, 3].map(() => selfSigned("localhost"));
  // The usual list is not put back: reading it needs a further permission, and no test uses it.
  setDefaultCACertificates([first.cert, renewed.cert, third.cert]);
  await using device = await secureShelly(first);
  const url = `https://localhost:${device.port}`;
  using link = device.link({ url });
  await link.poll();
  await device.install(renewed);
  await link.switchTo(true);
  assert.deepEqual(link.notes, []);

  await device.install(selfSigned("localhost"));
  await assert.rejects(link.poll(), /not the one that the hub has pinned/);

  await device.install(third);
  const fullDisk = Object.assign(new Map(), { set: () => assert.fail("the disk is full") });
  using unableToStore = device.link({ url }, { memory: fullDisk });
  await unableToStore.switchTo(false);
  using strict = device.link({ url, fingerprint: first.fingerprint });
  await assert.rejects(strict.poll(), /not the one in the config/);
});
