// Reading the JSON of devices whose firmware adds, drops and retypes values as it pleases.
import { z } from "zod";
import { parseNumber } from "../energy/text/text.ts";

/** A number, perhaps sent as text. Absent or null is not measured. Anything else is NaN, which `emit` drops and counts. */
export const measured = z.unknown().transform((it): number | undefined => {
  if (typeof it === "number") return it;
  return it === null ? undefined : typeof it === "string" && parseNumber(it) !== undefined ? Number(it) : NaN;
}).optional();

/** Text that is only shown, so that a wrong type is no reason to refuse the reply. */
export const label = z.string().optional().catch(undefined);

/** A body as a schema reads it, or undefined if it is something else, such as a web page or half a reply. */
export function readJson<T>(schema: z.ZodType<T>, body: string): T | undefined {
  try {
    return schema.parse(JSON.parse(body));
  } catch {
    return undefined;
  }
}

/** A value times a factor, if it is known. Never minus zero. */
export function times(value: number | undefined, factor: number): number | undefined {
  return value === undefined ? undefined : value * factor + 0;
}

/** A sum that is unknown unless there are terms and all of them are known. */
export function sumOfAll(terms: readonly (number | undefined)[]): number | undefined {
  return terms.length > 0 && terms.every((it) => it !== undefined) ? terms.reduce((sum, it) => sum + it) : undefined;
}
