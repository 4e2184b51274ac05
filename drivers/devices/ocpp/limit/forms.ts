// The forms in which a limit can be sent. A profile that just ends means full current, so none has a `duration`.
import { type Instant, iso, MINUTE, SECOND } from "../../../../energy/time.ts";
import type { Abilities } from "../abilities.ts";
import type { Payload } from "../calls.ts";

/** How long a limit holds unless it is renewed. */
export const LAPSE_MS = 5 * MINUTE;
/** A schedule is dated back by this, against drift of the charger's clock. */
const BACKDATE_MS = MINUTE;

/** One way to put a limit. */
export interface Form {
  /** A profile replaces the last with its id. */
  id: number;
  purpose: "TxDefaultProfile" | "TxProfile";
  kind: "Absolute" | "Relative";
  /** How it gives way to the fallback: by a second period, or by ending above a lasting profile. */
  expiry: "second period" | "upper level" | "none";
}

/** The id of the profile at the bottom, which is replaced and never cleared. */
export const BASE_ID = 1;

/** Best first. ChargePointMaxProfile is not among them: it wears flash, and some reject or ignore it. */
export const FORMS: readonly Form[] = [
  { id: BASE_ID, purpose: "TxDefaultProfile", kind: "Absolute", expiry: "second period" },
  { id: 2, purpose: "TxDefaultProfile", kind: "Absolute", expiry: "upper level" },
  { id: 2, purpose: "TxDefaultProfile", kind: "Relative", expiry: "upper level" },
  { id: BASE_ID, purpose: "TxDefaultProfile", kind: "Absolute", expiry: "none" },
  { id: BASE_ID, purpose: "TxDefaultProfile", kind: "Relative", expiry: "none" },
  { id: 3, purpose: "TxProfile", kind: "Absolute", expiry: "second period" },
  { id: 3, purpose: "TxProfile", kind: "Relative", expiry: "none" },
];

/** How amps become a schedule's figure. */
export interface Rate {
  unit: "A" | "W";
  perAmp: number;
  numberPhases?: number;
}

/** All that a profile is made from, but for its form and its current. */
export interface Terms {
  connectorId: number;
  transactionId: number | undefined;
  fallbackA: number;
  rate: Rate;
  /** By the charger's clock. */
  now: Instant;
}

/** Watts are for all phases together. Naming fewer than three would make a charger that can switch phases do so. */
export function rateOf({ unit, switchesPhases }: Abilities, volts: number, phases: number): Rate {
  if (unit === "A") return { unit, perAmp: 1 };
  return switchesPhases ? { unit, perAmp: 3 * volts } : { unit, perAmp: phases * volts, numberPhases: phases };
}

/** Whether a form is worth trying, by what the charger says of itself. */
export function suits(form: Form, abilities: Abilities, transactionId: number | undefined): boolean {
  if (form.purpose === "TxProfile" && transactionId === undefined) return false;
  if (form.expiry === "second period") return abilities.mostPeriods !== 1;
  return form.expiry === "none" || abilities.topStackLevel !== 0;
}

/** Level 0 wherever it will do, since ABB and Wallbox need it. */
export function stackLevelOf(form: Form): number {
  return form.expiry === "upper level" ? 1 : 0;
}

/** The SetChargingProfile for a current. */
export function profileOf(form: Form, amps: number, terms: Terms): Payload {
  const periods = [periodOf(0, amps, terms.rate)];
  if (form.expiry === "second period" && amps !== terms.fallbackA) {
    periods.push(periodOf(BACKDATE_MS + LAPSE_MS, terms.fallbackA, terms.rate));
  }
  return {
    connectorId: terms.connectorId,
    csChargingProfiles: {
      chargingProfileId: form.id,
      stackLevel: stackLevelOf(form),
      chargingProfilePurpose: form.purpose,
      chargingProfileKind: form.kind,
      ...form.purpose === "TxProfile" && { transactionId: terms.transactionId },
      ...form.expiry === "upper level" && { validTo: wholeSeconds(terms.now + LAPSE_MS) },
      chargingSchedule: {
        ...form.kind === "Absolute" && { startSchedule: wholeSeconds(terms.now - BACKDATE_MS) },
        chargingRateUnit: terms.rate.unit,
        chargingSchedulePeriod: periods,
      },
    },
  };
}

/** The lasting fallback that must lie beneath a limit at the upper level. */
export function baseOf(form: Form, terms: Terms): Payload {
  return profileOf({ ...form, id: BASE_ID, expiry: "none" }, terms.fallbackA, terms);
}

function periodOf(startMs: number, amps: number, { unit, perAmp, numberPhases }: Rate): Payload {
  const limit = unit === "A" ? amps : Math.round(amps * perAmp);
  return { startPeriod: startMs / SECOND, limit, ...numberPhases && { numberPhases } };
}

function wholeSeconds(time: Instant): string {
  return iso(time).replace(/\.\d+Z$/, "Z");
}
