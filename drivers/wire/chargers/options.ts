// The keys that every car charger has.
import { type Currents, LEAST_AMPS } from "../../../energy/diverter/levels.ts";
import { integer } from "../../options.ts";

/** Spread these into a charger's `options`. */
export const chargerOptions = {
  max_amps: integer(LEAST_AMPS, 80).prefault(16).describe("The most current that the hub offers, on each phase"),
  phases: integer(1, 3).optional().describe(
    "How many phases to expect of each car, until it charges. Without it, the last car's",
  ),
  volts: integer(100, 260).prefault(230).describe("The nominal voltage of one phase"),
};

/** The `levels` of a charger whose smallest change is `stepAmps`. */
export function currentsOf(options: { max_amps: number; volts: number }, stepAmps: number): Currents {
  return { kind: "currents", mostAmps: options.max_amps, stepAmps, volts: options.volts };
}

/** Whether `fallback_amps` is neither a pause nor a current that the charger can offer. */
export function hasImpossibleFallback(options: { fallback_amps: number; max_amps: number }): boolean {
  const { fallback_amps: amps, max_amps: mostAmps } = options;
  return amps > mostAmps || (amps > 0 && amps < LEAST_AMPS);
}
