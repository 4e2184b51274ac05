import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fronius } from "../../../../drivers/devices/fronius/definition.ts";
import { FroniusSimulator } from "../../../../drivers/devices/fronius/simulator.ts";
import { Asleep, DeviceError } from "../../../../drivers/driver.ts";
import { HOUR, MINUTE, SECOND } from "../../../../energy/time.ts";
import { until } from "../../../support/clock.ts";
import { damagedText } from "../../../support/damage.ts";
import { simulated } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const start = () => simulated(FroniusSimulator.start());
const fault = (words) => (error) =>
  error instanceof DeviceError && !(error instanceof Asleep) && words.test(error.message);
const FLOW = { solar_w: 3000, grid_w: -2500, load_w: 500, solar_total_wh: 9e6, off_grid: 0 };

Deno.test("the first poll gives the flow and the grid's counters, which are then read once a minute", async () => {
  await using unit = await start();
  unit.meters = { 0: { Meter_Location_Current: 3, EnergyReal_WAC_Sum_Consumed: 1 }, 1: unit.meters[0] };
  using link = testLink(fronius, { url: unit.url });
  await link.poll();
  assert.deepEqual(link.latest, { ...FLOW, grid_import_total_wh: 4e6, grid_export_total_wh: 5e6 });
  await link.poll();
  link.clock.stride(MINUTE);
  await link.poll();
  assert.equal(unit.requests.filter((it) => it.includes("Meter")).length, 2);
});

Deno.test("a meter page that fails, hangs, is stale or is in the load path does not cost the flow", async () => {
  const troubles = [
    (unit) => unit.metersFailWith = 404,
    (unit) => unit.metersFailWith = 500,
    (unit) => unit.meters[0].Visible = 0,
    (unit) => unit.meters[0].Meter_Location_Current = 1,
  ];
  for (const trouble of troubles) {
    await using unit = await start();
    trouble(unit);
    using link = testLink(fronius, { url: unit.url });
    await link.poll();
    assert.deepEqual(link.latest, FLOW);
  }

  await using unit = await start();
  Object.defineProperty(unit, "behaviour", { get: () => unit.requests.length > 1 ? "silent" : "normal" });
  using link = testLink(fronius, { url: unit.url });
  const poll = link.poll();
  await until("the meters are asked for", () => unit.requests.length > 1);
  link.clock.stride(8 * SECOND);
  await poll;
  assert.deepEqual([link.latest, link.counts], [FLOW, { missed_counters: 1 }]);
});

