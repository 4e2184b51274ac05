// Measures a parsed input before anything else works on it, since much of that work grows faster than the input.

/** The way to a part of a value, such as `["rules", 0, "watts"]`. */
export type Path = readonly (string | number)[];

/** How many entries a list or a map can have, and what they are called. */
export type Entries = readonly [most: number, what: string];

/** How large a value can be. */
export interface SizeLimits {
  /** Lists and maps inside each other. */
  depth: number;
  /** Of any one text or key. */
  characters: number;
  /** Every text, number, list and map in the whole of it. */
  values: number;
  list: Entries;
  map: Entries;
  /** For a list or a map that has a limit of its own. */
  entriesAt?(path: Path): Entries | undefined;
}

/** What is too large. `problem` finishes a sentence about the part at `path`. */
export interface Excess {
  path: Path;
  problem: string;
}

/** The first part of a value that is beyond a limit. `root` is where the value stands in something larger. */
export function findExcess(whole: unknown, limits: SizeLimits, root: Path = []): Excess | undefined {
  let values = 0;

  function measure(value: unknown, path: Path): Excess | undefined {
    values++;
    if (values > limits.values) return { path: root, problem: `can hold ${limits.values} values at most` };
    if (typeof value === "string" && value.length > limits.characters) {
      return { path, problem: `can have ${limits.characters} characters at most` };
    }
    if (typeof value !== "object" || value === null) return undefined;
    if (path.length >= limits.depth) {
      return { path: path.slice(0, 3), problem: `can be nested ${limits.depth} deep at most` };
    }
    const isList = Array.isArray(value);
    const steps = isList ? [...value.keys()] : Object.keys(value);
    const [most, what] = limits.entriesAt?.(path) ?? (isList ? limits.list : limits.map);
    if (steps.length > most) return { path, problem: `can have ${most} ${what} at most` };
    for (const step of steps) {
      if (typeof step === "string" && step.length > limits.characters) {
        return { path, problem: `can have keys of ${limits.characters} characters at most` };
      }
      const excess = measure(Reflect.get(value, step), [...path, step]);
      if (excess) return excess;
    }
    return undefined;
  }

  return measure(whole, root);
}

/** A path as it is written in a message, such as `rules[0].watts`. */
export function pathText(path: Path): string {
  const steps = path.map((step) => typeof step === "number" ? `[${step}]` : `.${step.slice(0, 80)}`);
  return steps.join("").replace(/^\./, "");
}
