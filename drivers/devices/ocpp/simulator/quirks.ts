import type { Profile } from "./profiles.ts";

/** The ways in which real chargers depart from the ideal. They can be changed at any time. */
export interface Quirks {
  /** Which profiles it rejects: all on a Schneider, the top level on an ABB, Absolute ones on a later Wallbox. */
  rejects?(profile: Profile): boolean;
  /** What it accepts and then pays no heed to. */
  ignores?: readonly ("limits" | "pauses" | "second period" | "validTo")[];
  /** Calls that it answers with NotImplemented. */
  lacks?: readonly string[];
  /** Calls that it never answers. */
  silentOn?: readonly string[];
  /** As a Huawei. */
  wattsOnly?: boolean;
  /** As an ABB, a Grizzl-E or a Vestel. */
  perChargeRegister?: boolean;
  /** It gives power in kW for each of `L1-N` and so on, and repeats the register from the start of the charge. */
  oddMeterValues?: boolean;
  /** It sends no meter values. */
  meterIsStuck?: boolean;
  /** It starts a charge by itself, with no RemoteStartTransaction. */
  startsAlone?: boolean;
  /** How far its clock is ahead, whatever the hub tells it. */
  clockAheadMs?: number;
  /** With each sample, it sends its first meter values again. */
  resendsOldCalls?: boolean;
  /** With each sample, it sends a broken frame. */
  sendsJunk?: boolean;
}

/** A profile as a charger with these quirks will follow it. */
export function asFollowed(profile: Profile, { ignores = [] }: Quirks): Profile {
  const followed = structuredClone(profile);
  if (ignores.includes("validTo")) delete followed.validTo;
  if (ignores.includes("second period")) followed.chargingSchedule.chargingSchedulePeriod.splice(1);
  return followed;
}
