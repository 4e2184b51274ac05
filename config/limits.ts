// How large settings can be, in the config file and in a request alike. docs/api.md has the table for owners.
import type { Entries, SizeLimits } from "../energy/text/size.ts";

/** The lists and maps with limits of their own. `*` stands for any place in a list. */
const ENTRIES: ReadonlyMap<string, Entries> = new Map([
  ["devices", [200, "devices"]],
  ["outputs", [50, "outputs"]],
  ["rules", [50, "rules"]],
  ["rules.*.only_if", [20, "conditions"]],
  ["rules.*.window", [48, "windows"]],
]);

/** The limits of any settings. */
export const SETTING_LIMITS: SizeLimits = {
  depth: 8,
  characters: 4096,
  values: 10_000,
  list: [1000, "entries"],
  map: [300, "keys"],
  entriesAt: (path) => ENTRIES.get(path.map((step) => typeof step === "number" ? "*" : step).join(".")),
};

/** The longest YAML text: the config file, or a list or a map in a request. */
export const MOST_YAML_CHARACTERS = 250_000;

/** The most uses of `*name` in such a text. */
export const MOST_ALIASES = 500;
