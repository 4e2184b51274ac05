// How a simulated charger answers the calls that only concern its settings and profiles.
import { iso, SECOND } from "../../../../energy/time.ts";
import type { Payload } from "../calls.ts";
import { type Filter, type Profile, VOLTS } from "./profiles.ts";
import { asFollowed } from "./quirks.ts";
import type { Unit } from "./unit.ts";

/** Gives the result of a call that has passed the schema, or undefined if it is of another kind. */
export function answer(unit: Unit, settings: Map<string, string>, action: string, call: Payload): Payload | undefined {
  switch (action) {
    case "GetConfiguration":
      return { configurationKey: [...settings].map(([key, value]) => ({ key, value, readonly: false })) };
    case "ChangeConfiguration":
      if (!settings.has(String(call.key))) return { status: "NotSupported" };
      settings.set(String(call.key), String(call.value));
      return { status: "Accepted" };
    case "SetChargingProfile": {
      const profile = call.csChargingProfiles as Profile;
      if (!takes(unit, settings, profile)) return { status: "Rejected" };
      unit.profiles.set(asFollowed(profile, unit.quirks));
      return { status: "Accepted" };
    }
    case "ClearChargingProfile":
      return { status: unit.profiles.clear(call as Filter) ? "Accepted" : "Unknown" };
    case "GetCompositeSchedule":
      return compositeOf(unit, Number(call.duration));
    default:
      return undefined;
  }
}

function takes({ quirks, charge }: Unit, settings: Map<string, string>, profile: Profile): boolean {
  const { chargingRateUnit, chargingSchedulePeriod } = profile.chargingSchedule;
  if (quirks.rejects?.(profile) || (quirks.wattsOnly && chargingRateUnit !== "W")) return false;
  if (chargingSchedulePeriod.length > Number(settings.get("ChargingScheduleMaxPeriods"))) return false;
  if (profile.stackLevel > Number(settings.get("ChargeProfileMaxStackLevel"))) return false;
  return profile.chargingProfilePurpose !== "TxProfile" || (!!charge && profile.transactionId === charge.id);
}

function compositeOf(unit: Unit, duration: number): Payload {
  const perAmp = unit.quirks.wattsOnly ? VOLTS * unit.car.phases : 1;
  const periods: { startPeriod: number; limit: number }[] = [];
  for (let startPeriod = 0; startPeriod < duration; startPeriod += 10) {
    const limit = Number((unit.scheduledAt(unit.now + startPeriod * SECOND) * perAmp).toFixed(1));
    if (limit !== periods.at(-1)?.limit) periods.push({ startPeriod, limit });
  }
  const chargingRateUnit = unit.quirks.wattsOnly ? "W" : "A";
  return {
    status: "Accepted",
    connectorId: 1,
    scheduleStart: iso(unit.now),
    chargingSchedule: { duration, chargingRateUnit, chargingSchedulePeriod: periods },
  };
}
