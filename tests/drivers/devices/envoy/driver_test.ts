import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createServer } from "node:http";
import * as fc from "fast-check";
import { envoy } from "../../../../drivers/devices/envoy/definition.ts";
import { EnvoySimulator } from "../../../../drivers/devices/envoy/simulator.ts";
import { Asleep, DeviceError } from "../../../../drivers/driver.ts";
import { listenOnLoopback } from "../../../../drivers/wire/listen.ts";
import { selfSigned } from "../../../../drivers/wire/tls/certificate.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../energy/time.ts";
import { FakeClock, NOON, until } from "../../../support/clock.ts";
import { damagedText } from "../../../support/damage.ts";
import { simulated } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const start = async (settings) => Object.assign(await simulated(EnvoySimulator.start()), settings);
const fault = (words) => (error) =>
  error instanceof DeviceError && !(error instanceof Asleep) && words.test(error.message);
const tokenEnding = (time) => `e30.${Buffer.from(JSON.stringify({ exp: time / SECOND })).toString("base64url")}.c2ln`;
const asked = (unit, path) => unit.requests.filter((it) => it === path).length;
const powers = ({ latest }) => Object.fromEntries(Object.entries(latest).filter(([name]) => !name.endsWith("_wh")));

const TOKEN = tokenEnding(NOON + 300 * DAY);
const CLAMPED = { solar_w: 3000, grid_w: -2500 };
const IQ_BATTERIES = {
  "/ivp/ensemble/power": { body: { "devices:": [{ real_power_mw: -400_000 }, { real_power_mw: -600_000 }] } },
  "/ivp/ensemble/secctrl": { body: { agg_soc: 0, Max_energy: 7000 } },
  "/ivp/ensemble/inventory": { body: [{ type: "ENPOWER", devices: [{ mains_oper_state: "open" }] }] },
};

/** Gives a simulator firmware 7, which sends HTTP on to HTTPS. */
async function upgrade(unit, port = 0, certificate = selfSigned("envoy")) {
  const secure = await unit.listenSecurely(certificate, port);
  Object.assign(unit, { firmware: "D7.6.175", token: TOKEN, redirectsTo: `https://127.0.0.1:${secure.port}` });
  return { port: secure.port, close: () => secure.close(), [Symbol.asyncDispose]: () => secure.close() };
}

/** Makes one path hang, while the others answer. */
function hang(unit, path) {
  Object.defineProperty(unit, "behaviour", { get: () => unit.requests.at(-1) === path ? "silent" : "normal" });
}

Deno.test("clamps are joined by id, those not in use are left out, and the slow summary is never asked", async () => {
  await using unit = await start();
  unit.clamps.push({ eid: 3, type: "storage", watts: 77, state: "disabled" });
  unit.pages["/ivp/ensemble/secctrl"] = { body: { agg_soc: 0, Max_energy: 0 } };
  unit.pages["/ivp/ensemble/power"] = { body: { "devices:": [] } };
  using link = testLink(envoy, { url: unit.url });
  await link.poll();
  assert.deepEqual(link.latest, {
    ...CLAMPED,
    solar_total_wh: 2e6,
    grid_import_total_wh: 2e6,
    grid_export_total_wh: 1e6,
  });
  assert.equal(asked(unit, "/production.json"), 0);
  unit.requests = [];
  await link.poll();
  assert.deepEqual(unit.requests, ["/ivp/meters/readings"]);
});

Deno.test("a clamp that is moved to the house, or that the Envoy doubts, is noticed within the hour", async () => {
  await using unit = await start();
  using link = testLink(envoy, { url: unit.url });
  await link.poll();
  Object.assign(unit.clamps[1], { type: "total-consumption", watts: 700, status: "check-wiring" });
  link.clock.stride(HOUR);
  await link.poll();
  assert.equal(link.latest.grid_w, 700 - 3000);
  assert.match(link.alerts.clamps, /check-wiring.*total-consumption/);
});

