// Sungrow's firmware has moved the sign of the battery's power from one register to another.
import { computed, inputRegisters, optional, sum, type Value } from "../../modbus_table.ts";

const { s16, u32, s32, word } = inputRegisters({ wordOrder: "low first" });

const CHARGING_FLAG = 0b10;
const DISCHARGING_FLAG = 0b100;
/** What an inverter's losses, and readings a moment apart, can account for. */
const [SLACK_W, SLACK_SHARE] = [200, 0.1];

/** Where no register has the sign, it shows in whether the AC output is the PV input less the battery's power. */
function fitsCharging(sizeW: number, pvInputW: number | undefined, acOutputW: number | undefined): boolean {
  if (pvInputW === undefined || acOutputW === undefined || acOutputW >= pvInputW) return false;
  return Math.abs(pvInputW - sizeW - acOutputW) <= SLACK_W + SLACK_SHARE * Math.max(pvInputW, sizeW);
}

/** `battery_w` of an SH inverter. */
export const batteryW: Value = computed({
  signedW: optional(s32(5213)),
  flags: word(13000),
  currentA: s16(13020, 0.1),
  powerW: s16(13021),
  pvInputW: u32(5016),
  acOutputW: optional(s32(13033)),
  suppliedW: sum(s32(13007), s32(13009)), // The load and the export.
}, ({ signedW, flags, currentA = 0, powerW, pvInputW, acOutputW, suppliedW }) => {
  // Firmware without 5213 may answer it with 0.
  if (signedW || powerW === undefined) return signedW;
  if (flags === undefined) return undefined;
  const sizeW = Math.abs(powerW);
  const saysCharging = (flags & CHARGING_FLAG) !== 0 || currentA < 0 || powerW < 0;
  const saysDischarging = (flags & DISCHARGING_FLAG) !== 0;
  const flowsSayCharging = [acOutputW, suppliedW].some((outputW) => fitsCharging(sizeW, pvInputW, outputW));
  const isCharging = saysCharging || (!saysDischarging && flowsSayCharging);
  return isCharging ? 0 - sizeW : sizeW;
}, (signedW) => ({ signedW, powerW: Math.abs(signedW), flags: signedW < 0 ? CHARGING_FLAG : DISCHARGING_FLAG }));
