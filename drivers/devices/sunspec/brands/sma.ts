// SMA: SunSpec serves only the inverter. The grid and the battery are in SMA's own registers, on another unit.
import { sumKnown } from "../../../../energy/fields.ts";
import { readMap, type RegisterReader, type Registers } from "../../../wire/registers.ts";
import { smaOffer } from "../control/sma.ts";
import type { MeterPoint, Points } from "../models.ts";
import { acc64, counter, int32, uint32 } from "../points.ts";
import { isBlank, read, type Reads, type Span } from "../reads.ts";
import type { Brand, DcSide, Seen } from "./brand.ts";
import { standard } from "./standard.ts";

/** The SunSpec unit is SMA's own plus this: 126 and 3, unless the owner has changed them. */
const UNIT_STEP = 123;
const USUAL_UNIT = 3;

const POINTS = {
  deviceClass: either32(30051),
  importedWh: counter(either32(30581)),
  exportedWh: counter(either32(30583)),
  acW: either32(30775),
  batteryPct: either32(30845),
  importW: either32(30865),
  exportW: either32(30867),
  chargeW: either32(31393),
  dischargeW: either32(31395),
  chargedWh: counter64(31397),
  dischargedWh: counter64(31401),
};
const STRINGS = [30773, 30961, 30967];

/** A read that crosses a hole may be refused. */
const COMMON_SPANS: Span[] = [[30051, 2], [30581, 4], [30845, 2], [30865, 4]];
const BATTERY_SPANS: Span[] = [[31397, 4], [31401, 4], [31393, 4], [30775, 2]];
const STRING_SPANS = STRINGS.map((address): Span => [address, 2]);

const BATTERY_INVERTER_CLASS = 8007;
const HYBRID_CLASS = 8009;

/** A Sunny Boy Storage or a Sunny Island. `SBSE` is a hybrid. */
const BATTERY_INVERTER_NAME = /^(SBS|SI) ?\d|storage|island|battery/i;

/** SMA's ways. */
export const sma: Brand = {
  ...standard,
  inputsModel: undefined,
  extras: [{ unit: ownUnitOf, read: readOwn }],
  commands: { unit: ownUnitOf, offer: smaOffer },
  advice: "These come from SMA's own unit, which is usually 3. Check it in the inverter's Modbus settings.",
  meterIn,
  dcSide,
};

function ownUnitOf(sunSpecUnit: number): number {
  return sunSpecUnit > UNIT_STEP ? sunSpecUnit - UNIT_STEP : USUAL_UNIT;
}

function* readOwn(): Reads<Registers | undefined> {
  const common = yield* read(...COMMON_SPANS);
  const { deviceClass, batteryPct } = readMap(POINTS, common);
  const mayHaveBattery = batteryPct !== undefined || deviceClass === HYBRID_CLASS;
  const all = new Map([...common, ...mayHaveBattery ? yield* read(...BATTERY_SPANS, ...STRING_SPANS) : []]);
  return isBlank(all.values()) ? undefined : all;
}

/** An inverter with no meter may give zeros, which a meter's counters never are. */
function meterIn(extras: Registers): Points<MeterPoint> | undefined {
  const { importW, exportW, importedWh, exportedWh } = readMap(POINTS, extras);
  if (importW === undefined || exportW === undefined) return undefined;
  const hasMeter = importW || exportW || importedWh || exportedWh;
  return hasMeter ? { powerW: importW - exportW, importedWh, exportedWh } : undefined;
}

function dcSide({ chain, inverter, storage, extras }: Seen): DcSide {
  const own = readMap(POINTS, extras);
  const isBatteryOnly = own.deviceClass === BATTERY_INVERTER_CLASS ||
    BATTERY_INVERTER_NAME.test(chain.identity.model ?? "");
  const showsBattery = Boolean(storage || own.batteryPct || own.chargeW || own.dischargeW || own.chargedWh);
  const flowW = own.chargeW === undefined || own.dischargeW === undefined ? undefined : own.dischargeW - own.chargeW;
  return {
    batteries: isBatteryOnly || showsBattery ? 1 : 0,
    isBatteryOnly,
    values: {
      solar_w: isBatteryOnly ? undefined : stringsW(extras),
      battery_w: isBatteryOnly ? own.acW ?? flowW ?? inverter.acW : flowW,
      battery_pct: own.batteryPct ?? storage?.pct,
      battery_charge_total_wh: own.chargedWh,
      battery_discharge_total_wh: own.dischargedWh,
    },
  };
}

/** A hybrid's string has no value in the dark, which is 0 W. One that was not read says nothing. */
function stringsW(extras: Registers): number | undefined {
  const answered = STRINGS.filter((address) => extras.has(address));
  return sumKnown(answered.map((address) => either32(address)(extras) ?? 0));
}

/** Firmware differs in which registers are signed, so both patterns for "no value" count on each. */
function either32(address: number): RegisterReader {
  return (registers) => uint32(address)(registers) === undefined ? undefined : int32(address)(registers);
}

function counter64(address: number): RegisterReader {
  return (registers) => either32(address)(registers) === undefined ? undefined : acc64(address)(registers);
}
