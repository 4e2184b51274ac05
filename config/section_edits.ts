// The sections other than devices and rules, as the Settings view shows and changes them.
import { isDeepStrictEqual } from "node:util";
import { pathText } from "../energy/text/size.ts";
import { suggest } from "../energy/text/text.ts";
import { checkSize, SettingError } from "./check.ts";
import type { ConfigEdit } from "./edit.ts";
import { configOf, readConfigText } from "./load.ts";
import { patchDocument } from "./patch.ts";
import { checkGivenAgain, hiddenKeys } from "./secrets.ts";
import { servicesIn } from "./services.ts";
import { checkConfig, type Config } from "./settings.ts";
import { type Environment, expand, parseSource } from "./source.ts";
import { escapeVariables, isTree, type Tree, valueAt } from "./tree.ts";
import { valueOf } from "./yaml.ts";

const SECTIONS: readonly string[] = [
  ...["timezone", "location", "tariff", "forecast", "battery"],
  ...["house", "outputs", "backup", "dashboard", "http"],
];

/** What a reply has beside the sections. It is passed over, so that a reply can be sent back as it is. */
const REMARKS: readonly string[] = ["hidden", "notes", "needs_restart"];

/** The config file as it is written. It is checked first, since only then is it known where its secrets are. */
export function readWritten(file: string, environment: Environment): Tree {
  const source = parseSource(readConfigText(file), file);
  configOf(source, file, environment);
  const written = valueOf(source.document);
  return isTree(written) ? written : {};
}

/** The sections less their secrets, and the paths of the keys that were left out. */
export function shownSections(written: Tree, environment: Environment): { sections: Tree; hidden: string[] } {
  const set = Object.entries(written).filter(([name, value]) => SECTIONS.includes(name) && value !== "");
  // Unlike `structuredClone`, this parts the maps that an alias has joined.
  const sections: Tree = JSON.parse(JSON.stringify(Object.fromEntries(set)));
  const hidden: string[] = [];
  for (const service of servicesIn(sections, environment)) {
    for (const key of hiddenKeys(service)) {
      delete service.entry[key];
      hidden.push(pathText([...service.path, key]));
    }
  }
  return { sections, hidden };
}

/** The sections that a request gives. */
export function requestedSections(body: unknown): Tree {
  checkSize(body, []);
  if (!isTree(body)) throw new SettingError([], 'must be a set of sections, such as {"timezone": "Europe/London"}');
  const sections = Object.entries(body).filter(([name]) => !REMARKS.includes(name));
  for (const [name] of sections) {
    if (name === "devices" || name === "rules") throw new SettingError([name], `are changed at /api/${name}`);
    if (!SECTIONS.includes(name)) throw new SettingError([name], `is not a known section.${suggest(name, SECTIONS)}`);
  }
  return Object.fromEntries(sections);
}

/**
 * The config with some sections replaced, as it would be written and as it is checked. Null removes a section or a
 * key. A hidden key that is left out stays, unless its service is at a new address.
 */
export function withSections(
  written: Tree,
  sections: Tree,
  environment: Environment,
): { written: Tree; config: Config } {
  const untouched = Object.entries(written).filter(([name]) => !Object.hasOwn(sections, name));
  const replaced = asWritten(sections, shownSections(written, environment).sections) as Tree;
  const savedServices = servicesIn(written, environment);
  for (const service of servicesIn(replaced, environment)) {
    const saved = savedServices.find(({ path }) => isDeepStrictEqual(path, service.path));
    if (!saved) continue;
    const givenKeys = Object.keys(valueAt(sections, service.path) as Tree);
    const kept = hiddenKeys(saved).filter((key) => key in service.driver.options.shape && !givenKeys.includes(key));
    for (const key of kept) service.entry[key] = saved.entry[key];
  }

  const whole = { ...Object.fromEntries(untouched), ...replaced };
  const config = checkConfig(expand(whole, environment));
  for (const service of servicesIn(replaced, environment)) {
    const saved = savedServices.find(({ path }) => isDeepStrictEqual(path, service.path));
    if (saved) checkGivenAgain(saved, service, Object.keys(valueAt(sections, service.path) as Tree), service.path);
  }
  return { written: whole, config };
}

/** A request's value as the file would have it. `${NAME}` reads the environment only where it was shown to do so. */
function asWritten(value: unknown, shown: unknown): unknown {
  if (Array.isArray(value)) return value.map((it, index) => asWritten(it ?? "", valueAt(shown, [index])));
  if (!isTree(value)) return value === shown ? value : escapeVariables(String(value));
  const entries = Object.entries(value).filter(([, it]) => it !== null);
  return Object.fromEntries(entries.map(([key, it]) => [key, asWritten(it, valueAt(shown, [key]))]));
}

/** The edit that replaces some sections. It throws a `SettingError` for a value that is wrong. */
export function setSections(sections: Tree, environment: Environment): ConfigEdit {
  let saysWhatWasMeant = false;
  return {
    sections: Object.keys(sections),
    apply(document): void {
      const was = valueOf(document) as Tree;
      const { written } = withSections(was, sections, environment);
      patchDocument(document, was, written);
      saysWhatWasMeant = isDeepStrictEqual(valueOf(document), written);
    },
    took: () => saysWhatWasMeant,
  };
}
