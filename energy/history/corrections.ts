// What it means to forget, rescale or reverse a device's fields.
import { tidy } from "../fields.ts";
import { POSITIVE_PART } from "./flows.ts";

/** A change to one device's values. */
export type Correction =
  | { kind: "forget"; fields: readonly string[] }
  | { kind: "rescale"; fields: readonly string[]; factor: number }
  /** `negated` change their sign, and each pair that is `swapped` change places. */
  | { kind: "reverse"; negated: readonly string[]; swapped: readonly (readonly [string, string])[] };

/** The fields whose values a correction can change. */
export function correctedFields(correction: Correction): string[] {
  const named = correction.kind === "reverse"
    ? [...correction.negated, ...correction.swapped.flat()]
    : correction.fields;
  // A two-way power's positive part is stored beside it, and belongs to it.
  const positiveParts = Object.entries(POSITIVE_PART).filter(([power]) => named.includes(power)).map(([, part]) =>
    part
  );
  return [...new Set([...named, ...positiveParts])];
}

/** What one of those fields becomes, given the values at one time. NaN is unknown. */
export function correctedValue(correction: Correction, field: string, valueOf: (field: string) => number): number {
  switch (correction.kind) {
    case "forget":
      return NaN;
    case "rescale":
      return tidy(valueOf(field) * correction.factor);
    case "reverse":
      return reversedValue(correction, field, valueOf);
  }
}

function reversedValue(
  { negated, swapped }: Extract<Correction, { kind: "reverse" }>,
  field: string,
  valueOf: (field: string) => number,
): number {
  if (negated.includes(field)) return tidy(-valueOf(field));
  const partner = swapped.find((pair) => pair.includes(field))?.find((other) => other !== field);
  if (partner) return valueOf(partner);

  // What is left is a positive part. It becomes what was the negative one.
  const [power = ""] = Object.entries(POSITIVE_PART).find(([, part]) => part === field) ?? [];
  return Math.max(tidy(valueOf(field) - valueOf(power)), 0);
}
