import { isDeepStrictEqual } from "node:util";
import { type Document, isMap, isScalar, isSeq, YAMLMap, YAMLSeq } from "yaml";
import { writeAtomically } from "../drivers/wire/write_file.ts";
import type { Rule } from "../energy/diverter/rules.ts";
import type { DashboardSettings } from "./dashboard.ts";
import { configOf, readConfigText } from "./load.ts";
import { withoutImplied } from "./rule_checks.ts";
import { toKeys, unwrittenKeys } from "./rules.ts";
import type { Config } from "./settings.ts";
import { type Environment, parseSource } from "./source.ts";
import { escapeVariables } from "./tree.ts";
import { valueOf } from "./yaml.ts";

/** A change to the config file. */
export interface ConfigEdit {
  /** The sections that it may change, if that is more than one. */
  sections?: readonly string[];
  apply(document: Document, before: Config): void;
  /** Whether the edited file says what was meant. It may not, where values are shared through YAML anchors. */
  took(after: Config, before: Config): boolean;
}

/** An edit that has been checked, and not yet written. */
export interface PreparedEdit {
  /** What the file will say. */
  config: Config;
  write(): void;
  /** Puts the file back as it was. */
  revert(): void;
}

/** Edits the config file, and gives what it then says. Comments stay, as does each value that has not changed. */
export function editConfig(file: string, environment: Environment, edit: ConfigEdit): Config {
  const { config, write } = prepareEdit(file, environment, edit);
  write();
  return config;
}

/** Does all of that but the writing. */
export function prepareEdit(file: string, environment: Environment, edit: ConfigEdit): PreparedEdit {
  const text = readConfigText(file);
  const source = parseSource(text, file);
  const before = configOf(source, file, environment);
  const { document } = source;
  if (!isMap(document.contents)) document.contents = new YAMLMap();
  const sectionsBefore = valueOf(document) ?? {};
  edit.apply(document, before);
  const edited = document.toString({ lineWidth: 0 });
  const reread = parseSource(edited, file);
  const after = configOf(reread, file, environment);
  // Through an anchor, a device's new address could also become an output's, and be sent that output's password.
  const changed = changedKeys(sectionsBefore, valueOf(reread.document) ?? {});
  const strays = edit.sections ? changed.some((key) => !edit.sections?.includes(key)) : changed.length > 1;
  if (!edit.took(after, before) || strays) {
    throw new Error(`${file}: these settings share values through YAML anchors, so they must be edited in the file.`);
  }
  return {
    config: after,
    write: () => writeAtomically(file, text.includes("\r\n") ? edited.replace(/\r?\n/g, "\r\n") : edited, 0o600),
    revert: () => writeAtomically(file, text, 0o600),
  };
}

function changedKeys(before: object, after: object): string[] {
  const was = new Map(Object.entries(before));
  return Object.entries(after).filter(([key, value]) => !isDeepStrictEqual(value, was.get(key))).map(([key]) => key);
}

/** The collection under a top-level key. If the key is missing or empty, `empty` takes its place. */
export function section<T extends YAMLMap | YAMLSeq>(document: Document, key: string, empty: T): T {
  const found = document.get(key, true);
  if (isSeq(empty) ? isSeq(found) : isMap(found)) return found as T;
  if (isScalar(found) && found.comment) empty.commentBefore = found.comment;
  document.set(key, empty);
  return empty;
}

/** Sets the keys that differ from what a map said, and deletes those that are gone. */
export function update(
  node: YAMLMap,
  was: Readonly<Record<string, unknown>>,
  now: Readonly<Record<string, unknown>>,
): void {
  for (const key of Object.keys(was)) if (!(key in now)) node.delete(key);
  for (const [key, value] of Object.entries(now)) {
    if (!isDeepStrictEqual(value, was[key])) node.set(key, asWritten(value));
  }
}

/** The file holds every value as text, in which `${` would be read as a variable. */
function asWritten(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return escapeVariables(String(value));
  if (Array.isArray(value)) return value.map(asWritten);
  return Object.fromEntries(Object.entries(value).map(([key, it]) => [key, asWritten(it)]));
}

/** The edit that replaces the rules. */
export function setRules(rules: readonly Rule[]): ConfigEdit {
  return {
    apply(document, config): void {
      const before = config.rules;
      const list = section(document, "rules", new YAMLSeq());
      list.items = withoutImplied(rules, config).map((rule) => {
        const index = before.findIndex(({ plug }) => plug === rule.plug);
        const written = list.items[index];
        const node = isMap(written) ? written : Object.assign(new YAMLMap(), { flow: true });
        // What is not written has the default of the kind of load that it is now.
        const had = Object.entries(isMap(written) ? toKeys(before[index]!) : {}).filter(([key]) => node.has(key));
        const was: Record<string, unknown> = { ...unwrittenKeys(rule), ...Object.fromEntries(had) };
        update(node, was, toKeys(rule));
        return node;
      });
      list.flow = list.items.length === 0;
    },
    took: (after) => isDeepStrictEqual(after.rules, rules),
  };
}

/** The edit that replaces the dashboard's settings. */
export function setDashboard(settings: DashboardSettings): ConfigEdit {
  return {
    apply: (document, before) => update(section(document, "dashboard", new YAMLMap()), before.dashboard, settings),
    took: (after) => isDeepStrictEqual(after.dashboard, settings),
  };
}