Deno.test("a standby draw is 0, but a solar clamp that is backwards is not hidden", async () => {
  await using unit = await start();
  using link = testLink(envoy, { url: unit.url });
  for (const [watts, solarW] of [[-9, 0], [-3000, -3000]]) {
    unit.clamps[0].watts = watts;
    await link.poll();
    assert.equal(link.latest.solar_w, solarW);
  }
});

Deno.test("batteries give their own power unless a clamp does, and an empty one and an outage show", async () => {
  await using unit = await start();
  Object.assign(unit.pages, IQ_BATTERIES);
  using link = testLink(envoy, { url: unit.url });
  await link.poll();
  assert.deepEqual(powers(link), { ...CLAMPED, battery_w: -1000, battery_pct: 0, off_grid: 1 });

  unit.clamps.push({ eid: 3, type: "storage", watts: -1080 });
  using clamped = testLink(envoy, { url: unit.url });
  await clamped.poll();
  assert.equal(clamped.latest.battery_w, -1080);
});

Deno.test("a battery page that fails costs only its own field, and is asked again at the next poll", async () => {
  await using unit = await start();
  Object.assign(unit.pages, IQ_BATTERIES);
  using link = testLink(envoy, { url: unit.url });
  await link.poll();
  delete link.latest.battery_w;
  unit.pages["/ivp/ensemble/power"] = { status: 503 };
  await link.poll();
  assert.deepEqual([link.latest.battery_w, link.counts], [undefined, { missed_battery_pages: 1 }]);
  Object.assign(unit.pages, IQ_BATTERIES);
  await link.poll();
  assert.equal(link.latest.battery_w, -1000);
});

Deno.test("a clamp on the house beside a battery gives no grid figure, and says why", async () => {
  await using unit = await start();
  Object.assign(unit.pages, IQ_BATTERIES);
  unit.clamps[1].type = "total-consumption";
  using link = testLink(envoy, { url: unit.url });
  await link.poll();
  assert.deepEqual([link.latest.solar_w, link.latest.grid_w], [3000, undefined]);
  assert.match(link.alerts.grid, /load only/);
});

Deno.test("the summary adds only what the clamps lack: an old AC Battery, or solar", async () => {
  await using unit = await start();
  unit.pages["/inventory.json"] = { body: [{ type: "ACB", devices: [{}] }] };
  unit.pages["/production.json"].body.storage = [{ type: "acb", activeCount: 1, wNow: 260, percentFull: 25 }];
  using link = testLink(envoy, { url: unit.url });
  await link.poll();
  assert.deepEqual(powers(link), { ...CLAMPED, battery_w: 260, battery_pct: 25 });

  unit.clamps[0].state = "disabled";
  Object.assign(unit.pages, IQ_BATTERIES);
  using mixed = testLink(envoy, { url: unit.url });
  await mixed.poll();
  assert.deepEqual(powers(mixed), { solar_w: 2900, grid_w: -2500, battery_w: -1000, battery_pct: 0, off_grid: 1 });
  assert.match(mixed.alerts.batteries, /AC Battery is left out/);
});

Deno.test("the summary is read once a minute, and a counter that falls back does not cost the power", async () => {
  await using unit = await start({ clamps: [] });
  using link = testLink(envoy, { url: unit.url });
  await link.poll();
  Object.assign(unit.pages["/production.json"].body.production[0], { wNow: 100, whLifetime: 5 });
  link.clock.stride(59 * SECOND);
  await link.poll();
  assert.deepEqual(link.latest, { solar_w: 2900, solar_total_wh: 1e6 });
  link.clock.stride(SECOND);
  await link.poll();
  assert.deepEqual(link.latest, { solar_w: 100, solar_total_wh: 5 });
});

