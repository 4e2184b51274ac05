// A file over what history already has for the same device: nothing counts twice, and nothing else is lost.
import assert from "node:assert/strict";
import { AUTH, testHub } from "../../support/hub.ts";
import { imported, stopped, table, whOn } from "../../support/import.ts";
import { byDay } from "../../support/mend.ts";

const FIRST = "2025-01-13T00:00Z";

/** Some days of a steady 600 W, in rows of so many minutes. */
const steady = (minutes, days = 3, start = FIRST) =>
  table("grid_import_wh", start, 60 * minutes, days * 1440 / minutes, (i) => 10 * minutes + (i % 2 ? 1 : -1));
const days = (hub) => byDay(hub, "2025-01-13", 3, "grid_import_wh");

for (const [before, after] of [[15, 60], [60, 15], [1, 10], [5, 30], [10, 15]]) {
  Deno.test(`rows of ${after} minutes take the place of rows of ${before}`, async () => {
    await using hub = await testHub("");
    await imported(hub, steady(before));
    await imported(hub, steady(after));
    assert.deepEqual(await days(hub), [14_400, 14_400, 14_400]);
  });
}

Deno.test("a coarser file replaces only its own intervals, and undoing it brings the finer rows back", async () => {
  await using hub = await testHub("");
  await imported(hub, steady(15));
  const secondDay = table("grid_import_wh", "2025-01-14T00:00Z", 3600, 24, (i) => i % 2 ? 150 : 50).split("\n");
  const { undo } = await imported(hub, secondDay.filter((_, line) => line < 9 || line > 14).join("\n"));
  assert.deepEqual(await days(hub), [14_400, 18 * 100 + 6 * 600, 14_400]);
  await hub.request(`/api/import/${undo}`, { method: "DELETE", headers: AUTH });
  assert.deepEqual(await days(hub), [14_400, 14_400, 14_400]);
});

Deno.test("a file that is imported again on another clock counts once", async () => {
  await using hub = await testHub("");
  await imported(hub, steady(60, 3, "2025-01-13T00:30Z"), "stamps=start");
  await imported(hub, steady(60));
  assert.deepEqual(await days(hub), [14_400, 14_400, 14_400]);
});

Deno.test("a NEM12 file of another channel does not replace the first unasked", async () => {
  await using hub = await testHub("", { environment: { WATTSHED_TIMEZONE: "Australia/Brisbane" } });
  const file = (channel, kwh) =>
    `200,4100000001,${channel},1,${channel},N1,77,KWH,30,\n300,20250113,${Array(48).fill(kwh)},A,,,,\n`;
  await imported(hub, file("E1", 0.25));
  assert.match(await stopped(hub, file("E2", 0.125)), /another channel/);
  await imported(hub, file("E1", 0.25) + file("E2", 0.125), "map=E1=grid_import_wh");
  assert.equal(await whOn(hub, "grid_import_wh", "2025-01-13"), 18_000);
});
