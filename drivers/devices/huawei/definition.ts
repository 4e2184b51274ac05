import { SECOND } from "../../../energy/time.ts";
import {
  computed,
  defineModbusDriver,
  either,
  equals,
  holdingRegisters,
  not,
  optional,
  trait,
  unless,
} from "../../modbus_table.ts";
import { lunaControl } from "./control.ts";

const { u16, u32, s32, word, text, block } = holdingRegisters({ allOnesIsUnknown: true });

const pvInputW = s32(32064);
const acOutputW = s32(32080);
const meterIsOffline = not(equals(word(37100), 1));
// The block from 37760 covers all towers. The one from 37000 has only the first.
const batteryIsOffline = optional(equals(u16(37762), 0));
const chargedWh = optional(u32(37780, 10));

/** No inverter loses this much as heat. */
const LEAST_HIDDEN_W = 1000;
const powerGoesElsewhere = computed(
  { pvInputW, acOutputW },
  ({ pvInputW = 0, acOutputW = Infinity }) => pvInputW - acOutputW > Math.max(LEAST_HIDDEN_W, pvInputW / 2),
);

/** With a battery, the AC output and its counter are no longer solar. */
const hasBattery = trait(
  "battery on its DC side",
  computed(
    { batteryIsOffline, chargedWh, powerGoesElsewhere },
    ({ batteryIsOffline, chargedWh = 0, powerGoesElsewhere }) =>
      batteryIsOffline === false || chargedWh > 0 || powerGoesElsewhere,
  ),
);

const batteryIsHidden = computed(
  { batteryIsOffline, powerGoesElsewhere },
  ({ batteryIsOffline = true, powerGoesElsewhere }) => batteryIsOffline && powerGoesElsewhere,
);

/** Some meters count export downwards. */
const exportedWh = computed(
  { signedWh: s32(37119, 10) },
  ({ signedWh }) => signedWh && Math.abs(signedWh),
  (signedWh) => ({ signedWh }),
);

/** The `huawei` driver. */
export const huawei = defineModbusDriver({
  name: "huawei",
  summary: "A Huawei SUN2000 inverter, with its meter and LUNA2000 battery.",
  supports: [{
    maker: "Huawei",
    models: "SUN2000, with LUNA2000",
    reads: "solar, grid and battery",
    example: "host: sdongle.lan",
    turnOn: "The installer turns on Modbus TCP for the SDongle. On the inverter's own Wi-Fi, use `unit: 0`, and " +
      "`port: 6607` on recent firmware.",
    captures: "four SUN2000 inverters, a block of registers from each",
    notes: [
      "Add each cascaded inverter as a device of its own, with the same `host` and its own `unit`, such as 2 or 16.",
      "A site with an EMMA controller has another map, and is refused.",
    ],
  }],
  habits: { gap: "100ms", timeout: "10s", settleMs: SECOND, longestRead: 64 },
  families: {
    sun2000: {
      identity: { value: text(30000, 15), matches: /^SUN2000/, example: "SUN2000-5KTL-L1" },
      blocks: [block(32064, 52), block(37100, 38), block(37760, 24)],
      fields: {
        solar_w: either(hasBattery, pvInputW, acOutputW),
        grid_w: optional(unless(meterIsOffline, s32(37113, -1))),
        battery_w: optional(unless(batteryIsOffline, s32(37765, -1))),
        battery_pct: optional(unless(batteryIsOffline, u16(37760, 0.1))),
        solar_total_wh: either(hasBattery, u32(32108, 10), u32(32106, 10)),
        grid_import_total_wh: optional(unless(meterIsOffline, u32(37121, 10))),
        grid_export_total_wh: optional(unless(meterIsOffline, exportedWh)),
        battery_charge_total_wh: optional(unless(batteryIsOffline, chargedWh)),
        battery_discharge_total_wh: optional(unless(batteryIsOffline, u32(37782, 10))),
      },
      control: lunaControl,
      doubts: () => [{
        when: batteryIsHidden,
        message: "most of its solar goes to a battery that it shows as offline, so the house's load comes out too " +
          "high. Check the battery's data cable.",
      }],
    },
  },
});
