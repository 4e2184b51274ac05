import { z } from "zod";
import { asFlag, defineModbusDriver, equals, holdingRegisters, ifFitted, optional, sum } from "../../modbus_table.ts";
import { flag, integer } from "../../options.ts";

const { u16, s16, word, text } = holdingRegisters();

const NO_AC_INPUT = 240;

const chargersW = u16(850);
/** Inverters on the output and on the input, by phase. */
const acSolarW = [808, 809, 810, 811, 812, 813].map((address) => ifFitted(u16(address)));

/** The `victron` driver. */
export const victron = defineModbusDriver({
  name: "victron",
  summary: "A Victron system, through its GX device.",
  supports: [{
    maker: "Victron",
    models: "any system with a GX device",
    reads: "solar, grid, battery and load",
    example: "host: venus.lan",
    turnOn: "On the GX, turn on Modbus TCP under Settings, Services.",
    notes: [
      "If the hub also reads an AC-coupled inverter itself, set `count_ac_solar: false`, or its solar counts twice.",
      "For the grid's counters, give the meter's unit as `meter_unit`. The GX lists it under Available services.",
    ],
  }],
  keys: z.object({
    count_ac_solar: flag.prefault(true).describe("Set to false if the hub reads the AC-coupled inverters itself"),
    meter_unit: integer(0, 255).optional().describe("The grid meter's unit, for its counters"),
  }),
  habits: { unit: 100, gap: "0s", longestHole: 0 },
  families: {
    gx: {
      identity: { value: text(800, 6), matches: /^[0-9a-z]{12}$/i, example: "c0619ab00001" },
      fields({ options }) {
        const meter = holdingRegisters({ unit: options.meter_unit });
        const hasMeterUnit = options.meter_unit !== undefined;
        return {
          solar_w: options.count_ac_solar ? sum(chargersW, ...acSolarW) : chargersW,
          grid_w: sum(s16(820), ifFitted(s16(821)), ifFitted(s16(822))),
          battery_w: s16(842, -1),
          battery_pct: u16(843),
          load_w: sum(u16(817), ifFitted(u16(818)), ifFitted(u16(819))),
          off_grid: optional(asFlag(equals(word(826), NO_AC_INPUT))),
          grid_import_total_wh: hasMeterUnit ? meter.u32(2634, 10) : undefined,
          grid_export_total_wh: hasMeterUnit ? meter.u32(2636, 10) : undefined,
        };
      },
    },
  },
});
