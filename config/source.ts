import { type Document, isMap, isNode, isScalar, isSeq } from "yaml";
import type { Path } from "../energy/text/size.ts";
import { SettingError } from "./check.ts";
import { BadYaml, LargeYaml, parseYaml } from "./yaml.ts";

/** Environment variables. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** A config file's text, parsed. */
export interface Source {
  document: Document;
  /** The line of a setting, or of the nearest thing around it that is in the file. */
  lineOf(path: Path): number;
}

/** Parses YAML with every value as text, so that a serial keeps its zeros and a password can be `no`. */
export function parseSource(text: string, file: string): Source {
  // Text pasted from a web page can have no-break spaces as its indentation, or after a colon.
  const plain = text.replace(/\r(?!\n)/g, "\n").replace(
    /^[ \u00a0-]*([\w-]+:\u00a0)?/gm,
    (it) => it.replaceAll("\u00a0", " "),
  );
  const lineAt = (offset: number): number => plain.slice(0, offset).split("\n").length;
  try {
    const document = parseYaml(plain);
    return { document, lineOf: (path) => lineAt(offsetOf(document.contents, path, 0)) };
  } catch (error) {
    if (!(error instanceof BadYaml)) throw error;
    const line = lineAt(error.offset);
    throw new Error(`${file}:${line}: ${explain(error, plain.split("\n")[line - 1] ?? "")}`, { cause: error });
  }
}

function explain(error: BadYaml, line: string): string {
  if (error instanceof LargeYaml) return `the file ${error.message}.`;
  const hasBareVariable = /^[^{[]*[{[].*[^"']\$\{/.test(line);
  const hint = hasBareVariable ? 'Inside { } or [ ], put quotes around "${NAME}".' : error.message;
  return `this is not valid YAML. ${hint}`;
}

function offsetOf(node: unknown, [step, ...rest]: Path, around: number): number {
  const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
  const [marker, child] = isSeq(node) && typeof step === "number"
    ? [node.items[step], node.items[step]]
    : [pair?.key, pair?.value];
  return isNode(marker) ? offsetOf(child, rest, marker.range?.[0] ?? around) : around;
}

/** Fills in `${NAME}` throughout, and drops sections that were left empty. `$${` stands for a plain `${`. */
export function expand(value: unknown, environment: Environment, path: Path = []): unknown {
  if (typeof value === "string") {
    return value.replace(/\$\$\{|\$\{(\w+)\}/g, (_, name?: string) => {
      const found = name === undefined ? "${" : environment[name];
      if (typeof found === "string") return found;
      throw new SettingError(path, `needs the environment variable ${name}, which is not set`);
    });
  }
  if (Array.isArray(value)) return value.map((item, i) => expand(item, environment, [...path, i]));
  if (typeof value !== "object" || value === null) return value;
  // Lower down, an empty value is an error: an empty `key` must not leave a device open.
  const given = Object.entries(value).filter(([, item]) => path.length > 0 || (item !== "" && item !== null));
  return Object.fromEntries(given.map(([key, item]) => [key, expand(item, environment, [...path, key])]));
}
