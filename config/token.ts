import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { writeAtomically } from "../drivers/wire/write_file.ts";
import type { Environment } from "./source.ts";

/** The token, and where the owner can find it. It is `WATTSHED_TOKEN`, or is made once and kept in the data folder. */
export function loadToken(dataFolder: string, environment: Environment): { token: string; origin: string } {
  const given = environment.WATTSHED_TOKEN?.trim();
  if (given) return { token: given, origin: "WATTSHED_TOKEN" };
  const origin = join(dataFolder, "token");
  try {
    const token = Deno.readTextFileSync(origin).trim();
    if (token) return { token, origin };
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  // 32 characters, so that it can serve as an API key for emonHub, which takes no other length.
  const token = randomBytes(16).toString("hex");
  writeAtomically(origin, `${token}\n`, 0o600);
  return { token, origin };
}
