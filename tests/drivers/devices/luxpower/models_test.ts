import assert from "node:assert/strict";
import { MINUTE } from "../../../../energy/time.ts";
import { near } from "../../../support/assert.ts";
import { until } from "../../../support/clock.ts";
import { testHub } from "../../../support/hub.ts";
import { configOfUnits, linkTo, unitWith } from "../../../support/luxpower.ts";

const IMPORTING = { 27: 500 };
const isType = (request) => request.function === 3 && request.register === 19;
const faultsOf = async (hub) => (await hub.get("/api/health")).faults;

Deno.test("nothing is stored, polled or pushed, while the type is being asked for", async () => {
  await using unit = await unitWith({ holding: { 19: 50 }, input: IMPORTING });
  using link = linkTo(unit);
  unit.beforeReply = unit.inputFrame(0, 127);
  for (let i = 0; i < 5; i++) await assert.rejects(link.poll(), /this is a GridBOSS/);
  assert.deepEqual([link.latest, unit.connections], [{}, 1]);
});

Deno.test("an inverter is read at its first poll though its type is unlisted, refused, or ends the connection", async () => {
  for (const [type, mishap] of [[3604], [0], [2092, 2], [2092, 6], [2092, "drop"]]) {
    await using unit = await unitWith({ holding: { 19: type }, input: IMPORTING });
    unit.mishap = (request) => isType(request) ? mishap : undefined;
    using link = linkTo(unit);
    await link.poll();
    assert.equal(link.latest.grid_w, 500, `${type} ${mishap}`);
  }
});

Deno.test("a type that never comes costs three waits, and then one in five minutes", async () => {
  await using unit = await unitWith({ input: IMPORTING });
  unit.mishap = (request) => isType(request) ? "ignore" : undefined;
  using link = linkTo(unit);
  const asked = () => unit.received.filter(({ data }) => isType(data)).length;
  for (let tries = 1; tries <= 3; tries++) {
    const polled = link.poll();
    await until("it is asked", () => asked() === tries);
    await link.clock.advance(5000);
    await polled;
    assert.equal(link.latest.grid_w, 500);
  }
  await link.poll();
  assert.equal(asked(), 3);
  unit.mishap = () => undefined;
  await link.clock.advance(5 * MINUTE);
  await link.poll();
  assert.equal(asked(), 4);
});

Deno.test("a dongle that only pushes is read once it has been asked for the type", async () => {
  await using unit = await unitWith({ input: IMPORTING });
  unit.behaviour = "silent";
  using link = linkTo(unit);
  const waitOut = async (requests) => {
    await until("it is asked", () => unit.received.length === requests);
    await link.clock.advance(5000);
  };
  const first = assert.rejects(link.poll(), /silent/);
  await until("it is asked", () => unit.received.length === 1);
  unit.send(new Uint8Array([...unit.inputFrame(0, 127), 0, ...unit.inputFrame(0, 1)]));
  await until("the push is read", () => link.counts.bad_frames);
  await waitOut(1);
  await first;
  assert.deepEqual(link.latest, {});

  const second = assert.rejects(link.poll(), /silent/);
  await waitOut(2);
  await waitOut(3);
  await second;
  unit.send(unit.inputFrame(0, 127));
  await until("the push is a reading", () => link.latest.grid_w === 500);
});

Deno.test("AC-coupled solar comes from the register that each model has it in", async () => {
  for (
    const [why, type, input, expected] of [
      ["on its own port", 2092, { 121: 2400, 123: 1010, 153: 1000 }, 1000],
      ["behind a GridBOSS", 10284, { 123: 1000 }, 1000],
      ["a real generator", 2092, { 121: 2400, 123: 4000 }, 0],
      ["off-grid, where 123 counts seconds", 54, { 123: 28646, 153: 1000 }, 1000],
      ["off-grid with none", 54, { 123: 28646 }, 0],
      ["an unlisted model", 3604, { 123: 28646 }, 0],
    ]
  ) {
    await using unit = await unitWith({ holding: { 19: type }, input: { 7: 200, 16: 200, ...IMPORTING, ...input } });
    using link = linkTo(unit);
    await link.poll();
    assert.deepEqual([link.latest.solar_w, link.latest.load_w], [200 + expected, 700 + expected], why);
  }
});

