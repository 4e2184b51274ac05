import { computed, defineModbusDriver, inputRegisters, optional, unless } from "../../modbus_table.ts";
import { batteryW } from "./battery.ts";
import { hybridControl } from "./control.ts";

// Sungrow's manual numbers each register one higher.
const { u16, u32, s32, word, code } = inputRegisters({ wordOrder: "low first" });

/** The meter's own power is 0x7FFFFFFF. The grid and the load then read 0, which is no reading. */
const hasNoMeter = optional(
  computed({ low: word(5600), high: word(5601) }, ({ low, high }) => low === 0xffff && high === 0x7fff),
);

/** The `sungrow` driver. */
export const sungrow = defineModbusDriver({
  name: "sungrow",
  summary: "A Sungrow SH hybrid or SG string inverter.",
  supports: [{
    maker: "Sungrow",
    models: "SH hybrids",
    reads: "solar, grid, battery and load",
    example: "host: sungrow.lan",
    turnOn: "Use the inverter's own LAN port if it has one. A WiNet-S stick needs recent firmware, and lacks some " +
      "registers.",
    captures: "two SH8.0RT inverters and one other SH",
  }, {
    maker: "Sungrow",
    models: "current SG string inverters",
    reads: "solar, and with a meter, grid and load",
    example: "host: sungrow.lan",
    turnOn: "Use a WiNet-S stick with recent firmware, or RS485.",
  }],
  habits: { gap: "100ms", longestRead: 100 },
  families: {
    sh: {
      identity: { value: code(4999), matches: /^0x0[DE]/, example: "0x0E03" },
      ratedW: u16(5000, 100),
      fields: {
        solar_w: u32(5016),
        grid_w: unless(hasNoMeter, s32(13009, -1)),
        battery_w: batteryW,
        battery_pct: u16(13022, 0.1),
        load_w: unless(hasNoMeter, s32(13007)),
        solar_total_wh: u32(13002, 100), // 5003 counts discharge too.
        grid_import_total_wh: u32(13036, 100),
        grid_export_total_wh: u32(13045, 100),
        battery_charge_total_wh: u32(13040, 100),
        battery_discharge_total_wh: u32(13026, 100),
      },
      control: hybridControl,
    },
    sg: {
      identity: { value: code(4999), matches: /^0x2[46]/, example: "0x2603" },
      ratedW: u16(5000, 100),
      fields: {
        solar_w: u32(5030),
        grid_w: optional(s32(5082)),
        load_w: optional(s32(5090)),
        solar_total_wh: u32(5003, 1000),
        grid_import_total_wh: optional(u32(5098, 100)),
        grid_export_total_wh: optional(u32(5094, 100)),
      },
    },
  },
});
