import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { type Path, SettingError } from "./check.ts";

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
  const lineCounter = new LineCounter();
  const document = parseDocument(plain, {
    schema: "failsafe",
    lineCounter,
    prettyErrors: false,
    merge: true,
  });
  // The library's own messages are not used, because they can quote a password.
  const refuse = (offset = 0, hint = "Check the indentation, quotes and brackets here."): never => {
    const { line } = lineCounter.linePos(offset);
    const bareVariable = /[{[].*[^"']\$\{/.test(text.split("\n")[line - 1] ?? "");
    throw new Error(
      `${file}:${line}: this is not valid YAML. ${
        bareVariable ? 'Inside { } or [ ], put quotes around "${NAME}".' : hint
      }`,
    );
  };
  const [error] = document.errors;
  if (error) refuse(error.pos[0], SYNTAX_HINTS[error.code]);
  visit(document, {
    Alias(_, alias): void {
      if (!alias.resolve(document)) refuse(alias.range?.[0], "Put quotes around a value that starts with *.");
    },
    // To YAML, { outlet:2 } is a key with no value. Passing over it would switch the wrong outlet.
    Pair(_, { key, value }): void {
      const hint = "Put a space after each colon, and quotes around a value that holds a comma.";
      if (value === null) refuse(isNode(key) ? key.range?.[0] : 0, hint);
    },
  });
  return { document, lineOf: (path) => lineCounter.linePos(offsetOf(document.contents, path, 0)).line };
}

const SYNTAX_HINTS: Readonly<Record<string, string>> = {
  DUPLICATE_KEY: "This key is given twice.",
  TAB_AS_INDENT: "Indent with spaces, not tabs.",
  MULTIPLE_DOCS: "The file must hold one document.",
};

function offsetOf(node: unknown, [step, ...rest]: Path, around: number): number {
  const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
  const [marker, child] = isSeq(node) && typeof step === "number"
    ? [node.items[step], node.items[step]]
    : [pair?.key, pair?.value];
  return isNode(marker) ? offsetOf(child, rest, marker.range?.[0] ?? around) : around;
}

/** Fills in `${NAME}` throughout, and drops sections that were left empty. `$${` stands for a plain `${`. */
export function expand(value: unknown, environment: Environment, path: Path = []): unknown {
  if (path.length > 8) throw new SettingError(path.slice(0, 2), "is nested too deeply");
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
