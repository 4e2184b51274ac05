import type { Fields } from "../../energy/fields.ts";
import { type Instant, MINUTE } from "../../energy/time.ts";
import { relayOf } from "../fault_names.ts";
import type { HubSystem } from "../messages.ts";

/** More than a meter's noise. */
const FLOWING_W = 10;

/** A meter can lag behind its relay for most of a minute, in either direction. */
const PERSISTS_MS = 2 * MINUTE;

/** Makes a watcher of one plug's readings, which raises a fault while the plug says off and power flows. */
export function watchRelay({ clock, log }: HubSystem, plug: string): (fields: Fields) => void {
  const relay = relayOf(plug);
  let flowingSince: Instant | undefined;
  return ({ on, power_w: powerW, boost = 0 }) => {
    if (on === undefined || powerW === undefined) return;
    const now = clock.now();
    // A heater with a controller of its own may run by itself.
    if (on > 0 || boost > 0 || powerW <= FLOWING_W) {
      flowingSince = undefined;
      // A reading while it is on proves nothing either way.
      if (on <= 0) log.recovered(relay);
      return;
    }
    // If the clock is set back, the wait starts again.
    flowingSince = Math.min(flowingSince ?? now, now);
    if (now - flowingSince < PERSISTS_MS || log.faults.has(relay)) return;
    log.fault(
      relay,
      `says that it is off, but ${Math.round(powerW)} W flows. Its relay may be welded: unplug the load.`,
    );
  };
}
