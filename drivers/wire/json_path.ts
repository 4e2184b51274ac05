// Maps places in someone else's JSON to fields.
import { z } from "zod";
import { isFieldName, tidy } from "../../energy/fields.ts";
import { suggest } from "../../energy/text/text.ts";
import { type Decoded, DeviceError } from "../driver.ts";
import { sumOfAll } from "../loose_json.ts";
import { listOf, number, setting } from "../options.ts";
import { asNumber, parseBody } from "./posted.ts";

/** One number in a document: the keys that lead to it, and what to multiply it by. A field is the sum of its terms. */
export interface Term {
  path: readonly string[];
  scale: number;
}

const STEP = /\.([^.[\]]+)|\[(\d+)\]|\["([^"]*)"\]/gy;
const MOST_DEPTH = 20;

/** Reads `meters[0].power` or `obis["1.8.0"]` as its keys. `$` is the whole document, and may start any path. */
export function parsePath(text: string): string[] | undefined {
  const rooted = /^\$($|[.[])/.test(text) ? text.slice(1) : text.startsWith("[") ? text : `.${text}`;
  const steps = [...rooted.matchAll(STEP)];
  if (steps.map(([whole]) => whole).join("") !== rooted) return undefined;
  return steps.map(([, key, index, quoted]) => key ?? index ?? quoted!);
}

/** Writes keys the way `parsePath` reads them. */
export function formatPath(path: readonly string[]): string {
  const step = (key: string): string =>
    /^\d+$/.test(key) ? `[${key}]` : /^[\w-]+$/.test(key) ? `.${key}` : `["${key}"]`;
  return path.map(step).join("").replace(/^\./, "") || "$";
}

/** The keys of a term in the config. */
export const termOptions = {
  path: setting("a path, such as meters[0].power", parsePath).prefault("$"),
  scale: number(-1e9, 1e9).prefault(1),
};

/** The `fields` option: for each field a path, a term with these keys, or a list of those to add up. */
export function fieldMap<Keys extends typeof termOptions>(
  keys: Keys,
): z.ZodType<Record<string, z.output<z.ZodObject<Keys>>[]>> {
  const stranger = z.unknown().refine(() => false, {
    error: ({ path }) => `is not a known key.${suggest(String(path?.at(-1)), Object.keys(keys))}`,
  });
  const term = z.object(keys, { error: "must be a path, or keys such as { path: power, scale: 1000 }" })
    .catchall(stranger) as z.ZodType<z.output<z.ZodObject<Keys>>>;
  const terms = listOf(z.preprocess((it) => typeof it === "string" ? { path: it } : it, term));
  const unmapped = "must map at least one field to a path, as in { grid_w: meter.power }";
  return z.record(z.string().refine(isFieldName), terms, {
    error: ({ code }) =>
      code === "invalid_key" ? "needs a name of up to 48 lower-case letters, digits and _, a letter first" : unmapped,
  }).refine((it) => Object.keys(it).length > 0, unmapped);
}

/** Reads JSON, or a lone value such as `21.5` or `ON`. Undefined if it is neither. */
export function parseDocument(text: string): unknown {
  const trimmed = text.trim();
  if (!Number.isNaN(numberOf(trimmed))) return trimmed;
  try {
    return /^[{[]/.test(trimmed) ? parseBody(trimmed) : JSON.parse(trimmed);
  } catch {
    return undefined;
  }
}

/** A term's value: undefined if it is absent or null, and NaN if it is there but is no number. */
export function readTerm(document: unknown, { path, scale }: Term): number | undefined {
  const child = (parent: unknown, key: string): unknown =>
    isBranch(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
  const value = numberOf(path.reduce(child, document));
  return value === undefined ? undefined : value * scale;
}

/** A field's value, rounded. A part of the sum would be a false figure, so one unknown term makes it unknown. */
export function sumOfTerms(values: readonly (number | undefined)[]): number | undefined {
  const sum = sumOfAll(values);
  return sum === undefined ? undefined : tidy(sum);
}

/** For `decode`, which has no config: every number in a saved document, under the path that would map it. */
export function decodePaths(saved: string): Decoded[] {
  const document = parseDocument(saved);
  if (document === undefined) throw new DeviceError("it is neither JSON nor a number");
  return [{ fields: Object.fromEntries(numbersIn(document, [])) }];
}

function numbersIn(value: unknown, path: string[]): [string, number][] {
  if (isBranch(value) && path.length < MOST_DEPTH) {
    return Object.entries(value).flatMap(([key, child]) => numbersIn(child, [...path, key]));
  }
  const found = numberOf(value);
  return Number.isFinite(found) ? [[formatPath(path), found!]] : [];
}

function isBranch(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

function numberOf(value: unknown): number | undefined {
  return typeof value === "string" && /^(on|off)$/i.test(value) ? Number(/^on$/i.test(value)) : asNumber(value);
}
