import { computed, defineModbusDriver, holdingRegisters } from "../../modbus_table.ts";
import { singlePhase, threePhase } from "./hybrids.ts";
import { deyeKeys } from "./keys.ts";

const { u32, word, code, block } = holdingRegisters({ wordOrder: "low first" });

/** The first two characters of a serial are above this. */
const TWO_SPACES = 0x2020;

/**
 * A single-phase hybrid answers the three-phase map with zeros, so only this tells them apart. A Growatt has its on
 * switch in the same register, but no text at 3.
 */
const deviceType = computed(
  { type: code(0), startOfSerial: word(3) },
  ({ type, startOfSerial }) => type && startOfSerial && startOfSerial <= TWO_SPACES ? `${type} with no serial` : type,
  (type) => ({ type }),
);
const identityBlock = block(0, 23);

/** The `deye` driver. */
export const deye = defineModbusDriver({
  name: "deye",
  summary: "A Deye, Sunsynk or Sol-Ark hybrid, or a Deye string or micro-inverter.",
  supports: [{
    maker: "Deye, Sunsynk and Sol-Ark",
    models: "single-phase and three-phase hybrids, and Deye's string and micro-inverters",
    reads: "solar, and on a hybrid, grid, battery and load",
    example: "host: stick.lan, port: 8899",
    turnOn: "A Solarman Wi-Fi or Ethernet stick needs nothing, and keeps its cloud link. If it does not answer, give " +
      "the number on its label as `logger_serial`. RS485 at 9600 baud works too.",
    captures: "a SUN-12K-SG04LP3, two single-phase hybrids and a string inverter",
    notes: [
      "Compare the first figures with the inverter's screen. Some firmware needs `grid_scale` or `counter_wh`.",
      "No capture has a hybrid's counters, a high-voltage battery, a second battery or a Sol-Ark.",
    ],
  }],
  keys: deyeKeys,
  habits: { gap: "100ms", stick: "solarman-v5", longestRead: 120 },
  families: {
    "single-phase": {
      identity: { value: deviceType, matches: /^0x(0003|0300|0103|0104)$/, example: "0x0003" },
      ratedW: u32(16, 0.1),
      blocks: [identityBlock],
      ...singlePhase,
    },
    "three-phase": {
      identity: { value: deviceType, matches: /^0x(0005|0500)$/, example: "0x0005" },
      blocks: [identityBlock],
      ...threePhase("low"),
    },
    "high-voltage": {
      identity: { value: deviceType, matches: /^0x(000[678]|060[01])$/, example: "0x0006" },
      blocks: [identityBlock],
      ...threePhase("high"),
    },
    string: {
      identity: { value: deviceType, matches: /^0x(000[24]|0[24]00)$/, example: "0x0002" },
      blocks: [identityBlock, block(60, 53)],
      fields: { solar_w: u32(86, 0.1), solar_total_wh: u32(63, 100) },
    },
  },
});
