import assert from "node:assert/strict";
import { shelly } from "../../../../drivers/devices/shelly/definition.ts";
import { ShellySimulator } from "../../../../drivers/devices/shelly/simulator.ts";
import { Pool } from "../../../../drivers/wire/pool.ts";
import { near } from "../../../support/assert.ts";
import { canned } from "../../../support/canned.ts";
import { FakeClock, until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const start = (model, clock = new FakeClock()) => simulated(ShellySimulator.start(clock, model));
const fieldsOf = (reply) => shelly.decode(JSON.stringify(reply)).map(({ fields }) => fields);

async function read({ url }, options = {}) {
  const link = testLink(shelly, { url, ...options });
  await link.poll();
  return link.latest;
}

for (const generation of [1, 2]) {
  Deno.test(`Gen${generation}: a clamp is the grid, unless it is reversed or on something else`, async () => {
    await using meter = await start({ generation, clampsW: [0, 0] });
    Object.assign(meter.clamps[0], { powerW: -600, forwardWh: 6000, returnedWh: 120 });
    Object.assign(meter.clamps[1], { powerW: -2000, forwardWh: 5, returnedWh: 9000 });
    assert.deepEqual(await read(meter), { grid_w: -600, grid_import_total_wh: 6000, grid_export_total_wh: 120 });
    assert.deepEqual(await read(meter, { reversed: "true" }), {
      grid_w: 600,
      grid_import_total_wh: 120,
      grid_export_total_wh: 6000,
    });
    assert.deepEqual(await read(meter, { channel: 1, measures: "solar", reversed: true }), {
      solar_w: 2000,
      solar_total_wh: 9000,
    });
    assert.deepEqual(await read(meter, { measures: "load", reversed: true }), { load_w: 600, load_total_wh: 120 });
    await assert.rejects(read(meter, { channel: 2 }), /no clamp 2. It has: 0, 1. Check devices.it.channel/);
  });

  Deno.test(`Gen${generation}: a meter's relay is left alone unless the config names it`, async () => {
    await using meter = await start({ generation, clampsW: [100, 0] });
    meter.relays[0].set(true);
    await assert.rejects(testLink(shelly, { url: meter.url }).switchTo(false), /is a meter.*devices.it.relay/);
    assert.equal(meter.relays[0].on, true);
    const link = testLink(shelly, { url: meter.url, relay: 0 });
    await link.switchTo(false);
    assert.deepEqual([link.latest.on, link.latest.power_w, link.latest.grid_w], [0, undefined, 100]);
  });

  Deno.test(`Gen${generation}: a 3EM's phases are netted before import and export are counted`, async () => {
    const clock = new FakeClock();
    await using meter = await start({ generation, clampsW: [-3000, 1200, 600] }, clock);
    await using hub = await testHub(`devices:\n  em: { driver: shelly, url: "${meter.url}", poll: 1m }`, { clock });
    for (let minute = 0; minute < 10; minute++) {
      await hub.run(60_000);
      for (const clamp of meter.clamps) {
        clamp[clamp.powerW > 0 ? "forwardWh" : "returnedWh"] += Math.abs(clamp.powerW) / 60;
      }
    }
    const energy = await hub.get("/api/energy?from=2026-06-21T12:00Z&to=2026-06-21T12:10Z");
    assert.deepEqual([energy.grid_import_wh, energy.grid_export_wh], [0, 200]);
    assert.equal((await read(meter, { channel: 1 })).grid_w, 1200);
  });

  Deno.test(`Gen${generation}: a plug that tripped on overload is reported, and not switched on again`, async () => {
    await using plug = Object.assign(await start({ generation }), { overpower: true });
    const link = testLink(shelly, { url: plug.url });
    await assert.rejects(link.switchTo(true), /tripped \(overpower\)/);
    assert.deepEqual([plug.relays[0].on, Object.keys(link.alerts)], [false, ["protection"]]);
    plug.overpower = false;
    await link.poll();
    await link.switchTo(true);
    assert.deepEqual(link.alerts, {});
  });
}

Deno.test("a Gen1 plug's watt-minutes become watt-hours, and its reboot takes none away", async () => {
  const clock = new FakeClock();
  await using plug = await start({ generation: 1, loadsW: [600] }, clock);
  const [relay] = plug.relays;
  relay.energyWh = 5000;
  relay.set(true);
  const config = `devices:\n  it: { driver: shelly, url: "${plug.url}", poll: 1m }\nrules: [{ plug: it, watts: 600 }]`;
  await using hub = await testHub(config, { clock });
  await hub.put("/api/plugs/it", { mode: "on" });
  await hub.idle();
  for (let minute = 0; minute < 6; minute++) {
    relay.run(60_000);
    if (minute === 2) relay.energyWh = 0;
    await hub.run(60_000);
  }
  near((await hub.get("/api/energy?from=2026-06-21T12:00Z&to=2026-06-21T12:06Z")).diverted_wh, 60, 1);
});

Deno.test("channels share one nonce and count it up, and a stale one is no wrong password", async () => {
  await using plug = Object.assign(await start({ loadsW: [100, 200] }), { password: "secret" });
  const hub = { pool: new Pool(), clock: new FakeClock() };
  const links = [0, 1].map((channel) => testLink(shelly, { url: plug.url, password: "secret", channel }, hub));
  for (let i = 0; i < 20; i++) await Promise.all(links.map((link) => link.poll()));
  assert.deepEqual([...plug.nonces.values()], [40]);
  plug.nonces.clear();
  await links[1].switchTo(true);
  assert.deepEqual([plug.noncesGiven, ...plug.relays.map(({ on }) => on)], [2, false, true]);
});

Deno.test("a 429 is waited out for two seconds", async () => {
  await using plug = Object.assign(await start(), { busyFor: 1 });
  const link = testLink(shelly, { url: plug.url });
  const polled = link.poll();
  await until("it is told to wait", () => link.counts.busy);
  await link.clock.advance(1999);
  assert.equal(plug.requests.length, 1);
  await link.clock.advance(1);
  await polled;
  assert.equal(link.latest.on, 0);
});

Deno.test("channels of a silent Shelly cost one time-out between them", async () => {
  await using plug = Object.assign(await start({ loadsW: [1, 2, 3] }), { behaviour: "silent" });
  const hub = { pool: new Pool(), clock: new FakeClock() };
  const polls = [0, 1, 2].map((channel) => testLink(shelly, { url: plug.url, channel }, hub).poll());
  await Promise.all([...polls.map((it) => assert.rejects(it, /did not answer/)), hub.clock.advance(3000)]);
});

Deno.test("a newer Shelly at the same address is recognised", async () => {
  await using plug = await start({ generation: 1 });
  const link = testLink(shelly, { url: plug.url });
  await link.poll();
  plug.generation = 3;
  await assert.rejects(link.poll(), /HTTP 404/);
  assert.match(await link.check(), /^Gen3 .* as a plug/);
});

Deno.test("a clamp's option on a plug is refused, not ignored", async () => {
  await using plug = await start();
  await assert.rejects(read(plug, { measures: "solar" }), /is a plug. Remove devices.it.measures/);
});

Deno.test("what a Shelly does not measure is unknown, and energy fed back is not energy used", () => {
  assert.deepEqual(fieldsOf({ relays: [{ ison: true }], meters: [{ power: 60, is_valid: true }] }), [{ on: 1 }]);
  assert.deepEqual(fieldsOf({ "switch:0": { output: true, apower: "lots", aenergy: { total: null } } }), [{ on: 1 }]);
  assert.deepEqual(fieldsOf({ emeters: [{ power: 5 }, { power: 0, is_valid: false }, { power: 7 }] }), [
    { l1_w: 5, l3_w: 7 },
  ]);
  assert.deepEqual(fieldsOf({ output: true, apower: -90, aenergy: { total: 500 }, ret_aenergy: { total: 200 } }), [
    { on: 1, power_w: -90, energy_total_wh: 300 },
  ]);
  assert.throws(() => fieldsOf({ "switch:0": { output: "maybe" } }), /not the status/);
});

Deno.test("an off gets through after other programs have pushed the hub's nonce out", async () => {
  const clock = new FakeClock();
  await using plug = Object.assign(await start({}, clock), { password: "secret" });
  const link = testLink(shelly, { url: plug.url, password: "secret" }, { clock });
  await link.switchTo(true);
  plug.nonces.clear();
  for (let other = 0; other < 32; other++) plug.nonces.set(`other ${other}`, 1);
  const switched = link.switchTo(false);
  for (const waits of [1, 2]) {
    await until("it is told to wait", () => link.counts.busy === waits);
    await clock.advance(2000);
  }
  await switched;
  assert.equal(plug.relays[0].on, false);
});

const aGen2 = (replies) =>
  canned(({ pathname }) => JSON.stringify({ "/shelly": { gen: 2, model: "SNSIM" }, ...replies }[pathname]));

Deno.test("each channel of a PM is one appliance, until the config says what it is on", async () => {
  const status = {
    "pm1:0": { apower: 40, aenergy: { total: 900 } },
    "pm1:1": { apower: -300, aenergy: { total: 5000 }, ret_aenergy: { total: 4000 } },
  };
  await using meter = await aGen2({ "/rpc/Shelly.GetStatus": status });
  assert.deepEqual(await read(meter), { power_w: 40, energy_total_wh: 900 });
  assert.deepEqual(await read(meter, { channel: 1, reversed: true }), { power_w: 300, energy_total_wh: 4000 });
  assert.deepEqual(await read(meter, { channel: 1, measures: "grid" }), {
    grid_w: -300,
    grid_import_total_wh: 1000,
    grid_export_total_wh: 4000,
  });
  await assert.rejects(read(meter, { channel: 2 }), /no meter 2. It has: 0, 1/);
  await assert.rejects(read(meter, { relay: 0 }), /has no relay. Remove devices.it.relay/);
  const link = testLink(shelly, { url: meter.url });
  assert.match(await link.check(), /one appliance.*set devices.it.measures/);
  await assert.rejects(link.switchTo(true), /no relay to switch/);
});

Deno.test("another model is refused by name, and its address is not blamed", async () => {
  const models = [
    [{ "cover:0": { apower: 90 }, "input:0": {}, sys: {} }, /is a cover/],
    [{ rollers: [{ state: "stop" }], meters: [{ power: 0, total: 5 }] }, /is a cover/],
    [{ "rgbw:0": { output: true }, sys: {} }, /is a dimmer or a light/],
    [{ "temperature:0": { tC: 20 }, sys: {} }, /is a sensor/],
    [{ "input:0": {}, sys: {} }, /is a button/],
    [{ "novelty:0": {}, sys: {} }, /no relay and no meter/],
  ];
  for (const [status, says] of models) {
    await using device = await aGen2({ "/rpc/Shelly.GetStatus": status });
    await assert.rejects(read(device), ({ message }) => says.test(message) && !/url/.test(message));
    assert.throws(() => fieldsOf(status), says);
  }
});

Deno.test("a Shelly's own error is passed on, and its address is not blamed", async () => {
  await using device = await aGen2({ "/rpc/Shelly.GetStatus": { code: -108, message: "Resource exhausted" } });
  await assert.rejects(read(device), ({ message }) => /"Resource exhausted"/.test(message) && !/url/.test(message));
});
