// Each program that steers an OpenEVSE makes a claim, and the one with the highest priority wins.
import { z } from "zod";

/** The hub's id as a claimant. Any will do that is below 2^31 and not one of the firmware's own. */
export const HUB_CLIENT = 1_465_057_281;

/** That of every claim made over HTTP. */
const HUB_PRIORITY = 500;

const OWNERS: Readonly<Record<number, string>> = {
  1000: "Its manual override is on. Set it back to Auto on the charger's own page.",
  1030: "It is waiting for a card. Show one, or turn off RFID on the charger's own page.",
  1050: "Its OCPP server has a higher claim. Turn off OCPP on the charger's own page.",
  1100: "A limit or its current shaper has a higher claim. Check those on the charger's own page.",
};

/** The reply to /claims. */
export const claimsSchema = z.array(z.object({
  client: z.number(),
  priority: z.number(),
  state: z.string().optional(),
  charge_current: z.number().optional(),
}));
type Claims = z.infer<typeof claimsSchema>;

/** The claim for a current, or for a pause at 0. It outlasts unplugging, or the next car would start at full current. */
export function claimFor(amps: number): object {
  const wanted = amps === 0 ? { state: "disabled" } : { state: "active", charge_current: amps };
  return { ...wanted, auto_release: false };
}

/** The current that the hub has claimed: 0 for a pause, and undefined if it has no claim. */
export function claimedAmps(claims: Claims): number | undefined {
  const own = claims.find(({ client }) => client === HUB_CLIENT);
  return own?.state === "disabled" ? 0 : own?.charge_current;
}

/** What beats the hub's claim, and the cure. `key` is the device's place in the config. */
export function overruledBy(claims: Claims, key: string): string {
  const rivals = claims.filter(({ client, priority }) => client !== HUB_CLIENT && priority >= HUB_PRIORITY);
  if (rivals.length === 0) return `Its own maximum is probably below ${key}.max_amps. Make them the same.`;
  // A claim with neither only caps the current, as the shaper's does all day.
  const deciding = rivals.filter((it) => it.state !== undefined || it.charge_current !== undefined);
  const highest = Math.max(...(deciding.length > 0 ? deciding : rivals).map(({ priority }) => priority));
  return OWNERS[highest] ?? "Another program or feature has a claim on it. Stop that, and restart the charger.";
}
