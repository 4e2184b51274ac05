// What a driver declares so that its device may turn out to be a dimmer.
import { NotStarted, type Setup } from "../../driver.ts";
import { flag } from "../../options.ts";
import { type Curve, curveKey } from "./curve.ts";

/** The keys that only a dimmer uses. */
export const dimmerOptions = {
  curve: curveKey,
  meters_heater: flag.prefault(false).describe(
    "For a dimmer, `true` says that the heater's current runs through its meter, so its power and energy are stored",
  ),
};

/** What those keys give. */
export interface DimmerKeys {
  curve: Curve;
  meters_heater: boolean;
}

/** The fields that only a dimmer gives. */
export const dimmerFields = {
  level_pct: "A dimmer's level, which it keeps while off",
  set_w: "What that level means by `curve`, and 0 while off",
};

/** The config cannot tell a dimmer from a relay, so both declare levels, and a relay refuses one when it comes. */
export const mayDim: Pick<Setup, "levels" | "unattended"> = { levels: { kind: "any" }, unattended: { kind: "stops" } };

/** That refusal. */
export function notADimmer(): NotStarted {
  return new NotStarted("is a plain relay, not a dimmer, so it has been left off. Remove min_watts from its rule.");
}
