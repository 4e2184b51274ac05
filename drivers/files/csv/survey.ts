// Looks at the start of a table of no known format, to find its doubts before any of it is stored.
import { kindOf } from "../../../energy/fields.ts";
import { paceOf, SLOWEST_MS } from "../../../energy/history/pace.ts";
import { DAY, type Instant, MINUTE } from "../../../energy/time.ts";
import { BadFile, Findings } from "../../import.ts";
import { type Channel, isStored, type Job } from "../channels/channel.ts";
import { review } from "../channels/review.ts";
import { putInOrder } from "../channels/settle.ts";
import { type CellChannel, fillChannels } from "./cell_channels.ts";
import type { Layout } from "./layout.ts";
import { candidatesOf, countsForHouse, offer } from "./offer.ts";
import { isHouseField } from "./parts.ts";
import { readStampedRows } from "./rows.ts";
import { quantityOf } from "./units.ts";

/** Three days show a counter's resets. An energy that has hardly moved by then is watched for longer. */
const LEAST_DAYS = 3;
const MOST_DAYS = 40;
const LEAST_ROWS = 500;
const LEAST_CHANGES = 30;
const MOST_VALUES = 400_000;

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
  if (watched.length > 0) {
    await fillChannels(path, layout, watched, job.options, new Findings(), () => haveShownEnough(watched));
  }
  const firstTime = watched[0]?.series.times[0];
  putInOrder(watched, new Findings());

  const sheet = { channels, timing: layout.timing };
  offer(candidates, sheet, isOwnDevice, job);
  review(sheet, job);
  if (firstTime !== undefined) await askAboutStamps(path, layout, watched, firstTime, job);
}

function canBeInDoubt(channel: Channel): boolean {
  if (!isStored(channel) || channel.meaning.by === "export") return false;
  const { field, by } = channel.meaning;
  return isHouseField(field) || quantityOf(field) === "energy" || (by === "owner" && quantityOf(field) !== undefined);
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
