import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Asleep, DeviceError } from "../../../../drivers/driver.ts";
import { DRIVERS } from "../../../../drivers/registry.ts";
import { planReads } from "../../../../drivers/wire/modbus/engine/plan.ts";
import { screen } from "../../../../energy/fields.ts";
import { HOUR, MINUTE } from "../../../../energy/time.ts";
import { inverter, linkTo, put, readOnce } from "../../../support/inverters.ts";
import { timedOut } from "../../../support/modbus.ts";

const [foxess, sungrow, solis, victron, goodwe, deye] = ["foxess", "sungrow", "solis", "victron", "goodwe", "deye"]
  .map((name) => DRIVERS.get(name));

const HOUSE = { solar_w: 5000, grid_w: -2700, battery_w: -1500, battery_pct: 55, load_w: 800 };

async function showing(driver, family, values = HOUSE) {
  const simulator = await inverter(driver, family);
  simulator.show(values);
  return simulator;
}

Deno.test("a plan covers every value whole, within the maker's limits", () => {
  const span = fc.record({
    function: fc.constantFrom(3, 4),
    address: fc.nat(400),
    count: fc.integer({ min: 1, max: 4 }),
  });
  const habits = fc.record({ longestRead: fc.integer({ min: 4, max: 125 }), longestHole: fc.constantFrom(0, 10) });
  fc.assert(
    fc.property(fc.array(span, { maxLength: 30 }), habits, (spans, habits) => {
      const reads = planReads(spans, [], habits).map(({ span }) => span);
      const holds = (outer, code, address) =>
        outer.function === code && address >= outer.address && address < outer.address + outer.count;
      for (const { function: code, address, count } of spans) {
        assert.ok(reads.some((read) => holds(read, code, address) && holds(read, code, address + count - 1)));
      }
      for (const read of reads) {
        assert.ok(read.count <= habits.longestRead);
        const used = Array.from(
          { length: read.count },
          (_, i) => spans.some((it) => holds(it, read.function, read.address + i)),
        );
        assert.ok(!used.map(Number).join("").includes("0".repeat(habits.longestHole + 1)));
      }
    }),
    { seed: 16, numRuns: 100 },
  );
});

Deno.test("a refused range loses only its field, says which, and is taken up again when it answers", async () => {
  await using simulator = await showing(foxess, "h3");
  simulator.refuses = [[31030, 31030]];
  await using link = linkTo(foxess, simulator);
  const { load_w: _, ...rest } = HOUSE;
  for (let poll = 0; poll < 5; poll++) assert.deepEqual(await link.read(), rest);
  assert.match(link.alerts.registers, /refuses the registers of load_w \(31030\)\. The rest is read/);
  assert.equal(simulator.received.filter(({ address, count }) => address === 31030 && count === 1).length, 3);

  simulator.refuses = [];
  link.clock.jump(5 * MINUTE);
  assert.deepEqual(await link.read(), HOUSE);
  assert.deepEqual(link.alerts, {});
});

Deno.test("registers that a model may lack are no fault, unless it once had them", async () => {
  await using simulator = await showing(foxess, "h1", { ...HOUSE, solar_total_wh: 7000 });
  simulator.refuses = [[32003, 32020]];
  await using link = linkTo(foxess, simulator);
  await link.poll();
  await link.poll();
  assert.deepEqual(link.alerts, {});
  assert.equal(link.notes.filter((it) => it.startsWith("has no grid_import_total_wh")).length, 1);
  simulator.refuses = [[32000, 32020]];
  await link.poll();
  assert.match(link.alerts.registers, /registers of solar_total_wh \(32000\)\./);
});

Deno.test("a string that was there and is now refused makes solar unknown, not smaller", async () => {
  await using simulator = await inverter(foxess, "h3-pro", { holding: { 39280: 1000, 39284: 2000, 37612: 5 } });
  simulator.refuses = [[39285, 39290]];
  await using link = linkTo(foxess, simulator);
  assert.equal((await link.read()).solar_w, 3000);
  simulator.refuses = [[39283, 39290]];
  assert.equal((await link.read()).solar_w, undefined);
});

Deno.test("a device that ignores a request for what it lacks is read all the same, and soon not asked", async () => {
  await using simulator = await showing(victron, "gx");
  await using link = linkTo(victron, simulator, { meter_unit: 30 });
  simulator.units.push(30);
  simulator.tamper = (reply, { address }) =>
    address === 2634 ? Uint8Array.of(...reply.subarray(0, 5), 3, 30, 0x83, 10) : reply;
  assert.deepEqual(await link.read(), { ...HOUSE, off_grid: 0 });
  assert.match(link.alerts.registers, /grid_import_total_wh \(2634 of unit 30\)/);
  simulator.received.length = 0;
  await link.poll();
  assert.deepEqual(simulator.received.filter(({ unit }) => unit === 30), []);
});

