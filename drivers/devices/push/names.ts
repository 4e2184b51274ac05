import { z } from "zod";
import { isFieldName, tidy } from "../../../energy/fields.ts";
import type { Values } from "../../driver.ts";
import { number, setting } from "../../options.ts";

const field = setting(
  "a field such as grid_w: up to 48 lower-case letters, digits and _, starting with a letter",
  (it) => isFieldName(it) && it !== "time" ? it : undefined,
);

const target = z.preprocess(
  (it) => typeof it === "string" ? { field: it } : it,
  z.looseObject({ field, scale: number(-1e9, 1e9).prefault(1) }, { error: "must be a field, or { field, scale }" })
    .refine((it) => Object.keys(it).length === 2, "can have only the keys field and scale")
    .refine(({ scale }) => scale !== 0, "must not have a scale of 0"),
);

/** The option that gives each of a sender's names a field, and a scale to multiply by. */
export const nameMap = z.record(z.string(), target, { error: "must give each name a field, as in { power1: grid_w }" })
  .refine((map) => Object.keys(map).length > 0, "must not be empty")
  .refine(
    (map) => new Set(Object.values(map).map((it) => it.field)).size === Object.keys(map).length,
    "must not give two names the same field",
  );

/** A sender's names, with the field and the scale of each. */
export type NameMap = z.output<typeof nameMap>;

/** The mapped values, scaled and under their fields' names. */
export function rename(values: Values, map: NameMap): Values {
  return Object.fromEntries(
    Object.entries(map).filter(([name]) => Object.hasOwn(values, name) && values[name] !== undefined)
      .map(([name, { field, scale }]) => [field, tidy(values[name]! * scale)]),
  );
}
