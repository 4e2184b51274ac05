import { defineModbusDriver, holdingRegisters } from "../../modbus_table.ts";
import { hybridFields } from "./hybrid.ts";

const { u16, u32, text, block } = holdingRegisters();

/** The `goodwe` driver. The sixth and seventh characters of a serial give the series. */
export const goodwe = defineModbusDriver({
  name: "goodwe",
  summary: "A GoodWe ET, EH, BT or BH hybrid, or a DT, MS or NS string inverter.",
  supports: [{
    maker: "GoodWe",
    models: "ET, EH, BT and BH hybrids, and DT, MS and NS string inverters",
    reads: "solar, and on a hybrid, grid and battery",
    example: "host: stick.lan, port: 8899",
    turnOn: "The Wi-Fi stick answers on UDP port 8899 with nothing to turn on. Newer sticks also have Modbus TCP: " +
      "leave `port` out for that.",
    captures: "a GW10K-ET, GW20K-ET, GW6000-EH, GW17K-DT and GW10K-MS-30",
    notes: ["The older ES and EM speak another protocol, and are not read."],
  }],
  habits: { unit: 247, gap: "100ms", timeout: "3s", stick: "goodwe-udp", tcp: "goodwe-tcp" },
  families: {
    hybrid: {
      identity: { value: text(35003, 8), matches: /^.{5}(ET|EH|BT|BH)/, example: "9010KETU000W0001" },
      ratedW: u16(35001),
      blocks: [block(35000, 33), block(35100, 125), block(36000, 45), block(37000, 24)],
      fields: hybridFields,
    },
    string: {
      identity: { value: text(30004, 8), matches: /^.{5}(DT|DS|MS|NS|SS)/, example: "5010KDTU000W0001" },
      unit: 127,
      blocks: [block(30100, 73)],
      fields: { solar_w: u32(30127), solar_total_wh: u32(30145, 100) },
    },
  },
});
