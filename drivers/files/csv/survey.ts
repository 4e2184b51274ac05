// Looks at the start of a table of no known format, to find its doubts before any of it is stored.
import { kindOf } from "../../../energy/fields.ts";
import { paceOf, SLOWEST_MS } from "../../../energy/history/pace.ts";
import { DAY, type Instant, MINUTE } from "../../../energy/time.ts";
import { BadFile, Findings } from "../../import.ts";
import { type Channel, describe, isStored, type Job, type Sheet, UNKNOWN } from "../channels/channel.ts";
import { hintFor } from "../channels/hints.ts";
import { review } from "../channels/review.ts";
import { listOfNames, putInOrder } from "../channels/settle.ts";
import { type CellChannel, fillChannels } from "./cell_channels.ts";
import type { Layout } from "./layout.ts";
import { guessPart, isHouseField } from "./parts.ts";
import { readStampedRows } from "./rows.ts";
import { plainName, quantityOf } from "./units.ts";

/** Three days show a counter's resets. An energy that has hardly moved by then is watched for longer. */
const LEAST_DAYS = 3;
const MOST_DAYS = 40;
const LEAST_ROWS = 500;
const LEAST_CHANGES = 30;
const MOST_VALUES = 400_000;

/** A table with no more columns than this has them all offered as the house's. */
const FEW_COLUMNS = 3;

/** Fills the channels that can be in doubt with their first values, and throws a `BadFile` if any is. */
export async function survey(
  path: string,
  layout: Layout,
  channels: CellChannel[],
  isOwnDevice: boolean,
  job: Job,
): Promise<void> {
  const candidates = candidatesOf(channels);
  const watched = channels.filter((channel) => candidates.includes(channel) || canBeInDoubt(channel));
  if (watched.length === 0) return;
  await fillChannels(path, layout, watched, job.options, new Findings(), () => haveShownEnough(watched));
  const firstTime = watched[0]?.series.times[0];
  putInOrder(watched, new Findings());

  const sheet = { channels, timing: layout.timing };
  offer(candidates, sheet, isOwnDevice, job);
  review(sheet, job);
  if (firstTime !== undefined) await askAboutStamps(path, layout, watched, firstTime, job);
}

function countsForHouse(channel: Channel): boolean {
  return isStored(channel) && isHouseField(channel.meaning.field.replace(/#.*/, ""));
}

function canBeInDoubt(channel: Channel): boolean {
  if (!isStored(channel) || channel.meaning.by === "export") return false;
  const { field, by } = channel.meaning;
  return isHouseField(field) || quantityOf(field) === "energy" || (by === "owner" && quantityOf(field) !== undefined);
}

/** The columns that do not count for the house, but may be meant to. */
function candidatesOf(channels: readonly CellChannel[]): CellChannel[] {
  const others = channels.filter((it) => isStored(it) && it.meaning.by === "header" && !countsForHouse(it));
  const counted = new Set(channels.filter(countsForHouse).map((it) => isStored(it) && guessPart(it.meaning.field)));
  const likely = others.filter(({ name }) => guessPart(name) && !counted.has(guessPart(name)));
  if (likely.length > 0 || counted.size > 0) return likely;
  const withUnits = others.filter(({ unit }) => unit);
  return withUnits.length > 0 || others.length > FEW_COLUMNS ? withUnits : others;
}

function haveShownEnough(channels: readonly Channel[]): boolean {
  const times = channels[0]?.series.times ?? [];
  if (times.length * channels.length > MOST_VALUES) return true;
  const days = Math.abs((times.at(-1) ?? 0) - (times[0] ?? 0)) / DAY;
  if (times.length < LEAST_ROWS || days < LEAST_DAYS) return false;
  const hasMoved = ({ unit, series: { values } }: Channel): boolean =>
    unit?.quantity === "power" || new Set(values).size >= LEAST_CHANGES;
  return days >= MOST_DAYS || channels.every(hasMoved);
}

/**
 * Says how columns can be made to count for the house. It stops the import where nothing would count, a header reads
 * like a part of the house, and the owner has said nothing of the file.
 */
function offer(candidates: readonly Channel[], sheet: Sheet, isOwnDevice: boolean, { options, findings }: Job): void {
  if (sheet.channels.some(countsForHouse)) {
    if (candidates.length === 0) return;
    findings.notes.add(
      `The house does not count ${listOfNames(candidates)}. If it should: ${hintFor(candidates, sheet)}`,
    );
    return;
  }

  const cause = "No column counts towards the house's solar, grid, battery or load";
  if (candidates.length === 0) return void findings.notes.add(`${cause}. One that should needs a --map`);
  const hint = `${cause}. Check these flags, and add those that you want: ${hintFor(candidates, sheet)}`;
  const isFieldAlready = (it: Channel): boolean => isStored(it) && !!it.unit && it.meaning.field === plainName(it.name);
  const readsLikeHouse = candidates.some((it) => guessPart(it.name) && !isFieldAlready(it));
  if (!readsLikeHouse || isOwnDevice || options.map?.length) return void findings.notes.add(hint);

  for (const channel of candidates) channel.meaning = UNKNOWN;
  findings.columns = describe(sheet.channels);
  throw new BadFile(`${hint}. To keep the columns as they are, name their device with --device`);
}

/** Whole days of energy that run from 00:30 to midnight are stamped at the ends of their intervals, or so it seems. */
async function askAboutStamps(
  path: string,
  layout: Layout,
  channels: readonly Channel[],
  firstTime: Instant,
  { options }: Job,
): Promise<void> {
  const energy = channels.filter(isStored).find((it) => countsForHouse(it) && kindOf(it.meaning.field) === "energy");
  if (!energy || options.stamps || layout.timing.stamps === "end") return;
  const paceMs = paceOf(energy.series.times) ?? 0;
  if (paceMs < 5 * MINUTE || paceMs > SLOWEST_MS) return;
  const timeOfDay = (time: Instant): number => layout.timing.zone.wall(time) % DAY;
  const isNewestFirst = firstTime === energy.series.times.at(-1);
  if (timeOfDay(firstTime) !== (isNewestFirst ? 0 : paceMs)) return;

  let lastTime = firstTime;
  for await (const rows of readStampedRows(path, layout, [], options, new Findings())) {
    lastTime = rows.at(-1)?.time ?? lastTime;
  }
  if (timeOfDay(lastTime) !== (isNewestFirst ? paceMs : 0)) return;
  // East of Greenwich, whole days of UTC start after midnight too.
  if (layout.timing.hasOffsets && Math.min(firstTime, lastTime) % DAY === 0) return;
  throw new BadFile(
    "Its days start one interval after midnight and end at midnight, so each time seems to end its interval. " +
      "Add --stamps end, or --stamps start if that is not so",
  );
}
