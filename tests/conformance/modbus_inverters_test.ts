import assert from "node:assert/strict";
import { DRIVERS } from "../../drivers/registry.ts";
import { goodweUdpFraming } from "../../drivers/wire/modbus/framings/goodwe.ts";
import {
  SimulatedGivEnergy,
  SimulatedGoodwe,
  SimulatedSolarman,
} from "../../drivers/wire/modbus/framings/simulated_stick.ts";
import { framingFor } from "../../drivers/wire/modbus/route.ts";
import { simulated } from "../support/hub.ts";
import { assertGives, FOLDER, inverterSamples } from "../support/inverter_samples.ts";
import { inverter, linkTo, put } from "../support/inverters.ts";
import { hex } from "../support/modbus.ts";
import { text } from "./samples.ts";

const SAMPLES = inverterSamples();
const STICKS = { "solarman-v5": SimulatedSolarman, "goodwe-udp": SimulatedGoodwe, givenergy: SimulatedGivEnergy };

/** A device that has only the sample's registers, and answers the others with 0. */
async function serving({ driver: name, unit, holding, input }) {
  const driver = DRIVERS.get(name);
  const device = await inverter(driver, Object.keys(driver.maker.families)[0]);
  device.holdings.clear();
  device.inputs.clear();
  put(device.holdings, holding);
  put(device.inputs, input);
  device.units = [unit];
  if (name === "sungrow") device.refuses = [[5213, 5214]];
  return device;
}

for (const sample of SAMPLES.filter(({ fields }) => Object.keys(fields).length > 0)) {
  const { name, fields, framing, unit } = sample;
  const driver = DRIVERS.get(sample.driver);

  Deno.test(`${name} gives its values through the ${driver.name} driver`, async () => {
    await using device = await serving(sample);
    await using stick = framing in STICKS ? await simulated(new STICKS[framing](device).start()) : undefined;
    await using link = linkTo(driver, stick ?? device, { unit, ...stick && { framing } });
    assertGives(await link.read(), fields);
    assert.deepEqual(link.alerts, {});
  });

  Deno.test(`${name} gives its values through decode`, () => {
    const [decoded, ...others] = driver.decode(text(`${FOLDER}/${name}`), 0);
    assertGives(decoded.fields, fields);
    assert.deepEqual(others, []);
  });
}

for (const { name, framing, unit, reads, replies, holding, input } of SAMPLES.filter((it) => it.framing)) {
  Deno.test(`the ${framing} framing takes the real bytes of ${name}, one at a time`, () => {
    reads.forEach((request, i) => {
      const wrapper = framingFor({ framing: framing === "modbus-tcp" ? "goodwe-tcp" : framing, host: "", port: 0 });
      const reply = replies[i];
      // The framing numbers its requests, so it is brought round to the capture's number.
      const numberOf = { "solarman-v5": (frame) => frame[5], "modbus-tcp": (frame) => frame.readUInt16BE(0) }[framing];
      let sent;
      do sent = wrapper.wrap({ unit, request }); while (numberOf && numberOf(sent) !== numberOf(reply));
      let heard = { kind: "nothing yet", rest: hex("") };
      for (const byte of reply) {
        assert.equal(heard.kind, "nothing yet");
        heard = wrapper.hear(hex(heard.rest.toString("hex") + byte.toString(16).padStart(2, "0")), { unit, request });
      }
      assert.deepEqual(heard.reply, { values: (request.function === 3 ? holding : input)[request.address] });
    });
  });
}

Deno.test("our requests are byte for byte those that real clients sent", () => {
  const solis = framingFor({ framing: "solarman-v5", host: "", port: 0, loggerSerial: 2900000001 });
  const asked = { unit: 1, request: { function: 4, address: 33149, count: 2 } };
  const sent = Array.from({ length: 256 }, () => solis.wrap(asked).toString("hex"));
  assert.equal(sent.at(-1), text(`${FOLDER}/solarman-solis-hybrid-discharging.hex`).split("\n")[0].trim());

  const toGoodwe = goodweUdpFraming().wrap({ unit: 247, request: { function: 3, address: 35100, count: 125 } });
  const { note } = SAMPLES.find(({ name }) => name === "goodwe-udp-et-discharging.hex");
  assert.ok(note.includes(toGoodwe.toString("hex")));
});

for (
  const [name, family, model] of [["huawei-identity.json", "sun2000", "SUN2000-10KTL-M1"], [
    "solarman-deye-identity.hex",
    "single-phase",
    "0x0103",
  ]]
) {
  Deno.test(`${name} is identified as ${model}`, async () => {
    const sample = SAMPLES.find((it) => it.name === name);
    const driver = DRIVERS.get(sample.driver);
    const [{ fields, details }] = driver.decode(text(`${FOLDER}/${name}`), 0);
    assert.deepEqual([fields, details.model, details.family], [{}, model, family]);

    await using device = await serving(sample);
    put(device.holdings, { 186: 500, 32064: [0, 520], 32080: [0, 500] });
    await using link = linkTo(driver, device);
    assert.equal(await link.check(), `${model}, read as ${family}:`);
    assert.equal(link.latest.solar_w, 500);
  });
}
