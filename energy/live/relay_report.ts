// What a plug, a heater or a car charger last said, as the diverter needs it.
import type { RelayReport } from "../diverter/situation.ts";
import type { Instant } from "../time.ts";
import type { LatestValues } from "./latest.ts";

/** Undefined if it has said nothing lately. */
export function relayReport(values: LatestValues, device: string, now: Instant): RelayReport | undefined {
  const car = values.fresh(device, "car_connected", now);
  const time = (car ?? values.fresh(device, "on", now))?.time;
  if (time === undefined) return undefined;

  /** A figure from an earlier reading may be from before a switch. */
  function inNewest(field: string): number | undefined {
    const latest = values.fresh(device, field, now);
    return latest && latest.time === time ? latest.value : undefined;
  }
  const on = inNewest("on");
  const powerW = inNewest("power_w");
  if (!car) return { on: (on ?? 0) > 0, powerW, time, ...inNewest("boost") === 1 && { isBoosting: true } };
  // A charger that has just connected does not know its limit, and needs orders all the same.
  const isOffering = on === undefined ? powerW !== 0 : on > 0;
  const ofCar = { isConnected: car.value > 0, phases: inNewest("phases"), totalWh: inNewest("energy_total_wh") };
  return { on: isOffering, powerW, time, car: ofCar };
}
