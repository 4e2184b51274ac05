// From a file's channels as they were read, to channels whose meaning is beyond doubt.
import { quote } from "../../../energy/text/text.ts";
import { BadFile, type Findings } from "../../import.ts";
import { type Channel, describe, isStored, type Job, type Sheet, SKIPPED, UNKNOWN } from "./channel.ts";
import { hintFor } from "./hints.ts";
import { applyMap } from "./mapping.ts";
import { review } from "./review.ts";

/** The problem of a row that disagrees with an earlier one. */
export const CLASH =
  "This replaces other values for the same time. A file needs one row for each time, in order, with a column for each field";

const MOST_NAMES = 5;

/** Puts each channel in time order. Exact repeats go, and a time with other values is told to `findings`. */
export function putInOrder(channels: readonly Channel[], findings: Findings): void {
  const clashingLines = new Set<number>();
  for (const channel of channels) {
    const onClash = isStored(channel) ? (line: number) => clashingLines.add(line) : () => {};
    channel.series = channel.series.inOrder(onClash);
  }
  for (const line of clashingLines) findings.problem(line, CLASH);
}

/** Some names, for a message. */
export function listOfNames(channels: readonly Channel[]): string {
  const names = channels.slice(0, MOST_NAMES).map(({ name }) => quote(name)).join(", ");
  return channels.length > MOST_NAMES ? `${names} and ${channels.length - MOST_NAMES} more` : names;
}

/** Whether the owner has said what any of the unknown channels is. One who has need not list all the rest. */
export type Questions = "answered" | "open";

/** Applies the owner's `--map`. */
export function answer(channels: readonly Channel[], map?: readonly string[], headers?: readonly string[]): Questions {
  const unknown = channels.filter(({ meaning }) => meaning.kind === "unknown");
  const mapped = applyMap(channels, map, headers);
  return unknown.some((channel) => mapped.has(channel)) ? "answered" : "open";
}

/** Makes a file's channels unknown because they are of several meters, each with the field that it would have had. */
export function askWhichMeter(channels: readonly Channel[]): void {
  for (const channel of channels) {
    if (channel.meaning.kind !== "stored") continue;
    channel.likelyField = channel.meaning.field;
    channel.meaning = UNKNOWN;
  }
}

/** Throws a `BadFile` that asks about the channels that are unknown or in doubt. `why` says why some are unknown. */
export function settle(sheet: Sheet, questions: Questions, job: Job, why?: string): void {
  const unknown = sheet.channels.filter(({ meaning }) => meaning.kind === "unknown");
  if (unknown.length > 0 && questions === "open") {
    job.findings.columns = describe(sheet.channels);
    const cause = why ?? `It does not say what is measured by ${listOfNames(unknown)}, or in which unit`;
    const cure = `Check these flags, and add those that you want: ${hintFor(unknown, sheet)}`;
    throw new BadFile(`${cause}. ${cure}. With nothing after its =, a flag skips that one`);
  }
  if (unknown.length > 0) job.findings.notes.add(`No --map names ${listOfNames(unknown)}, so that is passed over`);
  for (const channel of unknown) channel.meaning = SKIPPED;

  review(sheet, job);
  if (!sheet.channels.some(isStored)) throw new BadFile("It has no figures of electricity that are not skipped");
}