Deno.test("a device that refuses everything, or answers only zeros, stores nothing", async () => {
  await using simulator = await inverter(sungrow, "sg");
  await using link = linkTo(sungrow, simulator, { family: "sh" });
  await assert.rejects(link.poll(), /only zeros for the registers of the sh family/);
  simulator.refuses = [[0, 65535]];
  await assert.rejects(link.poll(), /refused function 4/);
  assert.deepEqual(link.latest, {});
});

Deno.test("a busy device is not taken for another model, or for one that lacks registers", async () => {
  await using simulator = await showing(solis, "hybrid");
  put(simulator.inputs, { 2999: 0x2030 });
  const busy = (reply) => Uint8Array.of(...reply.subarray(0, 5), 3, 1, 0x84, 6);
  await using link = linkTo(solis, simulator);
  for (const busyAt of [33004, 33029]) {
    simulator.tamper = (reply, { address }) => address === busyAt ? busy(reply) : reply;
    await assert.rejects(link.poll(), /it is busy/);
  }
  assert.deepEqual(link.latest, {});
});

Deno.test("a grid power of 0 counts only from a meter that has lately shown another", async () => {
  await using simulator = await showing(sungrow, "sg", { solar_w: 900, grid_w: 0, load_w: 900 });
  await using link = linkTo(sungrow, simulator);
  assert.deepEqual(await link.read(), { solar_w: 900 });
  simulator.show({ grid_w: 5 });
  await link.poll();
  simulator.show({ grid_w: 0 });
  assert.deepEqual(await link.read(), { solar_w: 900, grid_w: 0, load_w: 900 });
  link.clock.jump(HOUR);
  assert.deepEqual(await link.read(), { solar_w: 900 });
});

Deno.test("a hybrid with no battery gives no charge level, and markers and zero counters are no values", async () => {
  const input = { 5016: [0xffff, 0xffff], 13009: [0xffff, 0x7fff], 13007: [0, 0x8000], 13036: [7, 0] };
  assert.deepEqual(await readOnce(sungrow, "sh", { input }), { battery_w: 0, grid_import_total_wh: 700 });
});

/** Polls every five minutes for some hours, while `valuesAt(hours)` is shown. Gives the last reading. */
async function run(link, simulator, hours, valuesAt, from = 0) {
  let reading;
  for (let step = 0; step <= hours * 12; step++) {
    simulator.show(valuesAt(from + step / 12));
    reading = await link.read();
    link.clock.jump(5 * MINUTE);
  }
  return reading;
}

const counting = (solarTimes, [forward, back]) => (hours) => ({
  ...HOUSE,
  solar_total_wh: 1e6 + 5000 * hours * solarTimes,
  [forward]: 1e6 + 2700 * hours,
  [back]: 2e6,
});
const RIGHT_WAY = ["grid_export_total_wh", "grid_import_total_wh"];

Deno.test("counters in whole kWh that follow their power are believed, through a spike", async () => {
  await using simulator = await inverter(solis, "hybrid");
  await using link = linkTo(solis, simulator);
  const honest = counting(1, RIGHT_WAY);
  const spiky = (hours) => ({ ...honest(hours), ...hours === 1 && { solar_total_wh: 9e8 } });
  assert.equal((await run(link, simulator, 3, spiky)).solar_total_wh, 1_015_000);
  assert.deepEqual(link.alerts, {});
});

Deno.test("counters in the wrong unit, or swapped, are set aside until they are right, also across a restart", async () => {
  for (const solarTimes of [10, 0.1]) {
    await using simulator = await inverter(solis, "hybrid");
    const memory = new Map();
    await using first = linkTo(solis, simulator, {}, { memory });
    assert.deepEqual(await run(first, simulator, 2, counting(solarTimes, RIGHT_WAY.toReversed())), HOUSE);
    assert.match(first.alerts.counters, /solar_total_wh and grid_import_total_wh and grid_export_total_wh/);

    await using second = linkTo(solis, simulator, {}, { memory });
    assert.deepEqual(await run(second, simulator, 0, counting(1, RIGHT_WAY)), HOUSE);
    assert.equal((await run(second, simulator, 2, counting(1, RIGHT_WAY))).grid_export_total_wh, 1_005_400);
    assert.deepEqual(second.alerts, {});
  }
});

