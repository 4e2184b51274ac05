import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DeviceError } from "../../../../drivers/driver.ts";
import { mqttOutput } from "../../../../drivers/outputs/mqtt/definition.ts";
import { Totals } from "../../../../drivers/outputs/mqtt/totals.ts";
import { BrokerSimulator } from "../../../../drivers/wire/mqtt/simulator.ts";
import { FakeClock, NOON, until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";

const [SOLAR, TOPIC] = ["house.solar_wh", "wattshed/house/total/solar_kwh"];
const DAY = 1440;

/** Totals over a history that is a map of minutes. */
function bench() {
  const [clock, minutes, memory, alerts] = [new FakeClock(), new Map(), new Map(), {}];
  const sum = (from, to) => [...minutes].reduce((wh, [at, it]) => at >= from && at < to ? wh + it : wh, 0);
  const host = {
    clock,
    recall: (key) => structuredClone(memory.get(key)),
    remember: (key, value) => Promise.resolve(void memory.set(key, structuredClone(value))),
    alert: (about, message) => alerts[about] = message,
    history: {
      series: () => [SOLAR],
      read: (_, { from, to }, step) =>
        Promise.resolve(
          step
            ? Array.from({ length: to - from }, (_, i) => [0, [minutes.get(from + i) ?? null]])
            : [[0, [sum(from, to)]]],
        ),
    },
  };
  const it = {
    host,
    alerts,
    totals: new Totals(host),
    restart: () => it.totals = new Totals(host),
    write: (minutesAgo, wh) => minutes.set(clock.now() / 60_000 - minutesAgo, wh),
    skip: (count) => clock.jump(count * 60_000),
    /** Runs a minute for each figure, and gives the total after each. */
    async run(...whs) {
      const shown = [];
      for (const wh of whs) {
        it.skip(1);
        if (wh) it.write(1, wh);
        await it.totals.update([SOLAR]);
        shown.push(it.totals.shownWh[SOLAR]);
      }
      return shown;
    },
  };
  return it;
}

Deno.test("a total waits out a correction down, and takes a correction up gently", async () => {
  const it = bench();
  assert.deepEqual(await it.run(100, 100, 100), [100, 200, 300]);
  it.write(2, 0);
  it.restart();
  assert.deepEqual(await it.run(60, 60), [300, 320]);
  await it.run(...Array(30).fill(0));
  it.write(20, 120);
  assert.deepEqual(await it.run(0, 0, 0, 0), [370, 420, 440, 440]);
});

Deno.test("minutes close after a day, and keep their energy", async () => {
  const it = bench();
  await it.run(100, ...Array(DAY + 5).fill(0));
  it.write(DAY + 3, 900);
  assert.deepEqual(await it.run(0, 10), [100, 110]);
});

Deno.test("an outage's energy is caught up with, unless the break is over a week either way", async () => {
  const it = bench();
  await it.run(100);
  it.skip(3 * DAY);
  it.restart();
  await it.run(0, 0, 0);
  it.write(2 * DAY, 70);
  assert.deepEqual(await it.run(0, 0), [150, 170]);
  it.skip(3650 * DAY);
  it.write(DAY, 5000);
  assert.deepEqual(await it.run(0, 10), [170, 180]);
  it.skip(-3000 * DAY);
  assert.deepEqual(await it.run(0, 10), [180, 190]);
});

Deno.test("whatever happens to history, the clock or the hub, a total neither falls nor leaps", async () => {
  const step = fc.record({
    wh: fc.nat(200),
    rewrite: fc.tuple(fc.nat(3 * DAY), fc.nat(1e6)),
    skip: fc.constantFrom(0, 0, 0, 0, -5, 90, -2 * DAY, 2 * DAY, 30 * DAY),
    restart: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 40 }), async (steps) => {
      const it = bench();
      let [last] = await it.run(1);
      for (const { wh, rewrite, skip, restart } of steps) {
        it.write(...rewrite);
        it.skip(skip);
        if (restart) it.restart();
        const [shown] = await it.run(wh);
        assert.ok(shown >= last && shown <= last + 1050, `${last} to ${shown}`);
        last = shown;
      }
    }),
    { seed: 7, numRuns: 50 },
  );
});

Deno.test("while the disk fails or history is busy, totals stand still and live values keep coming", async () => {
  await using broker = await simulated(BrokerSimulator.start());
  const it = bench();
  const house = { solar_w: 0 };
  const host = { ...it.host, live: () => ({ house, devices: {} }), plugs: () => [], faults: () => [] };
  const link = mqttOutput.setUp(mqttOutput.options.parse({ url: broker.url, every: "1s" })).connect(host);
  const minute = async (meanwhile) => {
    it.skip(1);
    it.write(1, 100);
    house.solar_w++;
    await Promise.all([link.tick(), meanwhile?.()]);
    return [broker.retained.get(TOPIC), broker.retained.get("wattshed/house/solar_w")];
  };
  assert.deepEqual(await minute(), ["0.1", "1"]);
  host.remember = () => Promise.reject(new DeviceError("the disk is failing"));
  assert.deepEqual([await minute(), it.alerts.totals], [["0.1", "2"], "the disk is failing"]);
  host.history.read = () => new Promise(() => {});
  assert.deepEqual(await minute(() => host.clock.advance(1000)), ["0.1", "3"]);
  link.close();
});

async function sunnyHub(broker) {
  const hub = await testHub(
    `devices: { roof: { driver: push } }\noutputs: { mqtt: { url: "${broker.url}", every: 1m } }`,
  );
  /** 6 kW is 100 Wh a minute. */
  hub.shine = async (minutes) => {
    for (let i = 0; i < minutes; i++) {
      await hub.post("/api/readings/roof", { solar_w: 6000 });
      await hub.run(60_000);
    }
  };
  await hub.idle();
  return hub;
}

Deno.test("a hub's total runs on through a restart, ten years of old history, and the loss of its data", async () => {
  await using broker = await simulated(BrokerSimulator.start());
  const seen = [];
  broker.onMessage = (topic, kwh) => topic === TOPIC && seen.at(-1) !== kwh && seen.push(kwh);
  await using hub = await sunnyHub(broker);
  await hub.shine(2);
  await hub.restart();
  await hub.shine(1);
  const years = Array.from({ length: 10 }, (_, i) => ({ time: NOON - (1 + 365 * i) * 86_400_000, solar_w: 30_000 }));
  await hub.post("/api/readings/roof", years);
  await hub.shine(2);
  assert.ok((await hub.get("/api/energy?from=2016-01-01")).solar_wh >= 5500);
  await hub.stop();
  await until("the broker has seen it go", () => broker.retained.get("wattshed/status") === "offline");

  await using afresh = await sunnyHub(broker);
  await afresh.shine(1);
  assert.deepEqual(seen, ["0.1", "0.2", "0.3", "0.4", "0.5", "0.6"]);
});
