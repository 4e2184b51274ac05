// Findings as the owner is given them.
import { stripVTControlCharacters } from "node:util";
import { addressOf, type Finding, type Proposal } from "./finding.ts";
import type { Search } from "./search.ts";

/** One device that was found. Its text is safe to print. */
export interface Found {
  address: string;
  maker: string | null;
  model: string | null;
  id: string | null;
  advice: string | null;
  set_up_as: string[];
  /** A name that is free, and the keys to put under it. */
  proposal: { name: string; config: Proposal } | null;
}

const MOST_CHARACTERS = 64;

const COUNTS_TWICE = "This address answers in two ways. If both are one inverter, set up only one, or it counts twice.";

/** Cleans each finding, and proposes a name for each that is not set up. */
export async function report(findings: readonly Finding[], search: Search): Promise<Found[]> {
  const taken = new Set(search.devices.map((it) => it.name));
  const found: Found[] = [];
  for (const finding of findings) {
    const setUpAs = (await search.devicesAt(finding)).map((it) => it.name);
    const config = setUpAs.length === 0 ? finding.config : undefined;
    const hasTwin = findings.some((it) => it !== finding && it.host === finding.host && (it.config || !it.maker));
    const advice = [setUpAs.length === 0 && finding.advice, config && hasTwin && COUNTS_TWICE];
    found.push({
      address: addressOf(finding),
      maker: plainText(finding.maker),
      model: plainText(finding.model),
      id: plainText(finding.id),
      advice: advice.filter((it) => it).join(" ") || null,
      set_up_as: setUpAs,
      proposal: config ? { name: takeName(config.driver, taken), config } : null,
    });
  }
  return found;
}

/** One short line, with nothing in it that a terminal would obey or that turns the text around. */
function plainText(heard = ""): string | null {
  const words = stripVTControlCharacters(heard.slice(0, 4 * MOST_CHARACTERS)).replace(/[\p{C}\s]+/gu, " ").trim();
  return [...words].slice(0, MOST_CHARACTERS).join("") || null;
}

/** The number follows `_`, because `-` would make it a unit of the first. */
function takeName(driver: string, taken: Set<string>): string {
  let name = driver;
  for (let number = 2; taken.has(name); number++) name = `${driver}_${number}`;
  taken.add(name);
  return name;
}
