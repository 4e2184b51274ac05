import { messageOf } from "../energy/text/errors.ts";
import { decodeText, encodingOf } from "../energy/text/text.ts";
import { checkSize, SettingError } from "./check.ts";
import { MOST_YAML_CHARACTERS } from "./limits.ts";
import { checkConfig, type Config } from "./settings.ts";
import { type Environment, expand, parseSource, type Source } from "./source.ts";
import { usesVariable, valueAt } from "./tree.ts";
import { valueOf } from "./yaml.ts";

/** The flags that override settings. */
export interface Flags {
  host?: string | undefined;
  port?: string | undefined;
}

/** The settings that can be given outside the file. A flag beats a variable, which beats the file. */
const OVERRIDES: readonly { path: [string] | [string, string]; flag?: keyof Flags; variables: string[] }[] = [
  { path: ["timezone"], variables: ["WATTSHED_TIMEZONE"] },
  { path: ["http", "host"], flag: "host", variables: ["WATTSHED_HOST", "WATTSHED_HTTP_HOST"] },
  { path: ["http", "port"], flag: "port", variables: ["WATTSHED_PORT", "WATTSHED_HTTP_PORT"] },
  { path: ["http", "auth"], variables: ["WATTSHED_HTTP_AUTH"] },
];

/** The text of a config file, in whichever encoding it was saved. */
export function readConfigText(file: string): string {
  const bytes = readBytes(file);
  const text = decodeText(bytes);
  if (text.length > MOST_YAML_CHARACTERS) {
    throw new Error(`${file}: the file can have ${MOST_YAML_CHARACTERS} characters at most.`);
  }
  // A guessed code page does for comments. In a value it could silently change a password.
  const guessed = encodingOf(bytes) === "windows-1252" ? text.split("\n") : [];
  const line = guessed.findIndex((it) => /\P{ASCII}/u.test(it.replace(/(^|\s)#.*/, ""))) + 1;
  if (line > 0) throw new Error(`${file}:${line}: this line has special characters, so save the file as UTF-8.`);
  return text;
}

function readBytes(file: string): Uint8Array {
  try {
    return Deno.readFileSync(file);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) {
      throw new Error(`There is no ${file}. The serve command writes a first one.`);
    }
    throw new Error(`Cannot read ${file}: ${messageOf(error)}`);
  }
}

/** Reads a config's text. An error is one line that names the file, line and key, or the flag or variable. */
export function parseConfig(text: string, file: string, environment: Environment, flags: Flags = {}): Config {
  return configOf(parseSource(text, file), file, environment, flags);
}

/** The same, for a text that has been parsed. */
export function configOf(source: Source, file: string, environment: Environment, flags: Flags = {}): Config {
  const origins = new Map<string, string>();
  try {
    const written = valueOf(source.document);
    checkSize(written, []);
    let raw = expand(written, environment) || {};
    for (const { path, flag, variables } of OVERRIDES) {
      const given = [[`--${flag}`, flag && flags[flag]], ...variables.map((name) => [name, environment[name]])];
      const [origin, value] = given.find(([, it]) => it) ?? [];
      if (!origin) continue;
      origins.set(path.join("."), origin);
      raw = withValue(raw, path, value) as object;
    }
    const config = checkConfig(raw);
    for (const [name, device] of config.devices) {
      device.fromEnvironment = Object.keys(device.given)
        .filter((key) => usesVariable(valueAt(written, ["devices", name, key])));
    }
    return config;
  } catch (error) {
    if (!(error instanceof SettingError)) throw new Error(`${file}: ${messageOf(error)}`);
    throw new Error(`${origins.get(error.path.join(".")) ?? `${file}:${source.lineOf(error.path)}`}: ${error.message}`);
  }
}

/** The variable that is set, and beats the file's value at a path, if there is one. */
export function overridingVariable(path: readonly string[], environment: Environment): string | undefined {
  return OVERRIDES.find((it) => it.path.join() === path.join())?.variables.find((name) => environment[name]);
}

function withValue(raw: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return value;
  // Something that should be a set of keys and is not is left for the check to report.
  if (raw !== undefined && (typeof raw !== "object" || Array.isArray(raw))) return raw;
  const map = { ...raw } as Record<string, unknown>;
  return { ...map, [key]: withValue(map[key], rest, value) };
}
