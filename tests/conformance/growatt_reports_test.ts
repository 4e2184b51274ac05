import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { growattLogger } from "../../drivers/devices/growatt/logger/definition.ts";
import { growattModbus } from "../../drivers/devices/growatt/modbus/definition.ts";
import { GrowattModbusSimulator } from "../../drivers/devices/growatt/modbus/simulator.ts";
import { simulated } from "../support/hub.ts";
import { testLink } from "../support/link.ts";
import { keysOf } from "../support/modbus.ts";
import { testLogger } from "../support/sticks.ts";
import { json, list, text } from "./samples.ts";

const WIT = "growatt-wit-hybrid";
const WIT_REFUSED = /is a Growatt WIT hybrid, which is not supported/;

function assertExpected(folder, fields) {
  const file = json(`field-reports/${folder}/expected.json`);
  const expected = file.or ?? file;
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, fields[name] ?? null])), expected);
}

/** Puts a file's registers in place of a simulator's own. */
function load(simulator, { holding, input }) {
  for (const [space, words] of [[simulator.holdings, holding], [simulator.inputs, input]]) {
    space.clear();
    for (const [address, word] of Object.entries(words)) space.set(Number(address), word);
  }
  return simulator;
}

const serve = (family, registers) => simulated(load(new GrowattModbusSimulator(family), registers).start());

for (const folder of list("field-reports", /^growatt-/).filter((it) => it !== WIT)) {
  const dump = text(`field-reports/${folder}/input.hex`).trim();

  Deno.test(`${folder} gives its expected values from a stick, with no alarm`, async () => {
    await using link = await testLogger();
    using stick = await link.call();
    for (let i = 0; i < 2; i++) {
      stick.socket.write(Buffer.from(dump, "hex"));
      await stick.sync();
      link.clock.jump(300_000);
    }
    await link.poll();
    assertExpected(folder, link.latest);
    assert.deepEqual([link.alerts, link.counts], [{}, {}]);
  });

  Deno.test(`${folder} gives its expected values through decode, and its registers give them over Modbus`, async () => {
    const [{ fields, details: { family, registers } }] = growattLogger.decode(dump);
    assertExpected(folder, fields);
    await using simulator = await serve(family, { holding: family === "spf" ? {} : { 43: 5400 }, input: registers });
    await using link = testLink(growattModbus, keysOf(simulator));
    await link.poll();
    assertExpected(folder, link.latest);
  });
}

Deno.test("an SPF with no battery is read from its file of registers, with or without family", async () => {
  const folder = "growatt-spf-no-battery";
  const path = `field-reports/${folder}/input.json`;
  assertExpected(folder, growattModbus.decode(text(path))[0].fields);
  await using simulator = await serve("spf", json(path));
  for (const keys of [{}, { family: "spf" }]) {
    await using link = testLink(growattModbus, keysOf(simulator, keys));
    await link.poll();
    assertExpected(folder, link.latest);
  }
});

Deno.test("a WIT is refused by name over Modbus whatever family says, and by decode", async () => {
  const path = `field-reports/${WIT}/input.json`;
  assert.throws(() => growattModbus.decode(text(path)), WIT_REFUSED);
  await using simulator = await serve("protocol2", json(path));
  for (const keys of [{}, { family: "protocol2" }, { family: "sph" }]) {
    await using link = testLink(growattModbus, keysOf(simulator, keys));
    await assert.rejects(link.poll(), WIT_REFUSED);
    assert.deepEqual(link.latest, {});
  }
  simulator.holdings.clear();
  await using nameless = testLink(growattModbus, keysOf(simulator, { family: "protocol2" }));
  await assert.rejects(nameless.poll(), /as if from a battery/);
});

Deno.test("a WIT is refused by name after its stick's announce, whatever maps says", async () => {
  for (const options of [{}, { maps: { SIMINVERT1: "protocol2" } }]) {
    await using link = await testLogger(options);
    using stick = load(await link.call("sph", { blocks: [[0, 125]] }), json(`field-reports/${WIT}/input.json`));
    stick.announce();
    stick.upload();
    await stick.sync();
    await assert.rejects(link.poll(), WIT_REFUSED);
    assert.deepEqual(link.latest, {});
  }
});
