import assert from "node:assert/strict";
import { FORECASTER, startForecaster } from "../../actors/forecast/forecast.ts";
import { System } from "../../actors/runtime/system.ts";
import { readForecast, writeForecast } from "../../db/forecasts.ts";
import { DeviceError } from "../../drivers/driver.ts";
import { Refused, TryLater } from "../../drivers/feed.ts";
import { DAY, HOUR, MINUTE } from "../../energy/time.ts";
import { FakeClock, memoryLog, NOON } from "../support/clock.ts";
import { feedHost } from "../support/solar_feed.ts";
import { testStore } from "../support/store.ts";

const steady = (watts) => (now) => [{ from: now - 12 * HOUR, to: now + DAY, watts }];
const failing = (error) => () => Promise.reject(error);

/** The forecaster on a source that is due hourly. `tries` are in minutes from noon. */
async function bench(answer) {
  const clock = new FakeClock();
  const host = feedHost(clock);
  const storage = testStore();
  const { db } = storage.store;
  const it = {
    clock,
    answer,
    lines: [],
    tries: [],
    writes: 0,
    published: 0,
    stored: (identity = "roof") => readForecast(db, identity),
    wattsAt: (time, identity) => it.stored(identity).find(({ from }) => from === time)?.watts,
    fault: () => it.system.log.faults.get(FORECASTER)?.message,
    run: (ms) => clock.advance(ms),
    async restart(settings) {
      await it.actor?.stop();
      it.system = new System(clock, memoryLog(clock, it.lines).log);
      it.system.bus.subscribe("forecast", () => void it.published++);
      const fetch = async () => (it.tries.push((clock.now() - NOON) / MINUTE), await it.answer(clock.now()));
      const feed = { nextDue: (last) => last + HOUR, fetch };
      const forecast = { source: { name: "sun" }, feed, identity: "roof", fingerprint: "first", ...settings };
      const write = (quarters) => Promise.resolve((it.writes++, writeForecast(db, forecast.identity, quarters)));
      it.actor = startForecaster({
        system: it.system,
        forecast,
        host,
        read: () => it.stored(forecast.identity),
        write,
      });
      await it.run(0);
    },
    async [Symbol.asyncDispose]() {
      await it.actor.stop();
      storage[Symbol.dispose]();
    },
  };
  await it.restart();
  return it;
}

Deno.test("a later forecast replaces only the future, and is written only if it brings something", async () => {
  await using it = await bench(() => steady(1000)(NOON));
  await it.run(HOUR);
  assert.deepEqual([it.tries, it.writes, it.published], [[0, 60], 1, 1]);
  it.answer = steady(2000);
  await it.run(HOUR);
  assert.deepEqual([-1, 1.75, 2, 25].map((hours) => it.wattsAt(NOON + hours * HOUR)), [1000, 1000, 2000, 2000]);
  assert.deepEqual([it.published, it.lines], [2, []]);

  it.clock.jump(28 * DAY);
  await it.run(MINUTE);
  assert.equal(it.stored()[0].from, NOON + 2 * HOUR, "four weeks are kept");
});

Deno.test("other roofs start afresh and at once, under the inverter's rating", async () => {
  await using it = await bench(steady(1000));
  it.answer = (now) => [{ from: now, to: now + DAY, watts: 5000 }];
  await it.restart({ identity: "other", fingerprint: "second", maxPowerW: 3680 });
  assert.deepEqual([it.wattsAt(NOON - HOUR, "other"), it.wattsAt(NOON, "other")], [undefined, 3680]);
});

Deno.test("restarts make no request, during a fetch or a wait that the service asked for", async () => {
  await using it = await bench(() => new Promise(() => {}));
  await it.restart();
  it.answer = failing(new TryLater("Wait.", NOON + 200 * MINUTE));
  for (let round = 0; round < 4; round++) {
    await it.run(50 * MINUTE);
    await it.restart();
  }
  assert.deepEqual(it.tries, [0, 60, 200]);
});

Deno.test("an outage keeps the forecast, and is a fault only once the hours ahead are uncovered", async () => {
  await using it = await bench(steady(1000));
  it.answer = (now) => Promise.reject(new DeviceError(`It is down at ${now}.`));
  await it.run(14 * HOUR);
  assert.deepEqual(it.tries.slice(0, 6), [0, 60, 70, 90, 130, 190]);
  assert.deepEqual([it.fault(), it.lines.length, it.wattsAt(NOON + 20 * HOUR)], [undefined, 1, 1000]);
  await it.run(4 * HOUR);
  assert.match(it.fault(), /does not cover the hours ahead.*It is down/);
  assert.equal(it.lines.length, 2);
  it.answer = steady(500);
  await it.run(HOUR);
  assert.equal(it.fault(), undefined);
});

Deno.test("a refused key is a fault at once and after a restart, and a new key is tried at once", async () => {
  await using it = await bench(steady(1000));
  it.answer = failing(new Refused("Check the key."));
  await it.run(150 * MINUTE);
  assert.deepEqual(it.lines, ["solar forecast: Check the key."]);
  await it.restart();
  assert.equal(it.fault(), "Check the key.");
  it.answer = steady(1000);
  await it.restart({ fingerprint: "new key" });
  assert.deepEqual([it.tries, it.fault()], [[0, 60, 120, 150], undefined]);
});

Deno.test("a forecast for other days is refused, and a clock that is put back does not stop the fetches", async () => {
  await using it = await bench(() => steady(1000)(NOON - 400 * DAY));
  assert.match(it.fault(), /for other days. Check the hub's clock/);
  it.clock.jump(-400 * DAY);
  await it.run(MINUTE);
  assert.deepEqual([it.fault(), it.writes], [undefined, 1]);
});

Deno.test("a stop does not wait for a fetch, whose reply is then not stored", async () => {
  const reply = Promise.withResolvers();
  await using it = await bench(() => reply.promise);
  await it.actor.stop();
  reply.resolve(steady(1000)(NOON));
  await it.run(0);
  assert.deepEqual([it.writes, it.lines], [0, []]);
});