Deno.test("AC-coupled solar that another device reads is left out of solar, and stays in the load", async () => {
  await using unit = await unitWith({ input: { ...IMPORTING, 153: 1000 } });
  using link = linkTo(unit, { count_ac_solar: false });
  await link.poll();
  const { solar_w, ac_solar_w, load_w, solar_total_wh } = link.latest;
  assert.deepEqual([solar_w, ac_solar_w, load_w, solar_total_wh], [0, 1000, 1500, 0]);
});

Deno.test("a missed block of AC-coupled solar loses solar and load, but only on a unit that has some", async () => {
  for (const [memory, expected] of [[[], [0, 500, 500]], [[["has_ac_solar", true]], [undefined, undefined, 500]]]) {
    await using unit = await unitWith({ input: IMPORTING });
    unit.mishap = ({ register }) => register === 120 ? 2 : undefined;
    using link = linkTo(unit, {}, { memory: new Map(memory) });
    await link.poll();
    assert.deepEqual([link.latest.solar_w, link.latest.load_w, link.latest.grid_w], expected);
  }
});

Deno.test("AC-coupled solar is in the house's energy, though the inverter's counter leaves it out", async () => {
  await using unit = await unitWith({ input: { ...IMPORTING, 40: 7000 } });
  await using hub = await testHub(configOfUnits({ lux: unit }));
  await hub.run(2 * MINUTE);
  unit.inputs.set(153, 1200);
  await hub.run(6 * MINUTE);
  const { series } = await hub.get(
    "/api/readings?from=2026-06-21T12:04Z&to=2026-06-21T12:07Z&step=1m&fields=house.solar_wh",
  );
  assert.equal(series["house.solar_wh"].length, 3);
  for (const wh of series["house.solar_wh"]) near(wh, 1200 / 60);
});

const [LONE_OR_MASTER, SLAVE_2] = [0x0105, 0x0206];

Deno.test("a unit that has partners is a fault until the hub reads them too, or the owner says not to", async () => {
  await using unit = await unitWith({ input: { ...IMPORTING, 113: SLAVE_2 } });
  for (
    const [options, expected] of [[{}, /one of at least 2 .* reads 1.*Add each/], [{ parallel_warning: false }, /^$/]]
  ) {
    using link = linkTo(unit, options);
    await link.poll();
    assert.match(link.alerts.parallel ?? "", expected);
  }
  using link = linkTo(unit);
  assert.match(await link.check(), /one of at least 2 in parallel/);
});

Deno.test("two units are a fault if they may be in parallel, and not if they cannot be", async () => {
  for (
    const [why, second, expected] of [
      ["a master and its slave", { input: { 113: SLAVE_2 } }, /house: \{ grid: \[a, b\] \}/],
      ["each stands alone", { input: { 113: LONE_OR_MASTER } }, /^$/],
      ["a hybrid beside an ACS", { holding: { 19: 4 } }, /^$/],
    ]
  ) {
    await using a = await unitWith({ input: { ...IMPORTING, 113: LONE_OR_MASTER } });
    await using b = await unitWith(second);
    await using hub = await testHub(configOfUnits({ a, b }));
    await hub.run(30_000);
    assert.match((await faultsOf(hub))[0]?.message ?? "", expected, why);
  }
});

Deno.test("parallel units are no fault once the owner has chosen the grid, or another meter gives it", async () => {
  await using a = await unitWith({ input: { ...IMPORTING, 113: LONE_OR_MASTER } });
  await using b = await unitWith({ input: { ...IMPORTING, 113: SLAVE_2 } });
  const pair = configOfUnits({ a, b });
  const withMeter = pair.replace("devices:\n", "devices:\n  meter: { driver: push }\n");
  for (const config of [`${pair}house: { grid: [a, b] }\n`, `${pair}house: { grid: a }\n`, withMeter]) {
    await using hub = await testHub(config);
    // One post alone would be a stray, and not a meter.
    for (const gridW of [1000, 1010]) await hub.post("/api/readings/meter", { grid_w: gridW });
    await hub.run(30_000);
    assert.deepEqual(await faultsOf(hub), [], config);
  }
});
