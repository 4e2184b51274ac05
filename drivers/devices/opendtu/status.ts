// OpenDTU's live data, and which of its figures can be believed.
import { z } from "zod";
import { MINUTE, SECOND } from "../../../energy/time.ts";
import { measured, readJson, sumOfAll, times } from "../../loose_json.ts";

/** The live data. With `?inv=<serial>` it lists that inverter alone, in full. */
export const STATUS_PATH = "/api/livedata/status";

/** Well beyond a round of ten inverters, and the few missed rounds after which OpenDTU calls one unreachable. */
export const OLDEST_DATA_MS = 5 * MINUTE;

const figure = z.object({ v: measured }).transform((it) => it.v).optional();

const inverterSchema = z.object({
  serial: z.string().regex(/^[0-9a-f]{1,16}$/i),
  /** Seconds since it last answered, or since OpenDTU started. */
  data_age: z.number(),
  poll_enabled: z.boolean().default(true),
  /** Also true just after a restart, and whenever OpenDTU has stopped asking. */
  reachable: z.boolean(),
  producing: z.boolean(),
  /** -1 until the inverter has said what model it is. */
  limit_absolute: measured,
  AC: z.object({ 0: z.object({ Power: figure }) }).optional(),
});

const statusSchema = z.object({
  inverters: z.array(inverterSchema),
  total: z.object({ Power: figure, YieldTotal: figure }),
  hints: z.object({ radio_problem: z.boolean().optional() }).optional(),
});

/** One inverter in the live data. */
export type Inverter = z.output<typeof inverterSchema>;

/** The live data. */
export type Status = z.output<typeof statusSchema>;

/** Undefined if the body is something else. */
export function parseStatus(body: string): Status | undefined {
  return readJson(statusSchema, body);
}

/** The inverters whose power counts. With none, the system is asleep. */
export function awakeInverters({ inverters }: Status): Inverter[] {
  return inverters.filter((it) => it.reachable && hasAnswered(it));
}

/** Why the reply says nothing of the power now, if it does not. */
export function problemOf(status: Status): string | undefined {
  const { inverters, hints } = status;
  if (inverters.length === 0) return "OpenDTU lists no inverter. Add yours on its own page.";
  if (hints?.radio_problem && awakeInverters(status).length === 0) {
    return "OpenDTU reports a problem with its radio module. Check its wiring and its device profile.";
  }
  const unasked = inverters.find((it) => it.reachable && it.data_age * SECOND > OLDEST_DATA_MS);
  if (!unasked) return undefined;
  return `OpenDTU calls inverter ${unasked.serial} reachable, but has only old data from it. ` +
    "Check that OpenDTU has the time from its NTP server, and restart it.";
}

/** The power of the awake inverters. Undefined if the reply alone cannot give it. */
export function powerW(status: Status): number | undefined {
  const awake = awakeInverters(status);
  if (awake.length === 0) return 0;
  const sumW = sumOfAll(awake.map(ownPowerW));
  if (sumW !== undefined) return sumW;
  if (hasLostAnInverter(status)) return undefined;
  const isFalseZero = status.total.Power === 0 && awake.some((it) => it.producing);
  return isFalseZero ? undefined : status.total.Power;
}

/** Whether the total power may hold the last value of an inverter that no longer answers. */
export function hasLostAnInverter({ inverters }: Status): boolean {
  return inverters.some((it) => it.poll_enabled && !it.reachable);
}

/** One inverter's power, if the reply has it in full. */
export function ownPowerW({ AC }: Inverter): number | undefined {
  return AC?.[0].Power;
}

/** The lifetime yield, unless it lacks an inverter that has not answered since OpenDTU started. */
export function lifetimeWh({ inverters, total }: Status): number | undefined {
  const isWhole = inverters.filter((it) => it.poll_enabled).every(hasAnswered);
  return isWhole && total.YieldTotal !== 0 ? times(total.YieldTotal, 1000) : undefined;
}

/** OpenDTU asks for an inverter's model only once it has had its figures. It knows no limit for a rare model. */
function hasAnswered({ producing, limit_absolute: limitW }: Inverter): boolean {
  return producing || (limitW !== undefined && limitW >= 0);
}
