import { isDeepStrictEqual } from "node:util";
import { isMap, isScalar, isSeq, YAMLMap, YAMLSeq } from "yaml";
import type { Rule } from "../energy/rules.ts";
import { parseConfig, readConfigText } from "./load.ts";
import { ruleOptions, toKeys, toRule } from "./rules.ts";
import { type Environment, parseSource } from "./source.ts";
import { writeAtomically } from "./write_file.ts";

/** Puts new rules in the config file. Comments stay, and a value that has not changed stays as it was written. */
export function saveRules(file: string, rules: readonly Rule[], environment: Environment): void {
  const text = readConfigText(file);
  const before = parseConfig(text, file, environment).rules;
  const { document } = parseSource(text, file);
  const found = document.get("rules", true);
  const list = isSeq(found) ? found : new YAMLSeq();
  if (list !== found) {
    if (isScalar(found) && found.comment) list.commentBefore = found.comment;
    if (!isMap(document.contents)) document.contents = new YAMLMap();
    document.set("rules", list);
  }

  list.items = rules.map((rule) => {
    const index = before.findIndex(({ plug }) => plug === rule.plug);
    const written = list.items[index];
    const node = isMap(written) ? written : Object.assign(new YAMLMap(), { flow: true });
    const was: Record<string, unknown> = isMap(written)
      ? toKeys(before[index]!)
      : { ...toKeys(toRule(ruleOptions.parse({ plug: rule.plug, watts: 1 }))), plug: "", watts: "" };
    for (const [key, value] of Object.entries(toKeys(rule))) if (value !== was[key]) node.set(key, String(value));
    return node;
  });
  list.flow = rules.length === 0;

  const edited = document.toString({ lineWidth: 0 });
  if (!isDeepStrictEqual(parseConfig(edited, file, environment).rules, rules)) {
    throw new Error(`${file}: its rules share values through YAML anchors, so they must be edited in the file.`);
  }
  writeAtomically(file, text.includes("\r\n") ? edited.replace(/\r?\n/g, "\r\n") : edited, 0o600);
}
