// Keeps the house battery out of the car. A battery covers any load, so unless it is held, the car has to stop.
import { type Instant, MINUTE, SECOND } from "../../time.ts";
import type { Load } from "../load.ts";
import { isOnFromGrid } from "../load_state.ts";
import type { Feeding, PlugMemory } from "../plug_memory.ts";
import type { Rule } from "../rules.ts";
import { type Decision, off, type Situation } from "../situation.ts";
import { newestW } from "../variable/trail.ts";

/** Less than this is a battery finding its zero. */
const DISCHARGE_W = 200;

/** How long the battery may feed the car: while the car's current comes down, or while a hold takes effect. */
const BORNE_MS = { usually: 30 * SECOND, forHold: MINUTE };

/** Each try costs the battery a little, and cars dislike pauses. */
const RETRY_MS = 30 * MINUTE;

/** Takes in this moment. */
export function watchFeeding(rule: Rule, plug: PlugMemory, house: Situation, now: Instant): Feeding | undefined {
  if (!rule.car || rule.car.mayUseBattery) return undefined;
  const { feeding = {}, dial } = plug.progress;
  const isFed = isDischarging(house) && newestW(dial?.draws ?? []) > 0;
  const since = isFed ? Math.min(feeding.since ?? now, now) : undefined;
  const borneMs = rule.car.batteryCanBeHeld ? BORNE_MS.forHold : BORNE_MS.usually;
  const mustStop = since !== undefined && now - since >= borneMs && isOnFromGrid(plug.state);
  if (mustStop) return { since, stoppedAt: now };
  const isWaiting = feeding.stoppedAt !== undefined && Math.abs(now - feeding.stoppedAt) < RETRY_MS;
  return { since, stoppedAt: isWaiting ? feeding.stoppedAt : undefined };
}

/** Whether a car may run on the sun only, because the battery would feed anything more. */
export function isKeptFromGrid(rule: Rule, { state, progress }: PlugMemory, house: Situation): boolean {
  if (!rule.car || !progress.feeding) return false;
  if (progress.feeding.stoppedAt !== undefined) return true;
  return !rule.car.batteryCanBeHeld && !isOnFromGrid(state) && isDischarging(house);
}

/** Pauses a car that the battery feeds even at its lowest current, whatever `min_on` says. */
export function fedByBattery({ rule, plug, surplus }: Load, now: Instant): Decision | undefined {
  const since = plug.progress.feeding?.since;
  if (since === undefined || now - since < BORNE_MS.usually) return undefined;
  const wantsGrid = isOnFromGrid(plug.state) || (rule.car?.keepsMinimum && rule.car.batteryCanBeHeld);
  const holdMayYetCome = wantsGrid && plug.progress.feeding?.stoppedAt === undefined;
  const sunIsEnough = (surplus?.recent[0].readW ?? 0) >= (rule.variable?.minWatts ?? 0);
  return holdMayYetCome || sunIsEnough ? undefined : off({ kind: "battery-feeds" });
}

/** Nothing shows that a silent battery is not. */
function isDischarging({ batteryW, hasBattery = false }: Situation): boolean {
  return batteryW === undefined ? hasBattery : batteryW > DISCHARGE_W;
}
