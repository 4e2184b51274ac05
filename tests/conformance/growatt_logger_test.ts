import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { growattLogger } from "../../drivers/devices/growatt/logger/definition.ts";
import { encodeFrame, FUNCTION } from "../../drivers/devices/growatt/logger/frames.ts";
import { near } from "../support/assert.ts";
import { FakeClock, until } from "../support/clock.ts";
import { testLogger } from "../support/sticks.ts";
import { json, list, text } from "./samples.ts";

const kwh = (value) => value * 1000;
const common = (it) => ({
  pv1_w: it.pv1watt,
  pv2_w: it.pv2watt,
  pv1_v: it.pv1voltage,
  pv2_v: it.pv2voltage,
  grid_v: it.pvgridvoltage,
  grid_hz: it.pvfrequentie,
  inverter_c: it.pvtemperature,
});

/** Every field that the hub should store, from the values that Grott gave for the same bytes. */
function expectedFields(name, { values, grottLayout: layout }) {
  if (!values || name.includes("corrupt")) return {};
  const it = Object.fromEntries(Object.entries(values).map(([key, { value }]) => [key, value]));
  const meter = (watts, imported, exported, phaseWatts, volts) => ({
    grid_w: watts,
    grid_import_total_wh: kwh(imported),
    grid_export_total_wh: kwh(exported),
    meter_hz: it.frequency,
    ...Object.fromEntries(
      [1, 2, 3].flatMap((n) => [[`grid_l${n}_w`, it[phaseWatts + n]], [`grid_l${n}_v`, it[volts + n]]]),
    ),
  });
  if (layout.endsWith("1b")) {
    return meter(it.power, it.posiActivePower, it.reverActivePower, "activePowerL", "voltageL");
  }
  if (layout.endsWith("20")) {
    return meter(it.pos_rev_act_power, it.pos_act_energy, it.rev_act_energy, "act_power_l", "voltage_l");
  }
  if (layout.endsWith("SPF")) {
    return {
      solar_w: it.ppv1 + it.ppv2,
      solar_total_wh: kwh(it.epvtotal),
      grid_w: it.AC_InWatt,
      load_w: it.op_watt,
      battery_w: it.BatWatt,
      battery_pct: it.batterySoc,
      battery_v: it.bat_Volt,
      battery_discharge_total_wh: kwh(it.ebatDischarTotal),
      pv1_w: it.ppv1,
      pv2_w: it.ppv2,
      pv1_v: it.vpv1,
      pv2_v: it.vpv2,
      grid_v: it.grid_volt,
      grid_hz: it.line_freq,
      inverter_c: it.invtemp,
      off_grid: 1,
    };
  }
  if (!layout.endsWith("SPH")) {
    return { ...common(it), solar_w: it.pvpowerout, solar_total_wh: kwh(it.pvenergytotal), pv_w: it.pvpowerin };
  }
  const battery = {
    battery_w: it.pdischarge1 - it.p1charge1,
    battery_pct: it.SOC,
    battery_v: it.vbat,
    battery_charge_total_wh: kwh(it.eharge1_tot),
    battery_discharge_total_wh: kwh(it.edischarge1_tot),
  };
  return {
    ...common(it),
    solar_w: it.pvpowerin,
    solar_total_wh: kwh(it.epvtotal),
    ac_w: it.pvpowerout,
    off_grid: 0,
    grid_w: it.pactousertot - it.pactogridtot,
    grid_import_total_wh: kwh(it.etouser_tot),
    grid_export_total_wh: kwh(it.etogrid_tot),
    load_w: it.plocaloadtot,
    load_total_wh: kwh(it.elocalload_tot),
    // The other SPH has no battery fitted.
    ...name.includes("3phase") ? battery : {},
  };
}

function assertFields(actual, expected) {
  assert.deepEqual(Object.keys(actual).sort(), Object.keys(expected).sort());
  for (const [field, value] of Object.entries(expected)) near(actual[field], value);
}

function sample(name) {
  const lines = text(`growatt/${name}`).trim().split("\n");
  return json(`growatt/${name.replace(".hex", ".expected.json")}`).frames.map((it, i) => ({
    ...it,
    hex: lines[i].trim(),
  }));
}

/** Sends captured bytes, and gives the hex of all that comes back ahead of the echo of a ping. */
async function exchange(stick, hex) {
  let heard = "";
  const listen = (chunk) => heard += chunk.toString("hex");
  stick.socket.on("data", listen).write(Buffer.from(hex, "hex"));
  const ping = encodeFrame({
    sequence: 9,
    protocol: 5,
    device: 1,
    function: FUNCTION.ping,
    body: Buffer.from("SIMSTICK01"),
  });
  stick.socket.write(ping);
  await until("the ping is echoed", () => heard.endsWith(ping.toString("hex")));
  stick.socket.off("data", listen);
  return heard.slice(0, -2 * ping.length);
}

