import { asFlag, defineModbusDriver, equals, inputRegisters, not, optional } from "../../modbus_table.ts";

const { u16, s32, u64, text } = inputRegisters();

/** The `sigenergy` driver. Unit 247 is the whole plant, and unit 1 its first inverter. */
export const sigenergy = defineModbusDriver({
  name: "sigenergy",
  summary: "A Sigenergy SigenStor plant.",
  supports: [{
    maker: "Sigenergy",
    models: "SigenStor",
    reads: "solar, grid and battery, and on recent firmware the load",
    example: "host: sigen.lan",
    turnOn: "The installer turns on Modbus TCP.",
    notes: ["The model is read from unit 1. If no inverter has that address, set `family: sigenstor`."],
  }],
  habits: { unit: 247, gap: "1s" },
  families: {
    sigenstor: {
      identity: { value: text(30500, 15), unit: 1, matches: /^Sigen/i, example: "SigenStor EC 10.0 TP" },
      fields: {
        solar_w: s32(30035),
        grid_w: s32(30005),
        battery_w: s32(30037, -1),
        battery_pct: u16(30014, 0.1),
        off_grid: asFlag(not(equals(u16(30009), 0))),
        // Only recent firmware has the rest.
        load_w: optional(s32(30284)),
        solar_total_wh: optional(u64(30088, 10)),
        grid_import_total_wh: optional(u64(30216, 10)),
        grid_export_total_wh: optional(u64(30220, 10)),
        battery_charge_total_wh: optional(u64(30200, 10)),
        battery_discharge_total_wh: optional(u64(30204, 10)),
      },
    },
  },
});
