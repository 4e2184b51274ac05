import assert from "node:assert/strict";
import * as fc from "fast-check";
import { abbVsn } from "../../drivers/devices/abb_vsn/definition.ts";
import { shelly } from "../../drivers/devices/shelly/definition.ts";
import { tasmota } from "../../drivers/devices/tasmota/definition.ts";
import { DeviceError } from "../../drivers/driver.ts";
import { NOON } from "../support/clock.ts";

const stream = { units: "kW", data: [{ timestamp: "2026-06-21T10:00:00", value: 1 }] };
const REPLIES = [
  [abbVsn, {
    a: { device_type: "inverter_1phase", points: [{ name: "Pgrid", value: 1 }, { name: "PbaT", value: 1 }] },
  }],
  [abbVsn, { feeds: { "ser4:a": { datastreams: { m101_1_W: stream } } } }],
  [shelly, { relays: [{ ison: true }], meters: [{ power: 1, total: 60 }], emeters: [{ power: 1 }] }],
  [shelly, { "switch:0": { output: true, apower: 1, aenergy: { total: 1 } }, "em:0": { total_act_power: 1 } }],
  [tasmota, { StatusSTS: { POWER: "ON" }, StatusSNS: { ENERGY: { Power: [1, 2], Total: 1 } } }],
];

Deno.test("whatever replaces a part of a reply, it gives finite fields or a device error", async () => {
  const mutation = fc.tuple(fc.constantFrom(...REPLIES), fc.nat(11), fc.jsonValue({ maxDepth: 2 }));
  const holds = ([[driver, reply], at, junk]) => {
    const body = JSON.stringify(reply, (_, value) => at-- === 0 ? junk : value);
    try {
      assert.ok(driver.decode(body, NOON).flatMap(({ fields }) => Object.values(fields)).every(Number.isFinite));
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
    }
  };
  for (const [driver, reply] of REPLIES) assert.notDeepEqual(driver.decode(JSON.stringify(reply), NOON)[0].fields, {});
  await fc.assert(fc.property(mutation, holds), { seed: 6, numRuns: 1000 });
});