for (const name of list("growatt", /^v0.*\.hex$/)) {
  const frames = sample(name);

  Deno.test(`growatt-logger: ${name} gives its expected values and replies over a socket`, async () => {
    const times = frames.flatMap(({ time }) => time ? Date.parse(`${time}Z`) : []);
    await using link = await testLogger({}, { clock: new FakeClock(times[0]), timeZone: "UTC" });
    using stick = await link.call();
    let live = {};
    for (const frame of frames.filter(({ from }) => from === "logger")) {
      assert.equal(await exchange(stick, frame.hex), frame.reply ?? "");
      if (frame.function === "0x50") {
        assert.deepEqual(link.past.map(({ time }) => time), [Date.parse(`${frame.time}Z`)]);
        assertFields(JSON.parse(JSON.stringify(link.past[0].values)), expectedFields(name, frame));
      } else if (frame.values) live = expectedFields(name, frame);
      assertFields(link.latest, live);
    }
    assert.deepEqual(link.counts, name.includes("corrupt") ? { bad_records: 1 } : {});
    assert.deepEqual(link.units, {});
  });

  Deno.test(`growatt-logger: ${name} gives its expected values through decode`, () => {
    const decoded = growattLogger.decode(text(`growatt/${name}`));
    assert.equal(decoded.length, frames.length);
    for (const [i, frame] of frames.entries()) {
      const { fields, details } = decoded[i];
      assertFields(fields, expectedFields(name, frame));
      assert.deepEqual(
        [
          details.sequence,
          details.protocol,
          details.device,
          details.function,
          details.stick,
          details.time ?? null,
          details.text,
        ],
        [
          frame.sequence,
          frame.protocol,
          frame.device,
          Number(frame.function),
          frame.loggerSerial,
          frame.time ?? null,
          frame.text,
        ],
      );
      assert.deepEqual(details.blocks?.map(([first, count]) => [first, first + count - 1]), frame.blocks);
      for (const { register, words, raw } of Object.values(frame.values ?? {}).filter((it) => it.words)) {
        const [high, low] = [details.registers[register], details.registers[register + 1]];
        assert.equal(words === 1 ? high : high * 0x10000 + low, raw >>> 0);
      }
      if (!frame.identity) continue;
      const { deviceTypeCode, activePowerRatePercent, ratedPowerVA, firmware, inverterClock } = frame.identity;
      assert.deepEqual(details.identity, {
        typeCode: deviceTypeCode,
        powerLimitPct: activePowerRatePercent,
        ratedVa: ratedPowerVA,
        firmware,
        clock: inverterClock,
        serial: frame.inverterSerial,
      });
    }
  });
}

Deno.test("growatt-logger: the acks, the echo and the time are the bytes that Growatt's own server sent", async () => {
  const frames = sample("v05-conversation-legacy.hex");
  const sent = (from, code) => frames.find((it) => it.from === from && it.function === code).hex;
  const clock = new FakeClock(Date.parse("2020-01-27T15:57:44Z"));
  await using link = await testLogger({}, { clock, timeZone: "Europe/Amsterdam" });
  using stick = await link.call("legacy", { behaviour: "silent" });
  for (const code of ["0x16", "0x03", "0x04", "0x50"]) {
    assert.equal(await exchange(stick, sent("logger", code)), sent("server", code));
  }
  stick.socket.write(Buffer.from(sent("logger", "0x16"), "hex"));
  await until("it is echoed", () => stick.got(FUNCTION.ping).length === 6);
  let heard = "";
  stick.socket.on("data", (chunk) => heard += chunk.toString("hex"));
  await clock.advance(1000);
  assert.equal(await until("the time is set", () => heard), sent("server", "0x18"));
  assert.equal(await exchange(stick, sent("logger", "0x18")), "");
  await clock.advance(10_000);
  assert.deepEqual(link.counts, {});
});

Deno.test("growatt-logger: a corrupt record leaves an SPF an SPF, and its last reading in place", async () => {
  await using link = await testLogger();
  using stick = await link.call();
  for (const name of ["v06-data-spf.hex", "v06-data-spf-corrupt.hex"]) await exchange(stick, sample(name)[0].hex);
  assert.deepEqual([link.latest.battery_pct, link.latest.solar_total_wh], [100, 2_434_500]);
  assert.match(link.notes.at(-1), /GYHTEST018 sent nonsense: pv2_w/);
});
