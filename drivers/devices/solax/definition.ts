import { defineModbusDriver, holdingRegisters, ifFitted, inputRegisters, sum, type Table } from "../../modbus_table.ts";
import { fourthGenerationControl } from "./control.ts";

const { u16, s16, u32, s32 } = inputRegisters({ wordOrder: "low first" });
const serial = holdingRegisters().text(0, 7);

const twoStringsW = sum(u16(0x0a), u16(0x0b));

const thirdGeneration: Table = {
  solar_w: twoStringsW,
  grid_w: s32(0x46, -1),
  battery_w: s16(0x16, -1),
  battery_pct: u16(0x1c),
  solar_total_wh: u32(0x94, 100), // 0x52 is the AC port's yield, with discharge in it.
  grid_import_total_wh: u32(0x4a, 10),
  grid_export_total_wh: u32(0x48, 10),
  battery_charge_total_wh: u32(0x21, 100),
  battery_discharge_total_wh: u32(0x1d, 100),
};

const fourthGeneration: Table = { ...thirdGeneration, solar_w: sum(twoStringsW, ifFitted(u16(0x124))) };

/** The `solax` driver. Its Wi-Fi stick gives stray peaks, which the ratings keep out. */
export const solax = defineModbusDriver({
  name: "solax",
  summary: "A SolaX X1 or X3 Hybrid of the third or fourth generation.",
  supports: [{
    maker: "SolaX",
    models: "X1 and X3 Hybrid, G3 and G4",
    reads: "solar, grid and battery",
    example: "host: solax.lan",
    turnOn: "Use a G3's LAN port, a Pocket WiFi 3.0 stick, or RS485 at 19200 baud.",
    captures: "an X3 Hybrid at night, with its battery idle",
    notes: [
      "A Wi-Fi stick can give stray peaks. Give the inverter's size as `rated_power` to keep out more of them.",
      "String inverters and later generations have other maps or units, and are refused.",
    ],
  }],
  habits: { gap: "1s", baud: 19200 },
  families: {
    "x1-g3": {
      identity: { value: serial, matches: /^(H1E|H1I|HCC|HUE|XRE)/, example: "H1E502G0000001" },
      ratedW: 5000,
      fields: thirdGeneration,
    },
    "x3-g3": {
      identity: { value: serial, matches: /^H3[DLPU]?E/, example: "H3DE10G0000001" },
      ratedW: 10_000,
      fields: thirdGeneration,
    },
    "x1-g4": {
      identity: { value: serial, matches: /^H4[3-7]/, example: "H4502AH0000001" },
      ratedW: 7500,
      fields: fourthGeneration,
      control: fourthGenerationControl,
    },
    "x3-g4": {
      identity: { value: serial, matches: /^H3[14]/, example: "H34A10H0000001" },
      ratedW: 15_000,
      fields: fourthGeneration,
      control: fourthGenerationControl,
    },
  },
});
