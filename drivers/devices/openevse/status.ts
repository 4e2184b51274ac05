// The reply to an OpenEVSE's /status.
import { z } from "zod";
import { rounded } from "../../../energy/fields.ts";
import type { Values } from "../../driver.ts";
import { measured, times } from "../../loose_json.ts";

/** 0 or 1 in most firmware, and a boolean in some. */
const bit = z.union([z.number(), z.boolean()]).transform(Number).optional();

/** What is read of it. */
export const statusSchema = z.object({
  state: z.number(),
  pilot: z.number(),
  vehicle: bit,
  /** In mA. */
  amp: measured,
  voltage: measured,
  power: measured,
  /** In kWh. */
  total_energy: measured,
  total_day: measured,
  watthour: measured,
  evse_connected: bit,
});
export type Status = z.infer<typeof statusSchema>;

const STATE = { noCar: 1, connected: 2, charging: 3, firstFault: 4, lastFault: 11 } as const;

/** Whether current is flowing, or may be. */
export function isCharging({ state }: Status): boolean {
  return state === STATE.charging;
}

/** The fields that a status gives. It measures one phase, so its power is that times `phases`. */
export function valuesIn(status: Status, phases?: number): Values {
  const { state, vehicle } = status;
  const isReady = state === STATE.connected || state === STATE.charging;
  const isAwake = isReady || state === STATE.noCar;
  const amps = isCharging(status) ? times(status.amp, 0.001) : 0;
  return {
    car_connected: vehicle ?? (isAwake ? Number(isReady) : undefined),
    on: Number(isReady),
    // `pilot` keeps its value while the charger sleeps.
    offered_a: isAwake ? status.pilot : 0,
    power_w: powerW(status, phases),
    energy_total_wh: times(status.total_energy, 1000) ?? status.watthour,
    l1_a: amps && rounded(amps, 3),
  };
}

function powerW(status: Status, phases: number | undefined): number | undefined {
  const { amp: milliamps, voltage, power } = status;
  if (!isCharging(status)) return 0;
  if (phases === undefined || milliamps === undefined || voltage === undefined) return power;
  return milliamps * voltage * phases / 1000;
}

/** What is wrong with the charger, if anything. */
export function troubleIn({ state }: Status): string | undefined {
  const isFault = state >= STATE.firstFault && state <= STATE.lastFault;
  return isFault ? `has stopped with fault ${state}. Its own page says what that is.` : undefined;
}