Deno.test("an API that is off, an error code, a web page and half a reply each store nothing", async () => {
  const troubles = [
    [{ isApiOn: false }, /Communication, Solar API/],
    [{ status: { Code: 8, Reason: "Transfer timeout." } }, /error 8 .*Transfer timeout/],
    [{ behaviour: "html" }, /devices.it.url/],
    [{ behaviour: "cut" }, /not the Solar API's/],
    [{ site: {} }, /no power flow/],
  ];
  for (const [trouble, words] of troubles) {
    await using unit = Object.assign(await start(), trouble);
    using link = testLink(fronius, { url: unit.url });
    await assert.rejects(link.poll(), fault(words));
    assert.deepEqual(link.latest, {});
  }
  assert.throws(() => fronius.decode("Solar API disabled by customer config"), /turned off/);
});

Deno.test("silence after dusk is sleep, and names Night Mode, but a day of it is a fault", async () => {
  await using unit = await start();
  using link = testLink(fronius, { url: unit.url });
  unit.site.P_PV = 15;
  await link.poll();
  unit.behaviour = "gone";
  await assert.rejects(link.poll(), (error) => error instanceof Asleep && /Night Mode/.test(error.message));
  link.clock.stride(25 * HOUR);
  await assert.rejects(link.poll(), fault(/dark for a day/));

  unit.behaviour = "normal";
  await link.poll();
  unit.behaviour = "gone";
  await assert.rejects(link.poll(), Asleep);
});

Deno.test("silence is sleep after a restart too, but not at an address that has never answered", async () => {
  await using unit = await start();
  await using mistyped = await start();
  using first = testLink(fronius, { url: unit.url });
  unit.site.P_PV = 15;
  await first.poll();
  unit.behaviour = mistyped.behaviour = "gone";
  using restarted = testLink(fronius, { url: unit.url }, { memory: first.memory });
  await assert.rejects(restarted.poll(), Asleep);
  using moved = testLink(fronius, { url: mistyped.url }, { memory: first.memory });
  await assert.rejects(moved.poll(), fault(/on the network/));
});

Deno.test("silence in full sun is a fault", async () => {
  await using unit = await start();
  using link = testLink(fronius, { url: unit.url });
  await link.poll();
  unit.behaviour = "gone";
  await assert.rejects(link.poll(), fault(/while making 3000 W/));
});

Deno.test("a battery in standby gives 0 W and no solar counter, and its inverter never sleeps", async () => {
  await using unit = await start();
  using first = testLink(fronius, { url: unit.url });
  Object.assign(unit.site, { P_PV: 0, P_Akku: 400 });
  await first.poll();

  using restarted = testLink(fronius, { url: unit.url }, { memory: first.memory });
  unit.site.P_Akku = null;
  await restarted.poll();
  assert.deepEqual([restarted.latest.battery_w, restarted.latest.solar_total_wh], [0, undefined]);
  unit.behaviour = "gone";
  await assert.rejects(restarted.poll(), fault(/on the network/));
});

Deno.test("no figure for solar is 0 only if no inverter is working", async () => {
  await using unit = await start();
  using link = testLink(fronius, { url: unit.url });
  unit.site.P_PV = null;
  await link.poll();
  assert.equal(link.latest.solar_w, undefined);
  unit.devices.Inverters[1].P = null;
  await link.poll();
  assert.equal(link.latest.solar_w, 0);
});

Deno.test("backup mode is an outage only if the grid shows no flow", async () => {
  await using unit = await start();
  using link = testLink(fronius, { url: unit.url });
  for (
    const [flag, gridW, offGrid] of [[true, 673, 0], [true, 0, 1], [true, null, 1], ["false", 0, 0], [true, -900, 0]]
  ) {
    Object.assign(unit.site, { BackupMode: flag, P_Grid: gridW });
    await link.poll();
    assert.equal(link.latest.off_grid, offGrid);
  }
});

Deno.test("a second generator counts as a unit of its own, until the owner says that the hub reads it too", async () => {
  await using unit = await start();
  unit.devices.SecondaryMeters = {
    1: { Category: "METER_CAT_WR", P: 1000 },
    2: { Category: "METER_CAT_OTHER", P: -80 },
  };
  unit.site.P_Load = -1500;
  using link = testLink(fronius, { url: unit.url });
  await link.poll();
  await link.poll();
  const { solar_w, grid_w, load_w, other_solar_w } = link.latest;
  assert.deepEqual([solar_w + link.units.other.latest.solar_w + grid_w, load_w, other_solar_w], [1500, 1500, 1000]);
  assert.deepEqual(link.notes.map((it) => it.includes("devices.it.count_other_solar to false")), [true]);

  using uncounted = testLink(fronius, { url: unit.url, count_other_solar: false });
  await uncounted.poll();
  assert.deepEqual([uncounted.units, uncounted.latest.other_solar_w, uncounted.notes], [{}, 1000, []]);
});

Deno.test("an Ohmpilot is noted once", async () => {
  await using unit = await start();
  unit.devices.Smartloads = { Ohmpilots: { 0: { P_AC_Total: 2000, State: "normal" } } };
  using link = testLink(fronius, { url: unit.url });
  await link.poll();
  await link.poll();
  assert.deepEqual(link.notes.map((it) => it.includes("Ohmpilot")), [true]);
});

Deno.test("a damaged Fronius reply is refused, or gives no value of the wrong kind or sign", () => {
  // A number of one digit cannot be damaged into another.
  const good = [
    { Site: { Mode: "meter", P_PV: 3, P_Grid: 2, P_Load: null, E_Total: 9 }, Inverters: { 1: { P: 3 } } },
    { 0: { Meter_Location_Current: 0, PowerReal_P_Sum: 2, EnergyReal_WAC_Sum_Consumed: 4 } },
  ].map((Data) => JSON.stringify({ Body: { Data }, Head: { Status: { Code: 0 } } }));
  const truth = { solar_w: 3, grid_w: 2, solar_total_wh: 9, off_grid: 0, grid_import_total_wh: 4 };
  const property = fc.property(damagedText(...good), (text) => {
    try {
      const [{ fields }] = fronius.decode(text);
      for (const [field, value] of Object.entries(fields)) assert.equal(value, truth[field]);
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});
