// Each night at about 23:00 an Envoy restarts its services, and answers nothing for some minutes.
import { Zone } from "../../../energy/calendar/zone.ts";
import { HOUR, type Instant, MINUTE } from "../../../energy/time.ts";

const FROM_MS = 22 * HOUR + 50 * MINUTE;
const TO_MS = 23 * HOUR + 40 * MINUTE;

/** Whether trouble that has lasted since some time lies wholly within tonight's pause. */
export function isNightlyPause(since: Instant, now: Instant, timeZone: string): boolean {
  const zone = Zone.named(timeZone);
  const midnight = zone.midnight(now);
  return zone.wall(since) >= midnight + FROM_MS && zone.wall(now) <= midnight + TO_MS;
}
