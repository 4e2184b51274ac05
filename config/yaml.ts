// Parses YAML within limits. The library has none, and a few lines of nested keys or aliases can take it minutes.
import {
  Composer,
  type CST,
  type Document,
  isAlias,
  isCollection,
  isNode,
  isPair,
  isScalar,
  Lexer,
  Parser,
} from "yaml";
import { MOST_ALIASES, MOST_YAML_CHARACTERS, SETTING_LIMITS } from "./limits.ts";

/** YAML that cannot be read. The library's own messages are not used, because they can quote a password. */
export class BadYaml extends Error {
  constructor(readonly offset: number, hint: string) {
    super(hint);
  }
}

/** YAML that is beyond a limit. Its message finishes a sentence about the text. */
export class LargeYaml extends BadYaml {}

const HINTS: Readonly<Record<string, string>> = { TAB_AS_INDENT: "Indent with spaces, not tabs." };
const USUAL_HINT = "Check the indentation, quotes and brackets here.";

const TOO_MANY_VALUES = `can hold ${SETTING_LIMITS.values} values at most`;

/** A value with its key, punctuation, spaces and a comment takes fewer pieces of text than this. */
const LEXEMES_PER_VALUE = 12;

/** Parses one document with every value as text, or throws a `BadYaml`. */
export function parseYaml(text: string): Document {
  if (text.length > MOST_YAML_CHARACTERS) throw new LargeYaml(0, `can have ${MOST_YAML_CHARACTERS} characters at most`);
  const [document, second] = createComposer().compose(tokensOf(text), true, text.length);
  if (!document) throw new BadYaml(0, USUAL_HINT);
  const [error] = document.errors;
  if (error) throw new BadYaml(error.pos[0], USUAL_HINT);
  if (second) throw new BadYaml(second.range[0], "The file must hold one document.");
  checkNodes(document);
  return document;
}

/** What a parsed document says. `parseYaml` has counted what its aliases come to, so the library need not. */
export function valueOf(document: Document): unknown {
  return document.toJS({ maxAliasCount: -1 });
}

/** The library's composer, stopped at the first mistake. It would take a second to list 100,000. */
function createComposer(): Composer {
  // The library compares each key with all those before it, so `checkNodes` looks for twins instead.
  const composer = new Composer({ schema: "failsafe", merge: true, uniqueKeys: false });
  let first: BadYaml | undefined;
  const onError = (at: number | number[] | { offset: number }, code: string, _: string, isWarning = false): void => {
    if (isWarning) return;
    const offset = typeof at === "number" ? at : Array.isArray(at) ? at[0] ?? 0 : at.offset;
    // Each list or map around the mistake catches it, and reports it again as its own.
    first ??= new BadYaml(offset, HINTS[code] ?? USUAL_HINT);
    throw first;
  };
  // Undocumented. Without it, `parseYaml` finds the mistake among the document's errors.
  Object.assign(composer, { onError });
  return composer;
}

/** The library's parser, stopped as soon as the text is wrong, too deep or too long. */
function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser();
  // The document and the value in hand are on the parser's stack too.
  const deepest = SETTING_LIMITS.depth + 2;
  let lexemes = 0;
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      if (token.type === "error") throw new BadYaml(token.offset, USUAL_HINT);
      yield token;
    }
    lexemes++;
    if (lexemes > SETTING_LIMITS.values * LEXEMES_PER_VALUE) throw new LargeYaml(parser.offset, TOO_MANY_VALUES);
    if (parser.stack.length > deepest) {
      throw new LargeYaml(parser.offset, `can be nested ${SETTING_LIMITS.depth} deep at most`);
    }
  }
  yield* parser.end();
}

/** Checks the keys and the aliases, and counts the values. An alias counts as all that it stands for. */
function checkNodes(document: Document): void {
  const valuesByAnchor = new Map<string, number>();
  let values = 0;
  let aliases = 0;

  function visit(node: unknown): void {
    if (!isNode(node)) return;
    const before = values;
    // Until it has ended, an alias of it would make a circle.
    if (node.anchor) valuesByAnchor.set(node.anchor, Infinity);
    values += isAlias(node) ? valuesOfAlias(node.source, startOf(node)) : 1;
    if (values > SETTING_LIMITS.values) throw new LargeYaml(startOf(node), TOO_MANY_VALUES);
    const keys = new Set<unknown>();
    for (const item of isCollection(node) ? node.items : []) {
      if (isPair(item)) checkPair(item.key, item.value, keys);
      visit(isPair(item) ? item.value : item);
    }
    if (node.anchor) valuesByAnchor.set(node.anchor, values - before);
  }

  function valuesOfAlias(anchor: string, offset: number): number {
    aliases++;
    if (aliases > MOST_ALIASES) throw new LargeYaml(offset, `can have ${MOST_ALIASES} aliases at most`);
    const count = valuesByAnchor.get(anchor);
    if (count === undefined) throw new BadYaml(offset, "Put quotes around a value that starts with *.");
    return count;
  }

  function checkPair(key: unknown, value: unknown, earlier: Set<unknown>): void {
    if (!isScalar(key)) throw new BadYaml(startOf(key), "A key must be plain text. Put quotes around it.");
    // To YAML, { outlet:2 } is a key with no value. Passing over it would switch the wrong outlet.
    if (value === null) {
      throw new BadYaml(startOf(key), "Put a space after each colon, and quotes around a value that holds a comma.");
    }
    if (earlier.has(key.value)) throw new BadYaml(startOf(key), "This key is given twice.");
    earlier.add(key.value);
    if (key.anchor) valuesByAnchor.set(key.anchor, 1);
  }

  visit(document.contents);
}

function startOf(node: unknown): number {
  return isNode(node) ? node.range?.[0] ?? 0 : 0;
}
