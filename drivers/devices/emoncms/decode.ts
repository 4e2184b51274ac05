import type { Instant } from "../../../energy/time.ts";
import type { Decoded } from "../../driver.ts";
import { parseBulk, parsePost } from "./frames.ts";
import { readFrames } from "./readings.ts";

const REQUEST = /^(?:[A-Z]+ )?\S*?\/input\/(post|bulk)(?:\.json|\/([^?\s]+))?(?:\?(\S*))?/;

/** Decodes a saved emoncms request or its URL, if it is one. The details hold the names that a map would need. */
export function decodeRequest(saved: string, now: Instant): Decoded[] | undefined {
  const [, action, node, query] = REQUEST.exec(saved) ?? [];
  if (!action) return undefined;
  const form = saved.split(/\r?\n\r?\n/)[1]?.trim();
  const params = { ...Object.fromEntries(new URLSearchParams(`${query ?? ""}&${form ?? ""}`)), ...node && { node } };
  const frames = action === "post" ? [parsePost(params, now, "UTC")] : parseBulk(params, new Uint8Array(), now);
  return frames.map(({ node, inputs }) => ({
    fields: readFrames([{ time: now, inputs }], now).readings[0]?.fields ?? {},
    details: { node, inputs },
  }));
}
