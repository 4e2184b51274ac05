import { z } from "zod";
import { defineModbusDriver, holdingRegisters, inputRegisters, sum, type Table } from "../../modbus_table.ts";
import { flag } from "../../options.ts";

const holding = holdingRegisters();
const { u16, s16, u32, block } = inputRegisters();

const deviceType = holding.code(0);
// A stick answers only whole, aligned blocks.
const blocks = [holding.block(0, 60), block(0, 60)];

const solar: Table = {
  solar_w: sum(u16(18), u16(20)),
  solar_total_wh: u32(11, 100), // 45 seems to count discharge too.
};

// The battery's counters differ between models, so its energy is counted from power.
const house: Table = {
  grid_w: s16(30, -1),
  battery_w: s16(52),
  battery_pct: u16(59),
  load_w: u16(42),
  grid_import_total_wh: u32(32, 100),
  grid_export_total_wh: u32(21, 100),
};

/** The `givenergy` driver. */
export const givenergy = defineModbusDriver({
  name: "givenergy",
  summary: "A single-phase GivEnergy hybrid, AC-coupled inverter or All in One.",
  supports: [{
    maker: "GivEnergy",
    models: "single-phase hybrids, AC-coupled inverters and the All in One",
    reads: "solar, grid, battery and load",
    example: "host: givenergy.lan",
    turnOn: "Its Wi-Fi stick or LAN port answers with nothing to turn on.",
    captures: "a Gen 1 and a Gen 2 hybrid",
    notes: [
      "An AC-coupled model sees the solar through a clamp. If the hub reads that inverter itself, set " +
      "`count_ac_solar: false`.",
      "If it is reached on another port than 8899, add `framing: givenergy`.",
      "Three-phase models have another map, and are refused.",
    ],
  }],
  keys: z.object({
    count_ac_solar: flag.prefault(true).describe(
      "Set to false if the hub reads the inverter that its solar clamp is on",
    ),
  }),
  habits: { port: 8899, unit: 0x11, gap: "250ms", stick: "givenergy" },
  families: {
    hybrid: {
      identity: { value: deviceType, matches: /^0x2/, example: "0x2001" },
      blocks,
      fields: { ...solar, ...house },
    },
    "ac-coupled": {
      identity: { value: deviceType, matches: /^0x[38]/, example: "0x3001" },
      blocks,
      fields: ({ options }) => options.count_ac_solar ? { ...solar, ...house } : house,
    },
  },
});
