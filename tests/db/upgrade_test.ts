// Each database here was written by the release of its format. The house had a meter, an inverter `old` and a second
// reader of the same panels, a hybrid with coarse counters, and a heater with a rule.
import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { FakeClock } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";
import { imported, table } from "../support/import.ts";
import { byDay, change, configOf, postEvery } from "../support/mend.ts";

/** The inverter has been replaced since, the second reader is an array of its own, and the heater has gone. */
const TODAY = configOf(
  ["meter", "new", "twin"],
  "house: { solar: [new, twin] }",
  "tariff: { import: 0.30, export: 0.05 }",
);

const fixture = (format, ending) =>
  Deno.readFileSync(new URL(`../fixtures/format-${format}-replaced.${ending}`, import.meta.url));

async function upgraded(format) {
  const hub = await testHub(TODAY, { clock: new FakeClock(Date.parse("2026-07-01T12:00Z")) });
  await hub.stop();
  Deno.writeFileSync(`${hub.dataFolder}/wattshed.db`, gunzipSync(fixture(format, "db.gz")));
  await hub.restart();
  return hub;
}

for (const format of [1, 2]) {
  const answers = Object.entries(JSON.parse(new TextDecoder().decode(fixture(format, "json"))));

  Deno.test(`format ${format} gives the totals that it gave, under a config that has changed`, async () => {
    await using hub = await upgraded(format);
    for (const [path, then] of answers) assert.partialDeepStrictEqual(await hub.get(path), then, path);
    await imported(hub, table("meter.grid_w,twin.solar_w", "2015-03-01T12:00Z", 60, 2, () => "500,0"));
    await hub.post("/api/readings/new", { solar_w: 100 });
    await hub.restart();
    for (const [path, then] of answers) assert.partialDeepStrictEqual(await hub.get(path), then, path);
  });

  Deno.test(`late data for a day of format ${format} is counted by the devices of that day`, async () => {
    await using hub = await upgraded(format);
    const divertedWh = await byDay(hub, "2026-06-21", 1, "diverted_wh");
    await postEvery(hub, "meter", "2026-06-18T12:00Z", { minutes: 60 }, () => ({ grid_w: -2000 }));
    await imported(hub, table("meter.grid_w", "2026-06-21T11:00Z", 60, 20, () => -600));
    assert.deepEqual(await byDay(hub, "2026-06-18", 1, "solar_wh", "grid_export_wh"), [[20_000], [2000]]);
    assert.deepEqual(await byDay(hub, "2026-06-21", 1, "diverted_wh"), divertedWh);
  });

  Deno.test(`a rebuild mends the load that format ${format} made of coarse counters`, async () => {
    await using hub = await upgraded(format);
    await change(hub, "rebuild", { from: "2026-06-20", to: "2026-06-21" });
    assert.deepEqual(await byDay(hub, "2026-06-20", 1, "load_wh", "unbalanced_wh"), [[806.67], [0]]);
  });
}
