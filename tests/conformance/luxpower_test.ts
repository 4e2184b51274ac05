import assert from "node:assert/strict";
import { luxpower } from "../../drivers/luxpower/definition.ts";
import { encodeReadInput } from "../../drivers/luxpower/frames.ts";
import { LuxpowerSimulator } from "../../drivers/luxpower/simulator.ts";
import { parseHex } from "../../drivers/hex.ts";
import { near } from "../support/assert.ts";
import { until } from "../support/clock.ts";
import { simulated } from "../support/hub.ts";
import { testLink } from "../support/link.ts";
import { json, list, text } from "./samples.ts";

/** A value that the samples name in their own way. The rest differ only in case, or in kWh for Wh. */
function actual(key, details) {
  const { registers, values, count, code } = details;
  const special = {
    socPct: () => registers.battery_pct,
    register21: () => registers.function_bits,
    exceptionCode: () => code,
    count: () => count ?? values.length,
    value: () => values[0],
    valueBytes: () => values.flatMap((word) => [word & 0xff, word >> 8]),
    time: () => registers.forced_discharge_end,
    lastByte: () => details.body[0],
  };
  if (special[key]) return special[key]();
  const name = key.replace("KWh", "Kwh").replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return name.endsWith("_total_kwh") ? registers[name.replace("kwh", "wh")] / 1000 : registers[name];
}

for (const name of list("luxpower", /\.hex$/)) {
  const dump = text(`luxpower/${name}`);
  const { frame, values, rawRegisters, derived } = json(`luxpower/${name.replace(".hex", ".expected.json")}`);

  Deno.test(`luxpower: ${name} gives its expected values`, () => {
    const [{ fields, details }, ...more] = luxpower.decode(dump);
    assert.equal(more.length, 0);
    for (const key of ["protocol", "tcpFunction", "dongleSerial", "inverterSerial", "register"]) {
      assert.equal(details[key], frame[key], key);
    }
    if (frame.deviceFunction) {
      assert.equal(details.function + (details.kind === "refusal" ? 0x80 : 0), frame.deviceFunction);
    }
    if (rawRegisters) assert.deepEqual(details.values, rawRegisters);
    for (const [key, expected] of Object.entries(values)) {
      if (typeof expected === "number") near(actual(key, details), expected);
      else assert.deepEqual(actual(key, details), expected, key);
    }
    if (derived) {
      const { pvW, gridImportPositiveW, batteryChargePositiveW, houseLoadW } = derived;
      assert.deepEqual(
        [fields.solar_w, fields.grid_w, fields.battery_w, fields.load_w, fields.battery_pct],
        [pvW, gridImportPositiveW, 0 - batteryChargePositiveW, houseLoadW, values.socPct],
      );
    }
    if ("importTotalKWh" in values) {
      near(fields.solar_total_wh, 1000 * (values.pv1TotalKWh + values.pv2TotalKWh + values.pv3TotalKWh));
      const totals = {
        grid_import: "import",
        grid_export: "export",
        battery_charge: "charge",
        battery_discharge: "discharge",
      };
      for (const [ours, theirs] of Object.entries(totals)) {
        near(fields[`${ours}_total_wh`], 1000 * values[`${theirs}TotalKWh`]);
      }
    }
  });

  if (!derived) continue;
  Deno.test(`luxpower: ${name} gives the same through a socket`, async () => {
    await using dongle = Object.assign(await simulated(LuxpowerSimulator.start()), { behaviour: "silent" });
    using link = testLink(luxpower, { host: "127.0.0.1", port: dongle.listening.port });
    link.poll().catch(() => {});
    await until("the hub asks", () => dongle.received.length > 0);
    for (const byte of parseHex(dump)) dongle.send(Uint8Array.of(byte));
    await until("the frame is read", () => "grid_w" in link.latest);
    assert.deepEqual(link.latest, luxpower.decode(dump)[0].fields);
  });
}

Deno.test("luxpower: our request matches the captured one byte for byte", () => {
  const ours = encodeReadInput({ dongle: "DG00000001", inverter: "00000T0001" }, 0, 40);
  assert.equal(ours.toString("hex"), text("luxpower/request-read-input-0-40.hex").trim());
});
