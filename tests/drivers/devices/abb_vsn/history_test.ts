import assert from "node:assert/strict";
import { abbVsn } from "../../../../drivers/devices/abb_vsn/definition.ts";
import { AbbSimulator } from "../../../../drivers/devices/abb_vsn/simulator.ts";
import { near } from "../../../support/assert.ts";
import { FakeClock, NOON } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const STEP_MS = 5 * 60_000;
const start = (family, clock = new FakeClock()) => simulated(AbbSimulator.start(clock, family));
const linkTo = ({ url, clock }, stored) => testLink(abbVsn, { url }, { clock, stored });

/** The logger stores 1200 W, then 1212 W and so on, while nobody reads it. */
async function unread(logger, samples) {
  for (let i = 0; i < samples; i++) {
    logger.setPower(1200 + 12 * i);
    logger.sample();
    await logger.clock.advance(STEP_MS);
  }
}

for (const [family, offsetHours] of [["vsn300", -6], ["vsn700", 1]]) {
  Deno.test(`${family}: an outage of the hub is filled, beyond the last ten samples`, async () => {
    await using logger = Object.assign(await start(family), { offsetHours });
    const config = `devices:\n  abb: { driver: abb-vsn, url: "${logger.url}" }`;
    await using hub = await testHub(config, { clock: logger.clock });
    await hub.idle();
    await hub.stop();
    await logger.clock.advance(STEP_MS);
    await unread(logger, 24);
    logger.setPower(700, 1_002_000);
    await hub.restart();
    await hub.run(60_000);
    const { series } = await hub.get(
      "/api/readings?from=2026-06-21T12:05Z&to=2026-06-21T14:05Z&step=1m&fields=abb.solar_w",
    );
    assert.equal(series["abb.solar_w"].length, 120);
    series["abb.solar_w"].forEach((watts, minute) => near(watts, 1200 + 12 * Math.floor(minute / 5)));
    assert.equal((await hub.get("/api/live")).house.solar_w, 700);
  });
}

Deno.test("a gap while the hub runs is filled once, with only its own samples", async () => {
  await using logger = await start();
  await unread(logger, 2);
  const link = linkTo(logger, { solar_w: logger.clock.now() });
  await link.poll();
  assert.deepEqual(logger.requests.filter((it) => /feeds/.test(it)), []);
  await unread(logger, 3);
  await link.poll();
  await link.poll();
  assert.deepEqual(link.past.map(({ time, values }) => [(time - NOON) / STEP_MS, Math.round(values.solar_w)]), [
    [2, 1200],
    [3, 1212],
    [4, 1224],
  ]);
});

Deno.test("history from before a clock change keeps its true time", async () => {
  await using logger = await start("vsn700", new FakeClock(Date.parse("2026-10-25T09:00Z")));
  const data = ["2026-10-24T16:00:00", "2026-10-25T01:30:00"].map((timestamp) => ({ timestamp, value: 5 }));
  const feeds = {
    "ser4:100001-3G97-0101": { datastreams: { Pgrid: { units: "W", data }, Pin: { units: "hp", data } } },
  };
  logger.replies.set("/v1/feeds", { body: { feeds } });
  const link = linkTo(logger, { solar_w: Date.parse("2026-10-24T12:00Z") });
  await link.poll();
  assert.deepEqual(link.past.map(({ time, values }) => [time, values.pv_w]), [[
    Date.parse("2026-10-24T15:00Z"),
    undefined,
  ]]);
});

Deno.test("a logger with a wrong clock gives live values but no history", async () => {
  await using logger = Object.assign(await start(), { clockErrorMs: -20 * 60_000 });
  await unread(logger, 8);
  const link = linkTo(logger, { solar_w: NOON });
  await link.poll();
  assert.deepEqual([link.latest.solar_w, link.past], [1284, []]);
  assert.match(link.notes[0], /clock is wrong/);
});

Deno.test("history that fails is tried three times, and is no fault", async () => {
  await using logger = await start();
  logger.replies.set("/v1/feeds", { status: 404 });
  const link = linkTo(logger);
  for (let i = 0; i < 5; i++) await link.poll();
  assert.deepEqual([link.latest.solar_w, link.counts], [0, { history_failures: 3 }]);
});
