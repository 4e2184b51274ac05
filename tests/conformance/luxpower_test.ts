import assert from "node:assert/strict";
import { connect, createServer } from "node:net";
import { luxpower } from "../../drivers/devices/luxpower/definition.ts";
import { encodeRead, READ_INPUT } from "../../drivers/devices/luxpower/frames.ts";
import { LuxpowerSimulator } from "../../drivers/devices/luxpower/simulator.ts";
import { parseHex } from "../../drivers/wire/hex.ts";
import { listenOnLoopback } from "../../drivers/wire/listen.ts";
import { near } from "../support/assert.ts";
import { FakeClock, until } from "../support/clock.ts";
import { simulated } from "../support/hub.ts";
import { testLink } from "../support/link.ts";
import { linkTo, testInverter } from "../support/luxpower.ts";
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
    await using dongle = await simulated(LuxpowerSimulator.start());
    Object.assign(dongle.serials, { dongle: frame.dongleSerial, inverter: frame.inverterSerial });
    using link = linkTo(dongle, { dongle_serial: frame.dongleSerial, inverter_serial: frame.inverterSerial });
    dongle.mishap = (request) => request.function === READ_INPUT ? undefined : 2;
    await link.poll();
    for (const field of Object.keys(link.latest)) delete link.latest[field];
    for (const byte of parseHex(dump)) dongle.send(Uint8Array.of(byte));
    await until("the frame is read", () => "grid_w" in link.latest);
    assert.deepEqual(link.latest, luxpower.decode(dump)[0].fields);
  });
}

Deno.test("luxpower: our request matches the captured one byte for byte", () => {
  const ours = encodeRead({ dongle: "DG00000001", inverter: "00000T0001" }, READ_INPUT, 0, 40);
  assert.equal(ours.toString("hex"), text("luxpower/request-read-input-0-40.hex").trim());
});

/** Writes a setting through a relay that records the bytes. With `reply`, that sample answers the write. */
async function written(serials, name, value, { reply, holdings = [] } = {}) {
  await using unit = await simulated(LuxpowerSimulator.start());
  [unit.serials.dongle, unit.serials.inverter] = serials;
  unit.mishap = (request) => {
    if (!reply || request.kind !== "write") return undefined;
    request.values.forEach((word, i) => unit.holdings.set(request.register + i, word));
    unit.send(parseHex(text(`luxpower/${reply}.hex`)));
    return "ignore";
  };
  for (const [address, word] of holdings) unit.holdings.set(address, word);
  const sent = [];
  const relay = await listenOnLoopback(createServer((socket) => {
    const onward = connect(unit.listening.port, "127.0.0.1").on("error", () => {});
    socket.on("data", (chunk) => sent.push(chunk.toString("hex"))).pipe(onward).pipe(socket);
  }));
  const options = { host: "127.0.0.1", port: relay.port, dongle_serial: serials[0], inverter_serial: serials[1] };
  using link = testLink(luxpower, options, { clock: new FakeClock(Date.parse("2022-06-19T20:23:33+01:00")) });
  await (await link.controls()).settings[name].write(value).finally(() => relay.close());
  return sent.filter((hex) => hex.slice(42, 44) !== "03");
}

Deno.test("luxpower: our writes match the published ones byte for byte, and the published replies end them", async () => {
  const serials = ["2222222222", "5555555555"];
  assert.deepEqual(await written(serials, "ac_charge_power", "100%", { holdings: [[19, 4]] }), [
    text("luxpower/request-write-single-66.hex").trim(),
  ]);
  assert.deepEqual(await written(serials, "clock", "now", { reply: "reply-write-multi-clock" }), [
    text("luxpower/request-write-multi-clock.hex").trim(),
  ]);
  const end = (time) =>
    written(["DG00000002", "00000Y0002"], "forced_discharge_slot_1", `00:00-${time}`, {
      reply: "reply-write-single-85",
    });
  assert.equal((await end("18:45")).length, 1);
  await assert.rejects(end("18:00"), /answered a write of 18 to register 85 with 11538/);
});

Deno.test("luxpower: the captured settings read as their owner had them", async () => {
  const { rawRegisters, values } = json("luxpower/hold-0-79-on-connect.expected.json");
  await using it = await testInverter({ ...rawRegisters });
  const names = ["ac_charge", "forced_discharge", "ac_charge_stop_pct", "ac_charge_slot_1", "clock"];
  const read = [];
  for (const name of names) read.push(await it.settings[name].read());
  const { acChargeEnabled, forcedDischargeEnabled, acChargeSocLimitPct, acChargeSlots, clock } = values;
  assert.deepEqual(read, [
    acChargeEnabled,
    forcedDischargeEnabled,
    acChargeSocLimitPct,
    acChargeSlots[0].join("-"),
    clock,
  ]);
});

Deno.test("luxpower: only the frame that was taken off grid says so", () => {
  const isOffGrid = (name) => luxpower.decode(text(`luxpower/${name}`))[0].fields.off_grid === 1;
  assert.deepEqual(list("luxpower", /\.hex$/).filter(isOffGrid), ["input-0-124-p5-pv-charging-off-grid.hex"]);
});