Deno.test("a summary that hangs gets 45 s and never overlaps, while polls end and read the rest", async () => {
  await using unit = await start();
  unit.clamps.shift();
  hang(unit, "/production.json");
  using link = testLink(envoy, { url: unit.url });
  const first = link.poll();
  await until("the summary is asked for", () => asked(unit, "/production.json"));
  link.clock.stride(19 * SECOND);
  await first;
  assert.match(link.notes[0], /slow/);

  unit.clamps[0].watts = 40;
  link.clock.stride(25 * SECOND);
  await link.poll();
  assert.equal(link.latest.grid_w, 40);
  link.clock.stride(SECOND);
  await until("it gives up", () => link.poll().then(() => false, fault(/within 45 s/)));
  assert.equal(asked(unit, "/production.json"), 1);
});

Deno.test("a summary that comes after its poll has ended still counts", async () => {
  const reply = Promise.withResolvers();
  let isAsked = false;
  const http = createServer(async ({ url }, response) => {
    isAsked = url.endsWith("/production.json");
    if (isAsked) response.setHeader("content-type", "application/json").end(JSON.stringify(await reply.promise));
    else response.writeHead(404).end();
  });
  await using server = await simulated({ listening: await listenOnLoopback(http, 0) });
  using link = testLink(envoy, { url: `127.0.0.1:${server.listening.port}` });
  const poll = link.poll();
  await until("the summary is asked for", () => isAsked);
  link.clock.stride(40 * SECOND);
  await poll;
  reply.resolve({ production: [{ type: "inverters", activeCount: 1, wNow: 250 }] });
  await until("it is emitted", () => link.latest.solar_w === 250);
});

Deno.test("silence at 23:00 is no fault, unless it lasts or began earlier", async () => {
  await using unit = await start();
  // In London's summer, this is 23:01.
  const clock = new FakeClock(Date.parse("2026-06-21T22:01:00Z"));
  using link = testLink(envoy, { url: unit.url }, { clock });
  await link.poll();
  unit.behaviour = "gone";
  await assert.rejects(link.poll(), Asleep);
  clock.stride(45 * MINUTE);
  await assert.rejects(link.poll(), fault(/devices.it.url/));
  clock.stride(DAY - 45 * MINUTE);
  await assert.rejects(link.poll(), fault(/devices.it.url/));
});

Deno.test("readings that have stopped updating are a fault", async () => {
  await using unit = await start({ isFrozen: true });
  using link = testLink(envoy, { url: unit.url });
  await link.poll();
  link.clock.stride(7 * MINUTE);
  await assert.rejects(link.poll(), fault(/stopped updating/));
  unit.isFrozen = false;
  await link.poll();
});

Deno.test("a web page, half a reply, a failing list and too old a firmware each store nothing", async () => {
  const troubles = [
    [{ behaviour: "html" }, /devices.it.url/],
    [{ behaviour: "cut" }, /holds no reading/],
    [{ pages: { "/ivp/meters": { status: 503 } } }, /busy or starting/],
    [{ pages: { "/ivp/meters/readings": { body: [{ eid: 9, activePower: 5 }] } } }, /restart the Envoy/],
    [{ clamps: [], pages: { "/production.json": { body: { production: [] } } } }, /hears no micro-inverter/],
    [{ firmware: "R3.7.0", clamps: [], pages: { "/production.json": { status: 401 } } }, /R3.7.0.*needs 3.9/],
  ];
  for (const [trouble, words] of troubles) {
    await using unit = await start(trouble);
    using link = testLink(envoy, { url: unit.url });
    await assert.rejects(link.poll(), fault(words));
    assert.deepEqual(link.latest, {});
  }
});

Deno.test("firmware 7 gets the token and the cookie, and a new cookie after a restart", async () => {
  await using unit = await start();
  await using _ = await upgrade(unit);
  using link = testLink(envoy, { url: unit.redirectsTo, token: `Bearer ${TOKEN.slice(0, 9)}\n${TOKEN.slice(9)} ` });
  await link.poll();
  await link.poll();
  assert.deepEqual([powers(link), link.alerts, asked(unit, "/auth/check_jwt")], [CLAMPED, {}, 1]);
  unit.sessionId = "second";
  await link.poll();
  assert.equal(asked(unit, "/auth/check_jwt"), 2);
});

