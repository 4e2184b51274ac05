// Which kind of unit is behind the dongle. Nothing is stored or written until that is settled.
import type { Registers } from "../../wire/registers.ts";

/** What a model's power settings count in: percent of its rating, or tenths of a kW. */
export type PowerUnit = "percent" | "kw";

/** Models that behave alike. `other` is any inverter that is not in the table, and is read with the common map. */
export type Family = "12k" | "off-grid" | "acs" | "other" | "gridboss";

/** What a device type says about a unit. */
export interface Model {
  family: Family;
  powerUnit?: PowerUnit;
  /** It has been seen to start AC charging by holding register 160 alone, whatever the slots say. */
  chargesByLevel?: boolean;
}

/** The holding register with the device type. */
export const DEVICE_TYPE = 19;

const OTHER: Model = { family: "other" };
const GRID_BOSS: Model = { family: "gridboss" };

const MODELS: Readonly<Record<number, Model>> = {
  4: { family: "acs", powerUnit: "percent" },
  12: { family: "12k", powerUnit: "kw" },
  38: { family: "off-grid", powerUnit: "percent" },
  44: { family: "12k", powerUnit: "kw" },
  50: GRID_BOSS,
  54: { family: "off-grid", powerUnit: "percent" },
  2092: { family: "12k", powerUnit: "kw" },
  10284: { family: "12k", powerUnit: "kw", chargesByLevel: true }, // FlexBOSS.
};

/** Why a GridBOSS gives no readings. */
export const GRID_BOSS_REFUSAL =
  "this is a GridBOSS, whose registers mean other things than an inverter's, so the hub reads none of them. " +
  "Add each inverter behind it as a device, by the address of its own dongle.";

/** The model of a device type. Where that is missing or not in the table, input registers 0-39 can show a GridBOSS. */
export function modelOf(deviceType: number | undefined, inputs: Registers = new Map()): Model {
  const listed = deviceType === undefined ? undefined : MODELS[deviceType];
  return listed ?? (looksLikeGridBoss(inputs) ? GRID_BOSS : OTHER);
}

/** A GridBOSS has the volts of a 240 V supply and of its two legs here, and no frequency where an inverter has one. */
function looksLikeGridBoss(inputs: Registers): boolean {
  const isWithin = (address: number, least: number, most: number): boolean => {
    const word = inputs.get(address) ?? 0;
    return word >= least && word <= most;
  };
  const isSplitSupply = (whole: number, firstLeg: number): boolean =>
    isWithin(whole, 2000, 2800) && isWithin(firstLeg, 1000, 1400) && isWithin(firstLeg + 1, 1000, 1400);
  const hasFrequency = isWithin(15, 4500, 6500) || isWithin(23, 4500, 6500);
  // The grid side is dead in a power cut, and the backup side is not.
  return !hasFrequency && (isSplitSupply(1, 4) || isSplitSupply(2, 6));
}
