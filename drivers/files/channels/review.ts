import { kindOf } from "../../../energy/fields.ts";
import { quote } from "../../../energy/text/text.ts";
import { BadFile } from "../../import.ts";
import { isHouseField, withMeasure } from "../csv/parts.ts";
import { type Channel, describe, isStored, type Job, type Sheet, type StoredChannel, UNKNOWN } from "./channel.ts";
import {
  dailyPower,
  type Doubt,
  fallingCounter,
  looksLikeCounter,
  missingUnit,
  otherQuantity,
  summedCounter,
  totalBesideParts,
} from "./doubts.ts";
import { longSilences } from "./gaps.ts";
import { floorW, keepsFalling, trendOf } from "./trend.ts";

/** Doubts that another `--map` settles, in the order that they are asked. */
const DOUBTS: readonly Doubt[] = [
  otherQuantity,
  dailyPower,
  summedCounter,
  fallingCounter,
  missingUnit,
  totalBesideParts,
];

/** No house draws or makes this much all the time. */
const IMPOSSIBLE_FLOOR_W = 50_000;

const MOST_CAUSES = 6;

/**
 * Holds each channel's meaning against its numbers, which must be in time order. What is surely a counter becomes one.
 * What is in doubt throws a `BadFile` with the flags that settle it.
 */
export function review(sheet: Sheet, job: Job): void {
  const reviewed = sheet.channels.filter(isStored).filter(({ meaning }) => meaning.by !== "export");
  for (const channel of reviewed) {
    if (isSurelyCounter(channel, sheet)) takeAsCounter(channel, job);
  }

  const causes = new Map<Channel, string>();
  for (const channel of reviewed) {
    const cause = DOUBTS.values().map((doubt) => doubt(channel, sheet, job)).find((it) => it !== undefined);
    if (cause) causes.set(channel, cause);
  }
  for (const channel of causes.keys()) channel.meaning = UNKNOWN;
  job.findings.columns = describe(sheet.channels);
  if (causes.size > 0) throw new BadFile([...causes.values()].slice(0, MOST_CAUSES).join(". "));

  for (const channel of reviewed) {
    const cause = longSilences(channel, sheet, job);
    if (cause) throw new BadFile(cause);
  }
}

function isSurelyCounter({ unit, meaning, series }: StoredChannel, { holdsStates }: Sheet): boolean {
  if (kindOf(meaning.field) !== "energy" || unit?.quantity === "power" || meaning.by === "format") return false;
  const trend = trendOf(series);
  if (trend.rises === 0) return false;
  if (holdsStates) return !keepsFalling(trend);
  // A column that is no part of the house is not worth stopping for.
  if (!isHouseField(meaning.field) && meaning.by === "header") return looksLikeCounter(trend, meaning.scale);
  return floorW(trend, meaning.scale) > IMPOSSIBLE_FLOOR_W;
}

function takeAsCounter(channel: StoredChannel, { findings }: Job): void {
  const field = withMeasure(channel.meaning.field, "counter");
  channel.meaning = { ...channel.meaning, field, by: "numbers" };
  findings.notes.add(`${quote(channel.name)} is a counter, so its rise is what counts. It is read as ${field}`);
}
