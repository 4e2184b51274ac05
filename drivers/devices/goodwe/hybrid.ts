import {
  atLeast,
  computed,
  either,
  equals,
  holdingRegisters,
  ifFitted,
  optional,
  sum,
  type Table,
  trait,
  unless,
} from "../../modbus_table.ts";

const { u16, s16, u32, s32, u64, f32, word } = holdingRegisters();

/** From this size up, it has more strings than the running block holds. */
const MANY_STRINGS_W = 15_000;
const TWO_BATTERIES_W = 25_000;

const stringsW = sum(u32(35105), ifFitted(u32(35109)), ifFitted(u32(35113)), ifFitted(u32(35117)));
const hasNoBattery = equals(word(35184), 0);

/** A meter block that holds nothing else is one that the firmware does not fill, and says nothing of the meter. */
const meterIsOffline = optional(computed(
  { status: word(36004), stickType: word(36000), signal: word(36001), maker: word(36002) },
  ({ status, stickType, signal, maker }) => status !== 1 && Boolean(status || stickType || signal || maker),
  (isOffline) => ({ status: isOffline ? 0 : 1, stickType: 1 }),
));

// 35195 and 35200 are labelled as export and import too, but do not match the meter.
const [importedWh, exportedWh] = [f32(36017), f32(36015)];
const hasFloatCounters = trait(
  "float counters",
  computed({ importedWh, exportedWh }, ({ importedWh, exportedWh }) => Boolean(importedWh || exportedWh)),
);

const secondBatteryPct = ifFitted(u16(39005));
const bothBatteriesPct = computed(
  { firstPct: u16(37007), secondBatteryPct },
  ({ firstPct, secondBatteryPct }) =>
    firstPct !== undefined && secondBatteryPct ? (firstPct + secondBatteryPct) / 2 : firstPct,
  (firstPct) => ({ firstPct }),
);

/** The map of a hybrid of some size. Its "load", 35172, leaves out the backup output, so the hub works that out. */
export function hybridFields({ ratedW = 0 }: { ratedW: number | undefined }): Table {
  const hasTwoBatteries = ratedW >= TWO_BATTERIES_W;
  return {
    solar_w: ratedW >= MANY_STRINGS_W ? atLeast(stringsW, u32(35301)) : stringsW,
    grid_w: unless(meterIsOffline, s16(35140, -1)),
    battery_w: unless(hasNoBattery, hasTwoBatteries ? sum(s32(35182), ifFitted(s32(35264))) : s32(35182)),
    battery_pct: optional(unless(hasNoBattery, hasTwoBatteries ? bothBatteriesPct : u16(37007))),
    solar_total_wh: u32(35191, 100),
    grid_import_total_wh: optional(unless(meterIsOffline, either(hasFloatCounters, importedWh, u64(36120, 10)))),
    grid_export_total_wh: optional(unless(meterIsOffline, either(hasFloatCounters, exportedWh, u64(36104, 10)))),
    // It is not known whether these cover a second battery.
    battery_charge_total_wh: hasTwoBatteries ? undefined : u32(35206, 100),
    battery_discharge_total_wh: hasTwoBatteries ? undefined : u32(35209, 100),
  };
}
