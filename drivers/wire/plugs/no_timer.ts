// A load with no off timer stays on if the hub dies, so the hub starts one only with the owner's consent.
import type { Unattended } from "../../../energy/diverter/levels.ts";
import { DeviceError } from "../../driver.ts";
import { flag } from "../../options.ts";

/** The key by which the owner consents. */
export const noTimerOptions = {
  allow_no_timer: flag.prefault(false).describe(
    "`true` lets the hub switch it on, although it has no off timer and stays on if the hub dies",
  ),
};

/** What such a load does without the hub. */
export function staysOn(options: { allow_no_timer: boolean }): Unattended {
  return { kind: "stays", isAllowed: options.allow_no_timer };
}

/** Throws unless the owner has consented. Call it before each on. */
export function requireConsent(options: { allow_no_timer: boolean }, device: string): void {
  if (options.allow_no_timer) return;
  throw new DeviceError(
    `has no off timer, so it would stay on if the hub died. To accept that, set devices.${device}.allow_no_timer to true.`,
  );
}
