import assert from "node:assert/strict";
import { PvoutputSimulator } from "../../drivers/outputs/pvoutput/simulator.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../energy/time.ts";
import { FakeClock } from "../support/clock.ts";
import { simulated, testHub } from "../support/hub.ts";
import { testPvoutput } from "../support/pvoutput.ts";

Deno.test("after a 20-day outage with an absurd record and a clock change, every day is right, within the limit", async () => {
  // On the nth of October the sun gives 120n W from 09:00 to 15:00 UTC, and the house always uses 600 W.
  const absurdAt = Date.parse("2026-10-22T12:00Z");
  const house = (time) => {
    const hour = time % DAY / HOUR;
    const solarW = hour >= 9 && hour < 15 ? 120 * new Date(time).getUTCDate() : 0;
    return { solar_w: time === absurdAt ? 25_308 : solarW, grid_w: 600 - solarW };
  };
  await using it = await testPvoutput("2026-10-10T12:00Z");
  await it.record("2026-10-09T23:00Z", it.clock.now(), house);
  await it.live(10 * MINUTE, house);
  assert.equal(it.site.outputs.get("20261010").g, "3700");

  it.site.behaviour = "down";
  for (let day = 0; day < 20; day++) {
    it.clock.jump(DAY);
    await it.record(it.clock.now() - DAY, it.clock.now(), house);
    await it.tick();
    assert.match(it.fault, /cannot be reached/);
  }
  it.site.behaviour = "normal";
  const back = it.clock.now();
  for (let half = 0; half < 8; half++) {
    await it.live(30 * MINUTE, house);
    if (half % 3 === 0) it.restart();
  }

  for (let n = 10; n < 30; n++) {
    const [d, lostSlots] = [`202610${n}`, n === 22 ? 1 : 0];
    const { g, c, pp, pt } = it.site.outputs.get(d);
    assert.deepEqual({ d, g: +g, c: +c, pp: +pp, pt }, {
      d,
      g: (72 - lostSlots) * 10 * n,
      c: (n === 25 ? 25 : 24) * 600 - lostSlots * 50,
      pp: 120 * n,
      pt: n < 25 ? "10:00" : "09:00",
    });
    if (n > 16) assert.equal(it.statuses(d).length, 287 - lostSlots, d);
    if (n > 16) assert.equal(it.site.statuses.get(d).get("23:55").v1, g);
  }
  assert.equal(it.statuses("20261030").at(-1).t, "16:05");
  const live = it.calls("addstatus").filter(({ time, form }) => time > back && form.d === "20261030");
  assert.ok(live.length >= 46, `${live.length} live statuses`);
  assert.deepEqual(live.filter(({ time, form }) => time - Date.parse(`2026-10-30T${form.t}Z`) > MINUTE), []);
  assert.deepEqual(it.setAside(), ["the status of 2026-10-22 13:05: 25308 W is too high for a system of 4000 W"]);
  assert.deepEqual([it.refusals(), it.link.status().days_waiting], [[], 0]);
  assert.ok(it.site.busiestHour <= 60, `${it.site.busiestHour} in an hour`);
});

Deno.test("the hub runs the output, carries on from its position after a restart, and shows it in /api/health", async () => {
  const clock = new FakeClock(Date.parse("2026-06-21T12:00:30+01:00"));
  await using site = await simulated(PvoutputSimulator.start(clock, "Europe/London"));
  const config = `devices: { meter: { driver: push } }
outputs: { pvoutput: { url: "${site.url}", api_key: simulated-key, system_id: 12345 } }`;
  await using hub = await testHub(config, { clock });
  await hub.post("/api/readings/meter", { time: "2026-06-21T11:55", solar_w: 1200 });
  await hub.post("/api/readings/meter", { time: "2026-06-21T12:00", solar_w: 25_308 });
  await hub.run(10 * SECOND);
  await hub.restart();
  clock.jump(10 * MINUTE);
  await hub.post("/api/readings/meter", [{ time: "2026-06-21T12:05", solar_w: 600 }, { solar_w: 600 }]);
  await hub.run(10 * SECOND);

  assert.deepEqual(site.requests.flatMap(({ form }) => form.t ? `${form.t} ${form.v1}` : []), [
    "12:00 100",
    "12:10 150",
  ]);
  const { status, outputs: { pvoutput } } = await hub.get("/api/health");
  assert.deepEqual([status, pvoutput.fault, pvoutput.last_status], ["degraded", null, "2026-06-21T11:10:00.000Z"]);
  assert.deepEqual(pvoutput.set_aside.map(({ record }) => record), ["the status of 2026-06-21 12:05"]);
});
