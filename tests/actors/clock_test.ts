import assert from "node:assert/strict";
import { FakeClock, NOON } from "../support/clock.ts";
import { METERS, testHub } from "../support/hub.ts";
import { curve } from "../support/import.ts";

const [MINUTE, YEAR] = [60_000, 365 * 86_400_000];
const faults = async (hub) => (await hub.get("/api/health")).faults.map(({ who }) => who);

Deno.test("a clock that starts in 1970 stores nothing there, and what came meanwhile lands at its true time", async () => {
  await using hub = await testHub(METERS, { clock: new FakeClock(20_000) });
  assert.equal((await hub.post("/api/readings/meter", { grid_w: 1 })).status, 503);
  assert.equal((await hub.post("/api/readings/meter", { time: NOON, grid_w: 1 })).status, 503);
  await hub.post("/hotwater", { t: 50 });
  await hub.clock.advance(3 * MINUTE);
  assert.deepEqual([await faults(hub), await hub.get("/api/fields")], [["clock", "arduino"], []]);

  hub.clock.jump(NOON);
  await hub.clock.advance(1000);
  assert.deepEqual(await curve(hub, "arduino.hot_water_c", "2026-06-21T11:59Z", "2026-06-21T12:02Z"), [null, 50, null]);
  assert.equal((await hub.post("/api/readings/meter", { grid_w: 1 })).status, 200);
  assert.ok(!(await faults(hub)).includes("clock"));
});

Deno.test("a clock that starts a year behind does not overwrite last year, and is believed if it is never set", async () => {
  await using hub = await testHub();
  await hub.post("/api/readings/meter", { time: NOON - YEAR, grid_w: 700 });
  await hub.stop();
  hub.clock.jump(-YEAR);
  await hub.restart();
  assert.equal((await hub.post("/api/readings/meter", { grid_w: 1 })).status, 503);
  await hub.clock.advance(11 * MINUTE);
  assert.deepEqual(await curve(hub, "meter.grid_w", "2025-06-21T12:00Z", "2025-06-21T12:01Z"), [700]);
  assert.equal((await hub.post("/api/readings/meter", { grid_w: 1 })).status, 200);
});

Deno.test("a counter's energy is right after the clock has jumped either way and come back", async () => {
  for (const jumpMs of [-2 * 3_600_000, 3 * 3_600_000, -YEAR, 20 * 86_400_000]) {
    await using hub = await testHub();
    let counted = 5e6;
    const earlier = Array.from(
      { length: 200 },
      (_, i) => ({ time: NOON - (200 - i) * MINUTE, solar_total_wh: counted += 10 }),
    );
    await hub.post("/api/readings/meter", earlier);
    const minutes = async (count) => {
      for (let i = 0; i < count; i++) {
        await hub.post("/api/readings/meter", { solar_total_wh: counted += 10 });
        await hub.clock.advance(MINUTE);
      }
    };
    await minutes(20);
    hub.clock.jump(jumpMs);
    await minutes(5);
    hub.clock.jump(-jumpMs);
    await hub.clock.advance(11 * MINUTE);
    await minutes(20);
    assert.equal((await hub.get("/api/energy?from=2025-01-01")).solar_wh, 2440, `${jumpMs}`);
  }
});
