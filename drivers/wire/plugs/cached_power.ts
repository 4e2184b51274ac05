// Zigbee2MQTT and Home Assistant repeat a plug's last power until it reports another, which can be long after a switch.
import { MINUTE } from "../../../energy/time.ts";

/** A plug that is asked for its power, as many Tuya ones are, is asked once a minute. */
const REPORTS_WITHIN_MS = 2 * MINUTE;

/** A power figure that may be left over from before the last switch. */
export interface CachedPower {
  watts: number | undefined;
  on: boolean;
  hasChangedSinceSwitch: boolean;
  sinceSwitchMs: number;
}

/** The figure, if it holds now. A load whose thermostat is open stays at 0 W, so no new figure will come for it. */
export function currentPower({ watts, on, hasChangedSinceSwitch, sinceSwitchMs }: CachedPower): number | undefined {
  if (hasChangedSinceSwitch) return watts;
  const wouldHaveReported = !on || sinceSwitchMs >= REPORTS_WITHIN_MS;
  return watts === 0 && wouldHaveReported ? 0 : undefined;
}
