// What Zigbee2MQTT publishes.
import { z } from "zod";
import { tidy } from "../../../energy/fields.ts";
import { measured, readJson, times } from "../../loose_json.ts";

const stateSchema = z.object({ state: z.enum(["ON", "OFF"]), power: measured, energy: measured });
const availabilitySchema = z.object({ state: z.string() });

/** One message on a plug's topic. It repeats the last known value of whatever the plug did not just report. */
export interface PlugState {
  on: boolean;
  watts: number | undefined;
  totalWh: number | undefined;
}

/** Undefined if it is not the state of one relay. */
export function parseState(payload: string): PlugState | undefined {
  const message = readJson(stateSchema, payload);
  if (!message) return undefined;
  const totalWh = times(message.energy, 1000);
  return { on: message.state === "ON", watts: message.power, totalWh: totalWh && tidy(totalWh) };
}

/** Older versions give the bare word, and newer ones JSON. */
export function saysOffline(payload: string): boolean {
  return (readJson(availabilitySchema, payload)?.state ?? payload) === "offline";
}
