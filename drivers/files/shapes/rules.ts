// A format's table: what each of its columns, registers or sensors is.
import { type Meaning, SKIPPED, type Stored, UNKNOWN } from "../channels/channel.ts";
import { fieldFor, type Part } from "../csv/parts.ts";
import { labelOf, type Unit } from "../csv/units.ts";

/** What a rule can add, where the file does not say. */
export interface Traits {
  /** The unit, if neither the header nor a column of units gives one. */
  unit?: Unit;
  /** Its energy is a lifetime counter. */
  isCounter?: boolean;
  belowZero?: Stored["belowZero"];
}

/**
 * A pattern, and the part of the house that its matches measure. It is held against a name's words, in lower case and
 * without the unit. That unit then makes the field a power or an energy.
 */
export type Rule = readonly [label: RegExp, part: Part | "battery_pct" | "skip", traits?: Traits];

/** What the first matching rule makes of a name, with the unit that it is read in. */
export function ruleFor(
  name: string,
  stated: Unit | undefined,
  rules: readonly Rule[],
): { meaning: Meaning; unit: Unit | undefined } | undefined {
  const label = labelOf(name);
  const [, part, traits = {}] = rules.find(([pattern]) => pattern.test(label)) ?? [];
  if (!part) return undefined;
  const unit = stated ?? traits.unit;
  if (part === "skip") return { unit, meaning: SKIPPED };
  if (part === "battery_pct") return { unit, meaning: { kind: "stored", by: "format", field: part, scale: 1, unit } };
  return { unit, meaning: unit ? meaningOf(part, unit, traits) : UNKNOWN };
}

/** The meaning of a part's numbers in a unit. */
export function meaningOf(part: Part, unit: Unit, { isCounter, belowZero }: Traits = {}): Stored {
  const measure = unit.quantity === "energy" && isCounter ? "counter" : unit.quantity;
  const isNetEnergy = measure === "energy" && (part === "grid" || part === "battery");
  return {
    kind: "stored",
    by: "format",
    field: fieldFor(part, measure),
    scale: unit.scale,
    unit,
    belowZero: isNetEnergy ? "other-side" : belowZero,
  };
}
