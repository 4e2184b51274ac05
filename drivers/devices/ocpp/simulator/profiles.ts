// How a charger stores profiles and works out its limit, by the rules of OCPP 1.6. It shares no code with the hub's side.
import { type Instant, SECOND } from "../../../../energy/time.ts";

/** The `csChargingProfiles` of a SetChargingProfile. */
export interface Profile {
  chargingProfileId: number;
  stackLevel: number;
  chargingProfilePurpose: "ChargePointMaxProfile" | "TxDefaultProfile" | "TxProfile";
  chargingProfileKind: "Absolute" | "Relative" | "Recurring";
  transactionId?: number;
  validTo?: string;
  chargingSchedule: {
    startSchedule?: string;
    duration?: number;
    chargingRateUnit: "A" | "W";
    chargingSchedulePeriod: { startPeriod: number; limit: number; numberPhases?: number }[];
  };
}

/** The payload of a ClearChargingProfile. */
export type Filter = Partial<Pick<Profile, "stackLevel" | "chargingProfilePurpose">> & { id?: number };

/** The simulated supply. */
export const VOLTS = 230;

/** The profiles that a charger holds. */
export class ProfileStore {
  all: Profile[] = [];

  /** A profile replaces one with its id, or with its level and purpose. */
  set(profile: Profile): void {
    this.clear({ id: profile.chargingProfileId });
    this.clear({ stackLevel: profile.stackLevel, chargingProfilePurpose: profile.chargingProfilePurpose });
    this.all.push(profile);
  }

  /** Returns whether any matched. */
  clear({ id, stackLevel, chargingProfilePurpose }: Filter): boolean {
    const matches = (profile: Profile): boolean =>
      (id ?? profile.chargingProfileId) === profile.chargingProfileId &&
      (stackLevel ?? profile.stackLevel) === profile.stackLevel &&
      (chargingProfilePurpose ?? profile.chargingProfilePurpose) === profile.chargingProfilePurpose;
    const hadAny = this.all.some(matches);
    this.all = this.all.filter((profile) => !matches(profile));
    return hadAny;
  }

  /** The limit at a time, in a charge that began at `chargeStart`. Infinite if no profile applies. */
  ampsAt(time: Instant, chargeStart: Instant): number {
    const topOf = (purpose: Profile["chargingProfilePurpose"]): number | undefined =>
      this.all.filter((profile) => profile.chargingProfilePurpose === purpose)
        .toSorted((a, b) => b.stackLevel - a.stackLevel)
        .map((profile) => ampsOf(profile, time, chargeStart))
        .find((amps) => amps !== undefined);
    const chargeA = topOf("TxProfile") ?? topOf("TxDefaultProfile") ?? Infinity;
    return Math.min(chargeA, topOf("ChargePointMaxProfile") ?? Infinity);
  }
}

function ampsOf(profile: Profile, time: Instant, chargeStart: Instant): number | undefined {
  const { startSchedule, duration = Infinity, chargingRateUnit, chargingSchedulePeriod } = profile.chargingSchedule;
  if (profile.validTo && time >= Date.parse(profile.validTo)) return undefined;
  const start = profile.chargingProfileKind === "Absolute" && startSchedule ? Date.parse(startSchedule) : chargeStart;
  const seconds = (time - start) / SECOND;
  const period = chargingSchedulePeriod.findLast((it) => it.startPeriod <= seconds);
  if (!period || seconds >= duration) return undefined;
  return chargingRateUnit === "A" ? period.limit : period.limit / VOLTS / (period.numberPhases ?? 3);
}
