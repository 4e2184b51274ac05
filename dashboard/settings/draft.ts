// Settings while they are being edited. A form reads and writes them by path, and knows nothing of saving.
import type { SectionForms } from "../../routes/schemas/sections.ts";

/** The way to a setting, such as `["forecast", "roofs", 0, "tilt"]`. */
export type Path = readonly (string | number)[];

/** A map of settings. */
export type Tree = Record<string, unknown>;

/** What a form works on. */
export interface Draft {
  forms: SectionForms;
  saved: Tree;
  values: Tree;
  /** The paths of secrets that the hub has, and does not show. */
  hidden: readonly string[];
  /** The hub's last refusal, which starts with the path that it is about. */
  refusal: string | undefined;
  /** Undefined leaves a key out, and null also clears a saved secret. */
  set(path: Path, value: unknown): void;
}

/** The props of a part of a form. */
export interface DraftProps {
  draft: Draft;
  path: Path;
}

/** Whether a value is a map, and not a text or a list. */
export function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The part of a value at a path, if it has one. */
export function valueAt(whole: unknown, path: Path): unknown {
  return path.reduce((parent, step) => Reflect.get(Object(parent), step), whole);
}

/** The same as text. A list has commas between its entries. */
export function textAt(whole: unknown, path: Path): string {
  return listAt(whole, path).join(", ");
}

/** The same as a list, for a key that takes one value or several. */
export function listAt(whole: unknown, path: Path): unknown[] {
  return [valueAt(whole, path) ?? []].flat();
}

/** A copy with one part changed. */
export function withValue(whole: unknown, [step, ...rest]: Path, value: unknown): unknown {
  if (step === undefined) return value;
  if (typeof step === "number") {
    const list: unknown[] = [whole ?? []].flat();
    list[step] = withValue(list[step], rest, value);
    return list;
  }
  const map = isTree(whole) ? whole : {};
  return { ...map, [step]: withValue(map[step], rest, value) };
}

/** A path as the hub writes it. */
export function pathText(path: Path): string {
  return path.map((step) => typeof step === "number" ? `[${step}]` : `.${step}`).join("").slice(1);
}

/** What the hub said of a setting or of a part of it, less the path. */
export function refusalAt({ refusal }: Pick<Draft, "refusal">, path: Path): string | undefined {
  const start = pathText(path);
  if (!refusal?.startsWith(start)) return undefined;
  return /^(?:[.[]\S*)? (.*)/.exec(refusal.slice(start.length))?.[1];
}
