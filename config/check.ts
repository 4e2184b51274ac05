import type { z } from "zod";
import { suggest } from "../energy/text/text.ts";

/** The way to a setting, such as `["rules", 0, "watts"]`. */
export type Path = readonly (string | number)[];

/** A setting that is wrong. Its message never repeats the value, which could be a password. */
export class SettingError extends Error {
  constructor(readonly path: Path, readonly problem: string) {
    const key = path.map((step) => typeof step === "number" ? `[${step}]` : `.${step}`).join("").slice(1);
    super(`${key || "the whole of it"} ${problem}${/[.?]$/.test(problem) ? "" : "."}`);
  }
}

/** Checks one group of keys, or throws a `SettingError`. A mistyped key comes first, as it explains a missing one. */
export function check<Keys extends z.ZodObject>(keys: Keys, value: unknown, path: Path): z.output<Keys> {
  const result = keys.safeParse(value ?? {});
  if (result.success) return result.data;
  const { issues } = result.error;
  const stray = issues.find((issue) => issue.code === "unrecognized_keys");
  if (stray) {
    const hint = stray.path.length === 0 ? suggest(stray.keys[0]!, Object.keys(keys.shape)) : "";
    throw new SettingError([...path, ...stray.path as Path, stray.keys[0]!], `is not a known key.${hint}`);
  }
  // A lone value where a list is allowed has no index in the file.
  let given: unknown = value;
  const steps = (issues[0]!.path as Path).filter((step) => {
    if (typeof step === "number" && !Array.isArray(given)) return false;
    given = (given as Record<string | number, unknown> | null | undefined)?.[step];
    return true;
  });
  throw new SettingError([...path, ...steps], issues[0]!.message);
}

/** The error of a schema that is given something other than keys. */
export const MAP = { error: "must be a set of keys and values" };
