// The keys and set-up of a charger that is polled over HTTP, and whose limit never expires.
import type { z } from "zod";
import { LEAST_AMPS } from "../../../energy/diverter/levels.ts";
import type { Host, Setup } from "../../driver.ts";
import { type HttpOptions, pollKey, setUpHttp } from "../../http_device.ts";
import { integer } from "../../options.ts";
import { noTimerOptions, staysOn } from "../plugs/no_timer.ts";
import { connectLasting, type LastingCharger, type LastingOptions } from "./lasting_link.ts";
import { chargerOptions, currentsOf, hasImpossibleFallback } from "./options.ts";

/** Spread these into its `options`, and refine those with `checkFallback`. */
export const lastingOptions = {
  ...chargerOptions,
  fallback_amps: integer(0, 80).prefault(LEAST_AMPS).describe(
    "The current that the hub leaves when it stops cleanly: 0 to pause, or from 6 to `max_amps`",
  ),
  allow_no_timer: noTimerOptions.allow_no_timer.describe(
    "`true` lets the hub steer it, although it keeps its last current or pause if the hub dies",
  ),
  poll: pollKey("5s"),
};

/** Refuses a fallback that the charger cannot offer. */
export function checkFallback(options: LastingOptions, context: z.RefinementCtx): void {
  if (!hasImpossibleFallback(options)) return;
  const message = `must be 0 to pause, or from ${LEAST_AMPS} to max_amps, which is ${options.max_amps}`;
  context.addIssue({ code: "custom", path: ["fallback_amps"], message });
}

/** The `setUp` of such a charger. */
export function setUpLasting(options: HttpOptions & LastingOptions, reach: (host: Host) => LastingCharger): Setup {
  return {
    ...setUpHttp(options, { connect: (host) => connectLasting(reach(host), options, host) }),
    levels: currentsOf(options, 1),
    unattended: staysOn(options),
  };
}
