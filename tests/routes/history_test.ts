import assert from "node:assert/strict";
import { near } from "../support/assert.ts";
import { FakeClock } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";

/** A five-minute logger that imports 1 kW for three days. */
function threeDays(hub, from) {
  const readings = Array.from({ length: 74 * 12 }, (_, i) => ({ time: Date.parse(from) + i * 300_000, grid_w: 1000 }));
  return hub.post("/api/readings/meter", readings);
}

Deno.test("daily energy follows local days, the 23- and 25-hour ones too", async () => {
  await using hub = await testHub();
  for (
    const [from, to, midnight, hours] of [["2025-10-25", "2025-10-28", "2025-10-24T23:00Z", 25], [
      "2026-03-28",
      "2026-03-31",
      "2026-03-28T00:00Z",
      23,
    ]]
  ) {
    await threeDays(hub, midnight);
    const energy = await hub.get(`/api/energy?from=${from}&to=${to}&step=1d`);
    assert.deepEqual(energy.series.grid_import_wh, [24_000, hours * 1000, 24_000]);
    assert.equal(energy.time[0], Date.parse(midnight) / 1000);
    near(energy.grid_import_wh, (48 + hours) * 1000);
    assert.deepEqual([energy.grid_export_wh, energy.solar_wh], [0, null]);
  }
});

Deno.test("readings come as JSON or CSV, to is exclusive, and auto picks a step", async () => {
  await using hub = await testHub();
  await hub.post("/api/readings/meter", [{ time: "2026-06-21T10:00", a_w: 1.5 }, {
    time: "2026-06-21T10:01",
    a_w: -2,
    b_c: 7,
  }]);
  const query = "/api/readings?from=2026-06-21T10:00&to=2026-06-21T10:02&fields=meter.a_w,meter.b_c";
  assert.deepEqual(await hub.get(query), {
    step: "1m",
    time: [1782032400, 1782032460],
    series: { "meter.a_w": [1.5, -2], "meter.b_c": [null, 7] },
  });
  assert.equal(
    await (await hub.request(`${query}&format=csv`)).text(),
    "time,meter.a_w,meter.b_c\r\n2026-06-21T10:00:00+01:00,1.5,\r\n2026-06-21T10:01:00+01:00,-2,7\r\n",
  );
  const steps = ["2026-06-15", "2026-05-01", "2025-01-01", "2016-01-01"].map((from) =>
    hub.get(`/api/readings?from=${from}`)
  );
  assert.deepEqual((await Promise.all(steps)).map(({ step }) => step), ["15m", "1h", "1d", "1mo"]);
});

Deno.test("a slow logger's last value is not served into the future", async () => {
  await using hub = await testHub(undefined, { clock: new FakeClock(Date.parse("2026-06-21T12:06Z")) });
  await hub.post(
    "/api/readings/meter",
    ["12:00", "12:05"].map((time) => ({ time: `2026-06-21T${time}Z`, solar_w: 600 })),
  );
  assert.equal((await hub.get("/api/energy?from=2026-06-21&to=2026-06-22")).solar_wh, 60);
});

Deno.test("a bad query says what is wrong", async () => {
  await using hub = await testHub();
  for (
    const [query, detail] of [
      ["readings?from=yesterday", /from is "yesterday". It must be ISO 8601/],
      ["readings?from=2026-06-21&to=2026-06-20", /from must be before to/],
      ["energy?from=1000-01-01&to=3000-01-01", /from 1970 to 2199/],
      ["readings?from=2016-01-01&step=1m", /more than \d+ rows/],
      ["readings?step=2m", /step must be one of 1m, 15m/],
      ["readings?fields=house.grid", /Did you mean house.grid_w/],
      ['readings?fields=meter.a"--', /is not a field/],
      ["decisions?limit=0", /limit must be a whole number/],
    ]
  ) {
    const problem = await hub.get(`/api/${query}`);
    assert.equal(problem.status, 400, query);
    assert.match(problem.detail, detail);
  }
});
