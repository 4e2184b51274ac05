// What the owner should know after saving settings.
import { isDeepStrictEqual } from "node:util";
import { overridingVariable } from "../config/load.ts";
import { looksLikeCents } from "../config/prices.ts";
import type { Config } from "../config/settings.ts";
import { type Tree, valueAt } from "../config/tree.ts";
import { tidy } from "../energy/fields.ts";
import { isFetched } from "../energy/planner/tariff.ts";
import { pathText } from "../energy/text/size.ts";
import type { Hub } from "./hub.ts";

/** The settings that a save may not put in force. */
const NOT_ALWAYS_AT_ONCE = [
  { path: ["timezone"], words: "The time zone", restartFlag: undefined },
  { path: ["http", "auth"], words: "Who may look", restartFlag: undefined },
  { path: ["http", "host"], words: "The address to listen on", restartFlag: "--host" },
  { path: ["http", "port"], words: "The port", restartFlag: "--port" },
] as const;

/** Remarks on a save, from the file as it was written before and after: sentences, and the keys that need a restart. */
export function remarksOn(
  { config, place }: Hub,
  before: Tree,
  after: Tree,
): { notes: string[]; needsRestart: string[] } {
  const hasChanged = (path: readonly string[]): boolean =>
    !isDeepStrictEqual(valueAt(before, path), valueAt(after, path));
  const notes: string[] = [];
  const needsRestart: string[] = [];
  for (const { path, words, restartFlag } of NOT_ALWAYS_AT_ONCE.filter((it) => hasChanged(it.path))) {
    const variable = overridingVariable(path, place.environment);
    if (variable) {
      notes.push(`${words} is saved, but has no effect while the hub is started with ${variable}.`);
    } else if (restartFlag) {
      notes.push(`${words} changes when the hub is restarted, unless it is started with ${restartFlag}.`);
      needsRestart.push(pathText(path));
    }
  }
  if (hasChanged(["tariff"])) notes.push(...tariffWarnings(config));
  if (hasChanged(["forecast"]) || hasChanged(["location"])) notes.push(...config.forecast?.warnings ?? []);
  return { notes, needsRestart };
}

function tariffWarnings({ tariff }: Config): string[] {
  if (!tariff) return [];
  const written = [tariff.import, tariff.export].flatMap((rate) => isFetched(rate) ? [] : rate);
  const inCents = written.filter(({ price }) => looksLikeCents(price, tariff.currency)).map(({ price }) =>
    `A price of ${price} for a kWh looks like cents or pence. If so, write ${tidy(price / 100)}.`
  );
  return [...inCents, ...tariff.feeds.flatMap(({ warnings }) => warnings)];
}
