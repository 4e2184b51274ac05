// Settings as plain values: texts, lists and maps, as the file has them.
import type { Path } from "../energy/text/size.ts";

/** A map of settings. */
export type Tree = Record<string, unknown>;

/** Whether a value is a map, and not a text or a list. */
export function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The part of a value at a path, if it has one. */
export function valueAt(whole: unknown, path: Path): unknown {
  return path.reduce((parent, step) => Reflect.get(Object(parent), step), whole);
}

/** Whether `${NAME}` stands anywhere in a value as it is written. */
export function usesVariable(written: unknown): boolean {
  return /(?<!\$)\$\{\w+\}/.test(JSON.stringify(written ?? ""));
}

/** Text as the file must have it, where `${` would be read as a variable. */
export function escapeVariables(text: string): string {
  return text.replaceAll("${", () => "$${");
}
