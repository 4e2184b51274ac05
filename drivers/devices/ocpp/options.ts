import { z } from "zod";
import { LEAST_AMPS } from "../../../energy/diverter/levels.ts";
import { host, integer, listOf, network, secret, setting } from "../../options.ts";
import { chargerOptions, hasImpossibleFallback } from "../../wire/chargers/options.ts";
import { noTimerOptions } from "../../wire/plugs/no_timer.ts";

const chargerId = setting(
  "the charger's OCPP id: up to 48 characters, with no spaces and no slash",
  (text) => /^[!-.0-~]{1,48}$/.test(text) ? text : undefined,
);

/** The keys of an OCPP charger. */
export const ocppOptions = z.strictObject({
  id: chargerId.describe("The charger's own id, which it adds to the hub's address"),
  password: secret.optional().describe("The password that the charger must give. Some call it the authorization key"),
  host: host.prefault("0.0.0.0").describe("The address of this machine to listen on"),
  port: integer(1, 65535).prefault(8887).describe("The port that the charger calls. Chargers can share one"),
  allow_from: listOf(network).optional().describe("Who may connect. If left out, loopback and private addresses"),
  connector: integer(1, 16).prefault(1).describe("Which socket to use, on a charger that has several"),
  ...chargerOptions,
  fallback_amps: integer(0, 80).prefault(LEAST_AMPS).describe("The current without the hub: 0, or 6 up to `max_amps`"),
  allow_no_timer: noTimerOptions.allow_no_timer.describe(
    "`true` lets the hub offer more than `fallback_amps` to a charger whose limit cannot expire",
  ),
}).superRefine((options, context) => {
  if (!hasImpossibleFallback(options)) return;
  const message = `must be 0, or from ${LEAST_AMPS} up to max_amps. No car charges on less than ${LEAST_AMPS} A`;
  context.addIssue({ code: "custom", path: ["fallback_amps"], message });
});

/** Those keys, checked. */
export type OcppOptions = z.output<typeof ocppOptions>;
