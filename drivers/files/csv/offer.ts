// Offers the flags that would make a table's columns count for the house.
import { BALANCE_FIELDS } from "../../../energy/history/flows.ts";
import { BadFile } from "../../import.ts";
import { type Channel, describe, isStored, type Job, type Sheet, UNKNOWN } from "../channels/channel.ts";
import { hintFor } from "../channels/hints.ts";
import { listOfNames } from "../channels/settle.ts";
import { guessPart, isHouseField, isOtherThing } from "./parts.ts";
import { labelOf, plainName } from "./units.ts";

const NOTHING_COUNTS = "No column counts towards the house's solar, grid, battery or load";

/** A header that says nothing of what it measures. */
const VAGUE = /^(|value|reading|amount|volume)$/;

/** A table with no more columns than this has them all offered, whatever their names. */
const FEW_COLUMNS = 3;

/** Whether a channel goes to the house's solar, grid, battery or load. */
export function countsForHouse(channel: Channel): boolean {
  return isStored(channel) && isHouseField(channel.meaning.field.replace(/#.*/, ""));
}

/** Whether a header is a field's name with its unit, such as `tank_c`, and so was written for the hub. */
function isFieldAlready(channel: Channel): boolean {
  return isStored(channel) && channel.meaning.field === plainName(channel.name) && /_[a-z]{1,3}$/i.test(channel.name);
}

/** The columns that do not count for the house, but may be meant to. */
export function candidatesOf<Kind extends Channel>(channels: readonly Kind[]): Kind[] {
  const others = channels.filter((channel) =>
    isStored(channel) ? channel.meaning.by === "header" && !countsForHouse(channel) : channel.meaning.kind === "unknown"
  );
  const counted = new Set(channels.filter(isStored).filter(countsForHouse).map((it) => guessPart(it.meaning.field)));
  const likely = others.filter(({ name }) => guessPart(name) && !counted.has(guessPart(name)));
  if (likely.length > 0 || counted.size > 0) return likely;
  if (!channels.some(isStored)) return others;

  const possible = others.filter((channel) => !isFieldAlready(channel) && !isOtherThing(channel.name));
  const withUnits = possible.filter(({ unit }) => unit);
  return withUnits.length > 0 || possible.length > FEW_COLUMNS ? withUnits : possible;
}

/**
 * Gives the flags in a note. It throws them instead where nothing would count, the headers do not pass for fields of
 * their own, and the owner has said nothing of the file.
 */
export function offer(candidates: readonly Channel[], sheet: Sheet, isOwnDevice: boolean, job: Job): void {
  const { options, findings } = job;
  const stored = sheet.channels.filter(isStored);
  if (candidates.length === 0) {
    const isKnown = stored.some(({ meaning }) => BALANCE_FIELDS.has(meaning.field));
    if (!isKnown && !stored.some(countsForHouse)) {
      findings.notes.add(`${NOTHING_COUNTS}. One that should needs a --map`);
    }
    return;
  }
  const flags = hintFor(candidates, sheet);
  if (stored.some(countsForHouse)) {
    findings.notes.add(`The house does not count ${listOfNames(candidates)}. If it should: ${flags}`);
    return;
  }

  const hint = `${NOTHING_COUNTS}. Check these flags, and add those that you want: ${flags}`;
  if (stored.length === 0) throw new BadFile(hint);
  // Beside a field of the hub's, a vague header is only another field.
  const isVague = ({ name }: Channel): boolean => VAGUE.test(labelOf(name)) && !stored.some(isFieldAlready);
  const isUnclear = (it: Channel): boolean => guessPart(it.name) ? !isFieldAlready(it) : isVague(it);
  if (isOwnDevice || options.map?.length || !candidates.some(isUnclear)) {
    findings.notes.add(hint);
    return;
  }
  for (const channel of candidates) channel.meaning = UNKNOWN;
  findings.columns = describe(sheet.channels);
  throw new BadFile(`${hint}. To keep the columns as they are, name their device with --device`);
}
