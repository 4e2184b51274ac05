// A plug's lasting id is its MAC as it reports it. The network's own view is no use: a repeater shows one MAC for many.
import { z } from "zod";
import { setting } from "../../options.ts";

/** The value of the `mac` key for a plug that is not to be checked. */
export const NO_MAC = "none";

/** Gives `AA:BB:CC:DD:EE:FF`, however it was written. Zeros, which are the same on every plug, are no MAC. */
function parseMac(text: string): string | undefined {
  const digits = text.trim().replace(/[:-]/g, "").toUpperCase();
  const isMac = /^[0-9A-F]{12}$/.test(digits) && /[^0]/.test(digits);
  return isMac ? digits.match(/../g)?.join(":") : undefined;
}

/** A MAC in a reply. Anything else in its place is no MAC, and no reason to refuse the reply. */
export const reportedMac = z.string().transform(parseMac).optional().catch(undefined);

/** The `mac` key. */
export const macKey = setting(
  `a MAC of 12 hex digits, or ${NO_MAC}`,
  (text) => text.trim().toLowerCase() === NO_MAC ? NO_MAC : parseMac(text),
).optional().describe(
  `The MAC of the one device to read and switch, or \`${NO_MAC}\` for any. If left out, the first one seen is kept`,
);