Deno.test("silence at dusk is sleep for an inverter with no battery, and a fault for a hybrid or an unknown", async () => {
  for (const [family, values, isAsleep] of [["sg", { solar_w: 20 }, true], ["sh", { ...HOUSE, solar_w: 0 }, false]]) {
    await using simulator = await showing(sungrow, family, values);
    const memory = new Map();
    await using before = linkTo(sungrow, simulator, {}, { memory });
    await before.poll();
    simulator.behaviour = "dark";
    await using restarted = linkTo(sungrow, simulator, {}, { memory });
    await assert.rejects(restarted.poll(), (error) => error instanceof Asleep === isAsleep);
    await using stranger = linkTo(sungrow, simulator);
    await assert.rejects(stranger.poll(), (error) => error instanceof DeviceError && !(error instanceof Asleep));
  }
});

Deno.test("after an outage, whatever has the address is identified anew", async () => {
  await using simulator = await showing(sungrow, "sh");
  await using link = linkTo(sungrow, simulator);
  await link.poll();
  simulator.behaviour = "dark";
  await assert.rejects(link.poll());
  simulator.behaviour = "normal";
  put(simulator.inputs, { 4999: 0x0147 });
  await assert.rejects(link.poll(), /identifies itself as "0x0147"/);
});

Deno.test("an inverter that is swapped between two polls is not read with the old one's map", async () => {
  await using simulator = await inverter(deye, "three-phase", { holding: { 672: 3000 } });
  await using link = linkTo(deye, simulator);
  await link.poll();
  simulator.hangUp();
  put(simulator.holdings, { 0: 6, 672: 300 });
  await assert.rejects(link.read(), /another inverter has taken its address/);
  assert.deepEqual(link.latest, {});
  assert.equal((await link.read()).solar_w, 3000);
});

Deno.test("a family that the inverter contradicts is doubted aloud, and one for an unknown model is not", async () => {
  for (const [type, alerts] of [[5, ["family"]], [6, []], [0x0900, []]]) {
    await using simulator = await inverter(deye, "three-phase", { holding: { 0: type, 672: 300 } });
    await using link = linkTo(deye, simulator, { family: "high-voltage" });
    await link.poll();
    assert.deepEqual(Object.keys(link.alerts), alerts);
  }
});

Deno.test("an identity is read by itself if the block around it is refused", async () => {
  await using simulator = await showing(goodwe, "hybrid");
  simulator.refuses = [[35032, 35032]];
  await using link = linkTo(goodwe, simulator);
  assert.equal((await link.read()).solar_w, 5000);
});

Deno.test("a meter whose power and counter fall to 0 together is gone at once", async () => {
  await using simulator = await showing(solis, "hybrid", { ...HOUSE, grid_import_total_wh: 9000 });
  await using link = linkTo(solis, simulator);
  await link.poll();
  simulator.show({ grid_w: 0, grid_import_total_wh: 0 });
  assert.deepEqual(await link.read(), { solar_w: 5000, battery_w: -1500, battery_pct: 55 });
});

Deno.test("a family with a unit of its own is found after the usual unit stays silent", async () => {
  await using simulator = await showing(goodwe, "string");
  await using link = linkTo(goodwe, simulator);
  assert.equal(await timedOut(link.clock, simulator, link.poll), undefined);
  assert.deepEqual(link.latest, { solar_w: 5000 });
});

Deno.test("decode gives only possible values, or a clear refusal, for any registers", () => {
  const word = fc.oneof(fc.nat(0xffff), fc.constantFrom(0, 0x7fff, 0x8000, 0xffff));
  for (
    const driver of "huawei sungrow deye solis goodwe solax foxess victron sigenergy givenergy".split(" ").map((it) =>
      DRIVERS.get(it)
    )
  ) {
    const tables = Object.values(driver.maker.families).map(({ fields }) =>
      typeof fields === "function" ? fields({ options: driver.usualOptions }) : fields
    );
    const spans = tables.flatMap(Object.values).flatMap((row) => row?.spans ?? []);
    let decoded = 0;
    const runs = fc.array(fc.tuple(fc.constantFrom(...spans), fc.array(word, { minLength: 4, maxLength: 4 })));
    fc.assert(
      fc.property(runs, (runs) => {
        const registers = Object.fromEntries(runs.map(([{ address }, words]) => [address, words]));
        try {
          const [{ fields }] = driver.decode(JSON.stringify({ holding: registers, input: registers }), 0);
          assert.deepEqual(screen(fields).skipped, []);
          decoded++;
        } catch (error) {
          if (!(error instanceof DeviceError)) throw error;
        }
      }),
      { seed: 16, numRuns: 40 },
    );
    assert.ok(decoded > 0, driver.name);
  }
});

Deno.test("decode refuses a capture that two families would read differently", () => {
  assert.throws(() => DRIVERS.get("deye").decode('{"holding": {"672": [100, 100]}}', 0), /which model it is from/);
});
