// Plugs and meters from owners' reports, which are ordinary and were once refused.
import assert from "node:assert/strict";
import { shelly } from "../../drivers/devices/shelly/definition.ts";
import { tasmota } from "../../drivers/devices/tasmota/definition.ts";
import { near } from "../support/assert.ts";
import { canned } from "../support/canned.ts";
import { testLink } from "../support/link.ts";
import { json, text } from "./samples.ts";

const report = (file) => text(`field-reports/${file}`);

function check(fields, folder) {
  const { config: _, ...expected } = json(`field-reports/${folder}/expected.json`);
  assert.deepEqual(Object.keys(fields).sort(), Object.keys(expected).sort());
  for (const [field, value] of Object.entries(expected)) near(fields[field], value);
}

async function read(driver, { url }, options = {}) {
  const link = testLink(driver, { url, ...options });
  await link.poll();
  return link.latest;
}

const aShelly = (identity, status) => canned(({ pathname }) => pathname === "/shelly" ? identity : status);
const aTasmota = (replies) =>
  canned(({ searchParams }) => replies[searchParams.get("cmnd")] ?? '{"Command":"Unknown"}');

Deno.test("shelly-pm-mini: a PM on the solar gives its expected values, and is never taken for the grid", async () => {
  const status = report("shelly-pm-mini/input.json");
  await using meter = await aShelly(report("shelly-pm-mini/shelly.json"), status);
  check(await read(shelly, meter, { measures: "solar", reversed: true }), "shelly-pm-mini");
  const [{ fields, details }] = shelly.decode(status);
  check(details.asSolarReversed, "shelly-pm-mini");
  assert.deepEqual([Object.keys(fields), fields.power_w], [["power_w", "energy_total_wh"], -197]);
  near(fields.energy_total_wh, 18703.726 - 18696.25);
  assert.deepEqual(await read(shelly, meter), fields);
});

Deno.test("tasmota-statetext: the plug is asked what its word means, and a saved reply cannot say", async () => {
  const status = report("tasmota-statetext/input.json");
  const byWords = { StateText1: '{"StateText1":"0"}', StateText2: '{"StateText2":"1"}' };
  for (const answers of [{ Status: '{"Status":{"Power":1}}' }, byWords]) {
    await using plug = await aTasmota({ "Status 11": status, ...answers });
    check(await read(tasmota, plug), "tasmota-statetext");
  }
  assert.throws(() => tasmota.decode(status), /StateText.*whether "1" is on or off.*Status%200/);
  const everything = JSON.stringify({ Status: { Power: 1 }, ...JSON.parse(status) });
  check(tasmota.decode(everything)[0].fields, "tasmota-statetext");
});

Deno.test("tasmota-sml-meter: a meter head gives its expected values", async () => {
  const sensors = report("tasmota-sml-meter/input.json");
  await using head = await aTasmota({ "Status 10": sensors, "Status 11": report("tasmota-sml-meter/status11.json") });
  check(await read(tasmota, head), "tasmota-sml-meter");
  check(tasmota.decode(sensors)[0].fields, "tasmota-sml-meter");
});
