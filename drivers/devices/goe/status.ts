// The reply to a go-e Charger's /api/status.
import { z } from "zod";
import type { Values } from "../../driver.ts";

const optionalNumber = z.number().nullish();

/** API v1 has the same keys as text and in other scales, so the types are strict. */
export const statusSchema = z.object({
  car: z.number().nullable(),
  alw: z.boolean(),
  acu: optionalNumber,
  amp: optionalNumber,
  ama: optionalNumber,
  frc: optionalNumber,
  nrg: z.array(z.number()).min(12).nullish(),
  eto: optionalNumber,
  err: optionalNumber,
  modelStatus: optionalNumber,
});
export type Status = z.infer<typeof statusSchema>;

/** What to do about a charger that does not speak API v2. */
export const NEEDS_API_V2 =
  "Turn on HTTP API v2 in the go-e app. Hardware 1 and 2 have only API v1, and cannot be used";

const CAR = { none: 1, charging: 2, waiting: 3, finished: 4, error: 5 } as const;
const WITH_CAR: readonly (number | null)[] = [CAR.charging, CAR.waiting, CAR.finished];
const IDLE: readonly (number | null)[] = [CAR.none, CAR.waiting, CAR.finished];

/** Firmware 60.4 can give zeros throughout while it charges. A meter that works sees a voltage. */
function meterOf({ nrg }: Status): { currentsA: number[]; powerW: number | undefined } | undefined {
  if (!nrg?.slice(0, 3).some((volts) => volts > 0)) return undefined;
  return { currentsA: nrg.slice(4, 7), powerW: nrg[11] };
}

/** The current on each phase, or none if they are unknown. */
export function currentsIn(status: Status): number[] {
  return meterOf(status)?.currentsA ?? [];
}

/** The fields that a status gives. */
export function valuesIn(status: Status): Values {
  const { car, alw: isAllowed, acu: allowedA, eto: totalWh } = status;
  const [l1_a, l2_a, l3_a] = currentsIn(status);
  const hasCar = WITH_CAR.includes(car);
  return {
    car_connected: hasCar || car === CAR.none ? Number(hasCar) : undefined,
    on: Number(isAllowed),
    offered_a: isAllowed ? allowedA ?? undefined : 0,
    power_w: meterOf(status)?.powerW ?? (IDLE.includes(car) ? 0 : undefined),
    energy_total_wh: totalWh ?? undefined,
    l1_a,
    l2_a,
    l3_a,
  };
}

/** What is wrong with the charger, if anything. */
export function troubleIn(status: Status): string | undefined {
  if (status.car === CAR.error) return `reports error ${status.err ?? "unknown"}. The go-e app says what to do.`;
  if (status.car !== CAR.charging || meterOf(status)) return undefined;
  return "is charging but measures 0 V, so its power is unknown. Firmware 60.4 does that: install another version.";
}
