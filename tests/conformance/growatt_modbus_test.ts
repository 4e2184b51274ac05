import assert from "node:assert/strict";
import { createServer } from "node:net";
import { growattModbus } from "../../drivers/devices/growatt/modbus/definition.ts";
import { listenOnLoopback } from "../../drivers/wire/listen.ts";
import { encodeFrame } from "../../drivers/wire/modbus/frames.ts";
import { encodeRequest } from "../../drivers/wire/modbus/messages.ts";
import { near } from "../support/assert.ts";
import { testLink } from "../support/link.ts";
import { hex, keysOf } from "../support/modbus.ts";
import { json, text } from "./samples.ts";

const dump = text("growatt/modbus-rtu-min-tlxh.hex");
const lines = dump.trim().split(/\s+/);
const { frames } = json("growatt/modbus-rtu-min-tlxh.expected.json");
const published = Object.assign({}, ...frames.map(({ values }) => values));

const INVERTER = {
  solar_w: "power-pv",
  solar_total_wh: "energy-pv-total",
  ac_w: "power-ac",
  grid_v: "voltage-ac1",
  grid_hz: "frequency-ac",
  grid_import_total_wh: "energy-to-user-total",
  grid_export_total_wh: "energy-to-grid-total",
  load_w: "power-load",
  load_total_wh: "energy-load-total",
  battery_w: "power-battery-discharge",
  battery_pct: "charge-battery",
  battery_v: "voltage-battery",
  battery_charge_total_wh: "energy-battery-charge-total",
  battery_discharge_total_wh: "energy-battery-discharge-total",
  inverter_c: "temperature-inverter",
};
const METER = { grid_w: "power-sm-ac", grid_l1_v: "voltage-sm-ac1", meter_hz: "frequency-sm-ac" };
const METER_TOTALS = { grid_import_total_wh: "energy-sm-import-total", grid_export_total_wh: "energy-sm-export-total" };

function assertPublished(fields, names) {
  for (const [field, name] of Object.entries(names)) {
    near(fields[field], published[name].value * (field.endsWith("_wh") ? 1000 : 1));
  }
}

Deno.test("decode gives the MIN TL-XH capture's published values", () => {
  const [holdings, year, meter, inverter, refused] = growattModbus.decode(dump);
  const { deviceTypeCode, serial23, firmware, inverterClock } = frames[1].identity;
  const { identity } = holdings.details;
  assert.deepEqual(
    [identity.typeCode, identity.serial, identity.firmware, identity.clock],
    [deviceTypeCode, serial23, firmware, inverterClock],
  );
  assertPublished(meter.fields, { ...METER, ...METER_TOTALS });
  assertPublished(inverter.fields, INVERTER);
  assert.deepEqual([year.details.values, refused.details.exception], [[frames[2].value], frames[11].exception]);
});

Deno.test("requests are framed byte for byte as Growatt's own stick frames them", () => {
  for (let i = 0; i < frames.length; i += 2) {
    const { unit, function: code, address, count, value } = frames[i];
    const body = encodeRequest({ function: Number(code), address, count, values: [value] });
    assert.equal(encodeFrame({ unit, body }).toString("hex"), lines[i]);
  }
});

Deno.test("the link reads the capture's replies, given only to the capture's own requests", async () => {
  const replies = new Map(lines.map((line, i) => [line, hex(lines[i + 1] ?? "")]));
  // The stick reads 125 holding registers, and the hub only the first 45.
  const identity = hex(`035a${lines[1].slice(6, 6 + 180)}`);
  replies.set("01030000002d85d7", encodeFrame({ unit: 1, body: identity }));
  const listening = await listenOnLoopback(createServer((socket) =>
    socket.on("data", (asked) => {
      const reply = replies.get(asked.toString("hex"));
      reply ? socket.write(reply) : socket.destroy();
    })
  ));
  try {
    await using link = testLink(growattModbus, keysOf({ listening, framing: "rtu" }));
    assert.match(await link.check(), /serial SNLTEST025, firmware AL1.0, type 5100, read as range3000, with a smart/);
    assertPublished(link.latest, { ...INVERTER, ...METER });
  } finally {
    await listening.close();
  }
});
