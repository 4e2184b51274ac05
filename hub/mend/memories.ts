// What the hub remembers of a device besides its history: a lock-out, a meter's fault, a pinned certificate. A new name
// must not make it forget any of that.
import type { KeptHouse, Topics } from "../../actors/messages.ts";
import { KEPT_HOUSE, KEPT_METERS, KEPT_PLUGS } from "../../actors/recorder/recorder.ts";
import { renameStateKeys } from "../../db/mend/rename.ts";
import { readState, writeState } from "../../db/state.ts";
import type { Store } from "../../db/store.ts";
import { devicesOfMeter, meterName } from "../../energy/live/meter_signs.ts";

/** `nameOf` gives each device's name from now on. */
export function renameMemories(store: Store, nameOf: (device: string) => string): void {
  function change<Kept>(key: string, changed: (kept: Kept) => Kept): void {
    const kept = readState<Kept>(store.db, key);
    if (kept) writeState(store.db, key, changed(kept));
  }
  const meterOf = (meter: string): string => meterName(devicesOfMeter(meter).map(nameOf));

  renameStateKeys(store, (key) => key.replace(/(?<=^memory\.)[^.]+/, nameOf));
  change<Topics["kept"]>(KEPT_PLUGS, (plugs) => withKeys(plugs, nameOf));
  change<KeptHouse>(KEPT_HOUSE, ({ batteries, faults }) => ({
    batteries: batteries.map(nameOf),
    faults: withKeys(faults, (who) => who.replace(/^\S+/, nameOf)),
  }));
  change<Topics["keptMeters"]>(KEPT_METERS, (meters) => {
    for (const { fault } of Object.values(meters)) if (fault) fault.meter = meterOf(fault.meter);
    return withKeys(meters, meterOf);
  });
}

function withKeys<Value>(
  record: Readonly<Record<string, Value>>,
  keyOf: (key: string) => string,
): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [keyOf(key), value]));
}
