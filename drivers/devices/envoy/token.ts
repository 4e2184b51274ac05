// The token that the owner fetches from Enphase. Only the Envoy can check it, but anyone can read when it ends.
import { Buffer } from "node:buffer";
import { z } from "zod";
import { DAY, type Instant, iso, SECOND } from "../../../energy/time.ts";
import { readJson } from "../../loose_json.ts";
import { setting } from "../../options.ts";

const WARNING_MS = 30 * DAY;
const Claims = z.object({ exp: z.number().min(0).max(1e10) });

/** The `token` key. A token is long, so it is often pasted with line breaks, or with the word before it. */
export const envoyToken = setting("the token alone, without quotes", (pasted) => {
  const token = pasted.replace(/^\s*Bearer\s/i, "").replace(/\s/g, "");
  return /^[\w.~+/=-]+$/.test(token) ? token : undefined;
}).meta({ writeOnly: true });

/** How the owner of the device with this name gets a token in place. */
export function tokenAdvice(name: string): string {
  return `Get a token for it at entrez.enphaseenergy.com, and set devices.${name}.token.`;
}

/** Says when a token ends, if that is past or within a month. */
export function expiryWarning(token: string, now: Instant): string | undefined {
  const [, payload = ""] = token.split(".");
  const claims = readJson(Claims, Buffer.from(payload, "base64url").toString());
  if (!claims) return undefined;
  const end = claims.exp * SECOND;
  if (end - now > WARNING_MS) return undefined;
  return `its token ${end > now ? "runs" : "ran"} out on ${iso(end).slice(0, 10)}. ` +
    "An owner's lasts a year, and an installer's 12 hours.";
}
