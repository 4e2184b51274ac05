// Who may connect.
import { Buffer } from "node:buffer";
import { createHash, timingSafeEqual } from "node:crypto";
import { inRanges, isPrivate } from "../../wire/addresses.ts";
import type { OcppOptions } from "./options.ts";

/** The one version that the hub speaks. */
export const SUBPROTOCOL = "ocpp1.6";

/** What a caller says of itself. */
export interface Caller {
  identity: string;
  remoteAddress: string | undefined;
  password: Buffer | undefined;
  protocols: ReadonlySet<string>;
}

/** An HTTP status for the caller, and words for the owner. */
export interface Refusal {
  status: number;
  message: string;
}

/** Why a caller with a configured id may not connect, if it may not. */
export function refusalOf(caller: Caller, options: OcppOptions, device: string): Refusal | undefined {
  const isAllowed = options.allow_from ? inRanges(options.allow_from) : isPrivate;
  if (!isAllowed(caller.remoteAddress)) {
    const advice = `If that is the charger, add it to devices.${device}.allow_from.`;
    return { status: 403, message: `A caller with its id was refused at ${caller.remoteAddress}. ${advice}` };
  }
  if (options.password !== undefined && !isPassword(caller.password, options.password)) {
    const advice = `Give the charger the one in devices.${device}.password, with its id as the user.`;
    return { status: 401, message: `A caller with its id gave a wrong password, or none. ${advice}` };
  }
  if (!caller.protocols.has(SUBPROTOCOL)) {
    return { status: 400, message: "A caller with its id did not offer OCPP 1.6. Set the charger to OCPP 1.6J." };
  }
  return undefined;
}

/** A key that was typed as hex is sent by some chargers as the bytes that it stands for. */
function isPassword(given: Buffer | undefined, password: string): boolean {
  if (!given) return false;
  const forms = [Buffer.from(password)];
  if (/^([\da-f]{2})+$/i.test(password)) forms.push(Buffer.from(password, "hex"));
  return forms.some((form) => timingSafeEqual(digestOf(form), digestOf(given)));
}

function digestOf(bytes: Buffer): Buffer {
  return createHash("sha256").update(bytes).digest();
}
