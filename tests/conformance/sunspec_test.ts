import assert from "node:assert/strict";
import { sunspec } from "../../drivers/devices/sunspec/definition.ts";
import { Asleep } from "../../drivers/driver.ts";
import { near } from "../support/assert.ts";
import { floatInverter, identity, noSuchUnits, siteOf } from "../support/sunspec.ts";
import { json, list, text } from "./samples.ts";

const FRAGMENT = "fronius-gen24-charge-module.json";
const ASLEEP = "sma-sunny-boy-asleep.json";

function assertExpected(fields, expected) {
  for (const [field, value] of Object.entries(expected)) {
    if (value === null) assert.equal(fields[field], undefined, field);
    else near(fields[field], value, 0.01);
  }
}

function serve(device, { unit, holding, added }) {
  for (const [address, words] of Object.entries({ ...added, ...holding })) device.set(unit, Number(address), words);
  noSuchUnits(device, 3, 200, 240);
}

for (const name of list("sunspec", /\.json$/)) {
  const sample = json(`sunspec/${name}`);

  Deno.test(`decode gives the values of ${name}`, () => {
    const [{ fields }, ...others] = sunspec.decode(text(`sunspec/${name}`));
    assertExpected(fields, sample.expected);
    assert.deepEqual(others, []);
  });

  if (name === FRAGMENT) continue;
  for (const unknown of ["zero", "refused"]) {
    Deno.test(`the link reads ${name} as decode does, where other registers are ${unknown}`, async () => {
      await using site = await siteOf((device) => serve(Object.assign(device, { unknown }), sample), {
        unit: sample.unit,
      });
      if (name === ASLEEP) await assert.rejects(site.link.poll, Asleep);
      else await site.link.poll();
      assertExpected(site.link.latest, sample.expected);
      assert.deepEqual(site.link.latest, sunspec.decode(JSON.stringify(sample))[0].fields);
    });
  }
}

Deno.test("decode gives nothing for the GEN24's modules that were not captured", () => {
  assert.deepEqual(Object.keys(sunspec.decode(text(`sunspec/${FRAGMENT}`))[0].fields), ["battery_charge_total_wh"]);
});

Deno.test("the link reads the GEN24's module once a chain leads to it, and guesses at nothing before", async () => {
  const sample = json(`sunspec/${FRAGMENT}`);
  await using site = await siteOf((device) => serve(device, sample));
  await assert.rejects(site.link.poll, /not as a SunSpec device/);

  // The lengths of a float map put model 160 at 40263.
  const before = [identity("Fronius"), floatInverter(0), [120, 26], [121, 30], [122, 44], [123, 24]];
  serve(site.device.setChain(1, [...before, [160, 88]]), sample);
  assertExpected(await site.read(), sample.expected);
});
