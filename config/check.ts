import type { z } from "zod";
import { findExcess, type Path, pathText, type SizeLimits } from "../energy/text/size.ts";
import { suggest } from "../energy/text/text.ts";
import { SETTING_LIMITS } from "./limits.ts";

/** A setting that is wrong. Its message never repeats the value, which could be a password. */
export class SettingError extends Error {
  constructor(readonly path: Path, readonly problem: string) {
    super(`${pathText(path) || "the whole of it"} ${problem}${/[.?]$/.test(problem) ? "" : "."}`);
  }
}

/** Throws a `SettingError` if a value is too long or too deep. */
export function checkSize(value: unknown, path: Path, limits: SizeLimits = SETTING_LIMITS): void {
  const excess = findExcess(value, limits, path);
  if (excess) throw new SettingError(excess.path, excess.problem);
}

/** Checks one group of keys, or throws a `SettingError`. A mistyped key comes first, as it explains a missing one. */
export function check<Keys extends z.ZodObject>(keys: Keys, value: unknown, path: Path): z.output<Keys> {
  checkSize(value, path);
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
