// Reads a limit back, as the schedule that the charger says it will follow.
import { z } from "zod";
import { SECOND } from "../../../../energy/time.ts";
import type { Ask } from "../connection.ts";
import { LAPSE_MS, type Terms } from "./forms.ts";

/** Chargers round to whole amps. */
const SLACK_A = 0.5;

const composite = z.object({
  status: z.literal("Accepted"),
  chargingSchedule: z.object({
    chargingRateUnit: z.string(),
    chargingSchedulePeriod: z.array(z.object({ startPeriod: z.coerce.number(), limit: z.coerce.number() })),
  }),
});

/** Whether the charger's own schedule shows the step to the fallback. */
export type Verdict = "shown" | "denied" | "untold";

/** Asks whether a limit that was just set will lapse. It must differ from the fallback. */
export async function readBack(ask: Ask, amps: number, { connectorId, fallbackA, rate }: Terms): Promise<Verdict> {
  const duration = 2 * LAPSE_MS / SECOND;
  const reply = await ask("GetCompositeSchedule", { connectorId, duration, chargingRateUnit: rate.unit });
  const schedule = reply.kind === "result" ? composite.safeParse(reply.payload).data?.chargingSchedule : undefined;
  if (schedule?.chargingRateUnit !== rate.unit) return "untold";
  const last = schedule.chargingSchedulePeriod.filter((period) => period.startPeriod < duration)
    .toSorted((a, b) => a.startPeriod - b.startPeriod).at(-1);
  if (!last) return "untold";

  const lastA = last.limit / rate.perAmp;
  const staysHigh = lastA > fallbackA + SLACK_A;
  const staysPaused = amps === 0 && lastA === 0;
  if (staysHigh || staysPaused) return "denied";
  // A charger may hold its schedule down for reasons of its own, which hides the step.
  return last.startPeriod > 0 ? "shown" : "untold";
}
