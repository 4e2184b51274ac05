import assert from "node:assert/strict";
import { sonnen } from "../../../../drivers/devices/sonnen/definition.ts";
import { SonnenSimulator } from "../../../../drivers/devices/sonnen/simulator.ts";
import { MINUTE } from "../../../../energy/time.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";
import { checkBadReplies, checkDamagedJson, polled } from "../../../support/json_device.ts";
import { testLink } from "../../../support/link.ts";

async function battery(options) {
  const clock = new FakeClock();
  const unit = await simulated(SonnenSimulator.start(clock));
  const link = testLink(sonnen, { url: unit.url, ...options }, { clock });
  return Object.assign(unit, { link, solarW: 4000, loadW: 500, dischargeW: -2000 });
}

Deno.test("solar, grid and battery add up to the load, and the charge is the usable share", async () => {
  await using unit = await battery();
  const expected = { solar_w: 4000, grid_w: -1500, battery_w: -2000, load_w: 500, battery_pct: 50, off_grid: 0 };
  assert.deepEqual(await polled(unit.link), expected);
});

Deno.test("its solar figure does not add to that of the inverter that it meters", () => {
  assert.ok(sonnen.setUp(sonnen.options.parse({ url: "sonnen.lan" })).solarMeter);
});

Deno.test("a token reads v2, and a refusal or a missing API says what to do", async () => {
  await using unit = await battery({ token: "abc\n" });
  await assert.rejects(unit.link.poll(), /404.*without devices.it.token/);
  unit.token = "abc";
  assert.equal((await polled(unit.link)).grid_w, -1500);
  await assert.rejects(testLink(sonnen, { url: unit.url }).poll(), /401.*copy the token to devices.it.token/);
});

Deno.test("any status but OnGrid is off grid, and an inverter's standby draw is no solar", async () => {
  await using unit = await battery();
  unit.overrides = { SystemStatus: "OffGrid", Production_W: -4 };
  assert.partialDeepStrictEqual(await polled(unit.link), { off_grid: 1, solar_w: 0 });
});

Deno.test("a null grid figure is unknown and a fault, and the rest is kept", async () => {
  await using unit = await battery();
  unit.overrides = { GridFeedIn_W: null };
  await assert.rejects(unit.link.poll(), /no grid or battery power/);
  assert.deepEqual([unit.link.latest.grid_w, unit.link.latest.battery_w], [undefined, -2000]);
});

Deno.test("steady figures count while its clock runs, and a frozen status does not", async () => {
  await using unit = await battery();
  await unit.link.poll();
  unit.clock.stride(3 * MINUTE);
  await unit.link.poll();
  unit.overrides = { Timestamp: "2026-06-21 12:03:00" };
  unit.clock.stride(3 * MINUTE);
  await assert.rejects(polled(unit.link), /stopped updating/);
  assert.deepEqual(unit.link.latest, {});
});

Deno.test("a bad reply from a sonnenBatterie stores nothing", async () => {
  await using unit = await battery();
  await checkBadReplies(unit, unit.link);
});

Deno.test("a damaged status gives no false value", () => {
  checkDamagedJson(sonnen, { GridFeedIn_W: -53, Pac_total_W: 299, Production_W: 7, Consumption_W: 359, USOC: 34 });
});
