import { existsSync } from "node:fs";
import { parseConfig, readConfigText } from "../config/load.ts";
import type { Config } from "../config/settings.ts";
import type { Environment } from "../config/source.ts";
import type { FlagValues } from "./flags.ts";

/** A command as it was called. */
export interface Invocation {
  positionals: string[];
  flags: FlagValues;
  configFile: string;
  dataFolder: string;
  environment: Environment;
}

/** One command. To fail, `run` throws an error whose message is the one line that the user sees. */
export interface Command {
  summary: string;
  /** The names of its arguments. One in brackets may be left out, and one with … may be repeated. */
  positionals?: readonly string[];
  /** The flags that it takes besides `--config`, `--data` and `--help`. */
  flags?: readonly (keyof Invocation["flags"])[];
  run(invocation: Invocation): Promise<void> | void;
}

/** The config that an invocation names. */
export function configOf({ configFile, environment, flags }: Invocation): Config {
  return parseConfig(readConfigText(configFile), configFile, environment, flags);
}

/** The same for a command that can do without a config. One that was named must be there. */
export function configOrDefaults(invocation: Invocation): Config {
  const { configFile, environment, flags } = invocation;
  const expected = flags.config || environment.WATTSHED_CONFIG || existsSync(configFile);
  return expected ? configOf(invocation) : parseConfig("", configFile, environment);
}