Deno.test("after an update overnight, the hub asks for a token, or uses one that it had kept back", async () => {
  for (const settings of [{}, { clamps: [] }]) {
    await using unit = await start(settings);
    const clock = new FakeClock();
    using without = testLink(envoy, { url: unit.url }, { clock });
    using ready = testLink(envoy, { url: unit.url, token: TOKEN }, { clock });
    await without.poll();
    await ready.poll();
    assert.equal(unit.sawToken, false);

    await using _ = await upgrade(unit);
    clock.stride(MINUTE);
    await assert.rejects(without.poll(), fault(/asks for a token.*devices.it.token/));
    await ready.poll();
  }
});

Deno.test("a token's end is told a month ahead, and is named when the Envoy refuses it", async () => {
  await using unit = await start({ firmware: "D8.2.4286", token: tokenEnding(NOON + 31 * DAY) });
  using link = testLink(envoy, { url: unit.url, token: unit.token });
  await link.poll();
  assert.deepEqual(link.alerts, {});
  link.clock.stride(2 * DAY);
  await link.poll();
  assert.match(link.alerts.token, /runs out on 2026-07-22.*devices.it.token/);
  link.clock.stride(30 * DAY);
  unit.token = TOKEN;
  await assert.rejects(link.poll(), fault(/refused.*ran out on 2026-07-22/));

  using wrong = testLink(envoy, { url: unit.url, token: "abc" });
  await assert.rejects(wrong.poll(), fault(/another Envoy's/));
});

Deno.test("a new certificate gets no token, and the message says what to set", async () => {
  await using unit = await start();
  const old = await upgrade(unit);
  const options = { url: unit.redirectsTo, token: TOKEN };
  using link = testLink(envoy, options);
  await link.poll();
  await old.close();
  const next = selfSigned("envoy");
  await using _ = await upgrade(unit, old.port, next);
  unit.requests = [];
  await assert.rejects(link.poll(), fault(new RegExp(`fingerprint to "${next.fingerprint}".*once a year`)));
  assert.deepEqual(unit.requests, []);

  using mended = testLink(envoy, { ...options, fingerprint: next.fingerprint }, { memory: link.memory });
  await mended.poll();
});

Deno.test("saved readings with no list beside them are refused, with what to save", () => {
  const readings = '[{"eid":1,"activePower":5}]';
  const beside = () => undefined;
  assert.throws(() => envoy.decode(readings, 0, { name: "a-readings.json", beside }), /\/ivp\/meters as a-meters.json/);
  assert.throws(() => envoy.decode(readings, 0, { name: "a.json", beside }), /name this file envoy-readings.json/);
});

Deno.test("a damaged Envoy reply is refused, or gives only true values", () => {
  // A number of one digit cannot be damaged into another.
  const list = '[{"eid":1,"state":"enabled","measurementType":"production"}]';
  const good = [
    list,
    '[{"eid":2,"activePower":8},{"eid":1,"activePower":3,"actEnergyDlvd":9}]',
    '{"production":[{"type":"eim","activeCount":0,"wNow":1},{"type":"inverters","activeCount":2,"wNow":3}]}',
    '{"wattsNow":3,"wattHoursLifetime":9}',
    '{"devices:":[{"real_power_mw":4},{"real_power_mw":4}]}',
    '{"agg_soc":7,"Max_energy":5}',
    '[{"type":"ENPOWER","devices":[{"mains_oper_state":"open"}]}]',
    "<envoy_info><software>D7.6.175</software></envoy_info>",
  ];
  const truth = { solar_w: 3, solar_total_wh: 9, battery_w: 0.008, battery_pct: 7, off_grid: 1 };
  const property = fc.property(damagedText(...good), (text) => {
    try {
      const [{ fields }] = envoy.decode(text, 0, { name: "readings.json", beside: () => list });
      for (const [field, value] of Object.entries(fields)) assert.equal(value, truth[field]);
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});
