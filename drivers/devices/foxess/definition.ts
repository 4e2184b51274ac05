import { SECOND } from "../../../energy/time.ts";
import {
  defineModbusDriver,
  holdingRegisters,
  ifFitted,
  optional,
  sum,
  type Table,
  type Value,
} from "../../modbus_table.ts";
import { controls } from "./control.ts";

const { u16, s16, u32, s32, text } = holdingRegisters();

const model = text(30000, 15);

function countersOf(mark: (counter: Value) => Value): Table {
  return {
    solar_total_wh: mark(u32(32000, 100)),
    grid_import_total_wh: mark(u32(32012, 100)),
    grid_export_total_wh: mark(u32(32009, 100)),
    battery_charge_total_wh: mark(u32(32003, 100)),
    battery_discharge_total_wh: mark(u32(32006, 100)),
  };
}

const h1: Table = {
  solar_w: sum(s16(31002), s16(31005)),
  grid_w: s16(31014, -1),
  battery_w: s16(31022),
  battery_pct: u16(31024),
  load_w: s16(31016),
  ...countersOf(optional), // The LAN port has none.
};

const h3: Table = {
  solar_w: sum(s16(31002), s16(31005)),
  grid_w: sum(s16(31026, -1), s16(31027, -1), s16(31028, -1)),
  battery_w: s16(31036),
  battery_pct: u16(31038),
  load_w: sum(s16(31029), s16(31030), s16(31031)),
  ...countersOf((counter) => counter),
};

const h3Pro: Table = {
  solar_w: sum(s32(39279), s32(39281), ...[39283, 39285, 39287, 39289].map((address) => ifFitted(s32(address)))),
  grid_w: sum(s32(38816, -0.1), s32(38818, -0.1), s32(38820, -0.1)),
  battery_w: s32(39237),
  battery_pct: u16(37612),
  load_w: s32(39225),
  solar_total_wh: u32(39601, 10),
  grid_import_total_wh: u32(39617, 10),
  grid_export_total_wh: u32(39613, 10),
  battery_charge_total_wh: u32(39605, 10),
  battery_discharge_total_wh: u32(39609, 10),
};

/** The `foxess` driver. */
export const foxess = defineModbusDriver({
  name: "foxess",
  summary: "A FoxESS H1 or H3 hybrid.",
  supports: [{
    maker: "FoxESS",
    models: "H1, H1 G2, H3, H3 Pro and H3 Smart",
    reads: "solar, grid, battery and load",
    example: "host: foxess.lan",
    turnOn: "Use the LAN port where there is one, and otherwise an RS485 adapter.",
    notes: [
      "Firmware updates move registers. The hub then names the fields that it has lost, and reads the rest.",
      "An H3 Pro before firmware 1.22 counts energy in another unit. The hub notices that within 4 kWh.",
      "The KH is refused, because its grid power moves between firmware versions.",
    ],
  }],
  habits: { unit: 247, gap: "50ms", settleMs: SECOND, longestHole: 0 },
  families: {
    h1: {
      identity: { value: model, matches: /^(AIO-)?H1-(?!.*G\d)/, example: "H1-5.0-E" },
      fields: h1,
      control: controls.h1,
    },
    "h1-g2": {
      identity: { value: model, matches: /^H1-.*G2/, example: "H1-5.0-E-G2" },
      fields: { ...h1, solar_w: sum(s16(39280), s16(39282)) },
      control: controls.h1,
    },
    h3: {
      identity: { value: model, matches: /^(AIO-)?H3-[\d.]+(-E)?$/, example: "H3-10.0-E" },
      fields: h3,
      control: controls.h3,
    },
    "h3-pro": {
      identity: { value: model, matches: /^H3-(Pro-|[\d.]+-Smart)/i, example: "H3-Pro-15.0" },
      fields: h3Pro,
      control: controls.h3Pro,
    },
  },
});
