import { computed, defineModbusDriver, inOneRead, inputRegisters, optional, sum } from "../../modbus_table.ts";

const { u16, u32, s32, word, code, text } = inputRegisters();

const [CHARGING, DISCHARGING] = [0, 1];

/** Its own sign cannot be trusted. A direction from another moment would turn charge into discharge. */
const batteryW = inOneRead(computed({ powerW: s32(33149), direction: word(33135) }, ({ powerW, direction }) => {
  if (powerW === undefined) return undefined;
  if (direction === CHARGING) return 0 - Math.abs(powerW);
  return direction === DISCHARGING ? Math.abs(powerW) : undefined;
}, (batteryW) => ({ powerW: Math.abs(batteryW), direction: batteryW < 0 ? CHARGING : DISCHARGING })));

/** The `solis` driver. */
export const solis = defineModbusDriver({
  name: "solis",
  summary: "A Solis hybrid or string inverter.",
  supports: [{
    maker: "Solis",
    models: "hybrids and string inverters",
    reads: "solar and grid, and on a hybrid, battery and load",
    example: "host: stick.lan, port: 8899",
    turnOn: "A Solarman stick answers on port 8899, and some newer sticks on port 502. If it does not answer, give " +
      "the number on its label as `logger_serial`. RS485 at 9600 baud works too.",
    captures: "an S5-GR3P20K's solar, and a hybrid's battery power",
    notes: [
      "A string inverter gives only a type code, and there is no list of those to check it against. Compare the first " +
      "figures with its display.",
    ],
  }],
  habits: { gap: "300ms", stick: "solarman-v5", longestRead: 50 },
  families: {
    hybrid: {
      identity: { value: text(33004, 8), matches: /^[0-9A-Z]{8,}$/i, example: "6031050221230001" },
      fields: {
        solar_w: u32(33057),
        grid_w: s32(33263, -1),
        battery_w: batteryW,
        battery_pct: u16(33139),
        load_w: sum(u16(33147), u16(33148)), // The second is the backup output.
        solar_total_wh: u32(33029, 1000),
        grid_import_total_wh: u32(33283, 10),
        grid_export_total_wh: u32(33285, 10),
        battery_charge_total_wh: u32(33161, 1000),
        battery_discharge_total_wh: u32(33165, 1000),
      },
    },
    string: {
      // Solis publishes no list of its type codes, and all of its string inverters have this map.
      identity: { value: code(2999), matches: /^0x/, example: "0x050B" },
      fields: {
        solar_w: u32(3004),
        grid_w: optional(s32(3262, -1)),
        solar_total_wh: u32(3008, 1000),
        grid_import_total_wh: optional(u32(3282, 10)),
        grid_export_total_wh: optional(u32(3284, 10)),
      },
    },
  },
});
