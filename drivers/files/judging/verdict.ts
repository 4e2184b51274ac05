import type { FlowTally } from "./flow_tally.ts";
import { sunAtNight } from "./night.ts";
import { noCounter, tooLittle, tooMuch } from "./sizes.ts";
import type { Circumstances } from "./wording.ts";

/** What speaks against a file's figures. */
export interface Verdict {
  /** Each of these stops the import. */
  objections: string[];
  /** These have too little evidence for that. */
  warnings: string[];
}

/** Judges whether a house could have had a file's figures. */
export function judgeFigures(tallies: readonly FlowTally[], circumstances: Circumstances): Verdict {
  const verdict: Verdict = { objections: [], warnings: [] };
  for (const tally of tallies) {
    const objection = noCounter(tally, circumstances) ?? tooMuch(tally, circumstances) ??
      sunAtNight(tally, circumstances);
    if (objection) {
      verdict.objections.push(objection);
      continue;
    }
    const doubt = tooLittle(tally, tallies, circumstances);
    if (doubt?.isSure) verdict.objections.push(doubt.cause);
    else if (doubt) verdict.warnings.push(doubt.cause);
  }
  return verdict;
}

/**
 * Whether a file's first lines are those of the hub's own export: stored names, and times with an offset. Whatever a
 * hub has held must import again.
 */
export function isOwnExport([header = "", firstRow = ""]: readonly string[]): boolean {
  const [first, ...names] = header.split(",");
  const hasStoredNames = names.length > 0 && names.every((name) => /^[\w-]+\.\w+(#day)?$/.test(name));
  return first === "time" && hasStoredNames && /^[\d-]{10}T\d\d:\d\d:00[+-]\d\d:\d\d,/.test(firstRow);
}
