// What the drivers of devices that post to the hub have in common.
import { findExcess, pathText, type SizeLimits } from "../../energy/text/size.ts";
import { parseNumber } from "../../energy/text/text.ts";
import { BadPost, type Decoded, type Posted } from "../driver.ts";
import { listOf, network, secret } from "../options.ts";

/** The options that narrow who may post. */
export const senderOptions = {
  key: secret.optional().describe("If set, a post must carry it, as `Authorization: Bearer <key>` or `?key=<key>`"),
  allow_from: listOf(network).optional().describe("If set, posts are taken only from these addresses or ranges"),
};

/** A sender may add much that is not stored, so these are wide. Its driver has the limits on what is. */
export const POST_LIMITS: SizeLimits = {
  depth: 20,
  characters: 65_536,
  values: 250_000,
  list: [10_000, "readings or values"],
  map: [1000, "keys"],
};

// A string, or whatever stands as a value without quotes. An unclosed string matches too, which keeps this linear.
const STRING_OR_BARE_VALUE = /"(?:[^"\\]|\\.)*"?|:([^"{}[\],:]*)(?=[,}])/gs;

/** Reads JSON or a form, by its content: small senders often get the content type wrong. */
export function parseBody(body: string): unknown {
  const trimmed = body.trim();
  if (!/^[{[]/.test(trimmed)) {
    if (!trimmed.includes("=")) throw new BadPost('The body must be JSON or a form, such as {"grid_w": -2100}.');
    return Object.fromEntries(new URLSearchParams(trimmed));
  }
  // A sensor that is unplugged prints a bare nan, inf or ovf. In quotes, it spoils only its own value.
  const quoted = (match: string, bare?: string): string =>
    bare === undefined || /^(true|false|null)$/.test(bare.trim()) ? match : `:${JSON.stringify(bare)}`;
  for (const json of [() => trimmed, () => trimmed.replace(STRING_OR_BARE_VALUE, quoted)]) {
    try {
      return JSON.parse(json());
    } catch { /* The next form may parse. */ }
  }
  throw new BadPost("The body starts like JSON but is not valid JSON.");
}

/** Reads a body that was posted to the hub, or throws a `BadPost` if it is too long or too deep. */
export function parsePosted(text: string): unknown {
  // A form can repeat a key, so its pairs are counted as they were sent.
  const [mostKeys] = POST_LIMITS.map;
  const isForm = !/^\s*[{[]/.test(text);
  if (isForm && text.split("&", mostKeys + 1).length > mostKeys) {
    throw new BadPost(`The body can have ${mostKeys} keys at most.`);
  }
  const body = parseBody(text);
  const excess = findExcess(body, POST_LIMITS);
  if (excess) throw new BadPost(`${pathText(excess.path) || "The body"} ${excess.problem}.`);
  return body;
}

/** A body's keys and values. */
export function asRecord(body: unknown, what: string): Record<string, unknown> {
  if (typeof body !== "object" || body === null || Array.isArray(body)) {
    throw new BadPost(`${what} must be an object of names and numbers.`);
  }
  return body as Record<string, unknown>;
}

/** A posted value as a number: undefined if it is absent or null, and NaN if it is there but is no number. */
export function asNumber(value: unknown): number | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === "number" || typeof value === "boolean") return Number(value);
  if (typeof value !== "string") return NaN;
  return /^(true|false)$/.test(value) ? Number(value === "true") : parseNumber(value) ?? NaN;
}

/** Decodes a saved body, or a whole saved request. */
export function decodePost(saved: string, read: (body: unknown) => Posted): Decoded[] {
  const body = /^[A-Z]+ \S+ HTTP\//.test(saved) ? saved.split(/\r?\n\r?\n/).slice(1).join("\n") : saved;
  const { readings, skipped } = read(parsePosted(body));
  if (readings.length === 0 && skipped.length > 0) return [{ fields: {}, details: { skipped } }];
  return readings.map(({ fields }) => ({ fields, details: { skipped } }));
}
