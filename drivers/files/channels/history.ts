// From channels whose meaning is settled, to the parts that history takes.
import { kindOf, splitColumn } from "../../../energy/fields.ts";
import { positivePartOf } from "../../../energy/history/flows.ts";
import type { DayTotal, Imported } from "../../../energy/history/imported.ts";
import { foldTracks, type Track } from "../../../energy/history/tracks.ts";
import { BadFile } from "../../import.ts";
import { netPowersOf } from "../csv/parts.ts";
import type { Steps } from "../steps.ts";
import { isStored, type Job, type Sheet, type StoredChannel } from "./channel.ts";
import { dayTotal, partsOfTotals } from "./days.ts";
import { resetsDaily, trendOf } from "./trend.ts";
import { type Yield, yieldsOf } from "./yields.ts";

/** All that a file gives, before it is cut into parts. */
export interface History {
  tracks: Track[];
  totals: DayTotal[];
}

/** Whether a channel is a counter that starts again each day. */
export function isDailyCounter({ meaning, series }: StoredChannel): boolean {
  return kindOf(meaning.field) === "counter" && resetsDaily(trendOf(series), meaning.scale);
}

/** The fields that a column can come to need. A power that turns within a minute has its positive part stored too. */
export function storedAs(column: string): string[] {
  const positivePart = positivePartOf(column);
  return positivePart ? [column, positivePart] : [column];
}

/** Works out a sheet's history, and uses up its series in doing so. */
export function* historyOf(sheet: Sheet, job: Job): Steps<History> {
  const channels = sheet.channels.filter(isStored);
  // Counters of one field add up, so if one is stored as gains then all must be.
  const gainFields = new Set(channels.filter(isDailyCounter).map(({ meaning }) => meaning.field));
  const yields: Yield[] = [];
  for (const channel of channels) {
    yields.push(...yieldsOf(channel, gainFields.has(channel.meaning.field), sheet, job));
    yield;
  }

  const given = yields.map(({ track }) => track).filter(({ values }) => values.some(Number.isFinite));
  const tracks = [...given, ...netTracksOf(given)];
  const totals = totalsOf(yields, sheet);
  const names = new Set([...tracks, ...totals].map(({ name }) => name));
  const lack = job.options.lackOfRoom?.([...names].flatMap(storedAs));
  if (lack) throw new BadFile(`${lack} Leave some columns out`);
  return { tracks, totals };
}

/** A history in parts. */
export function* partsOf({ tracks, totals }: History): Generator<Imported> {
  yield* partsOfTotals(totals);
  for (const frame of foldTracks(tracks)) yield { frame };
}

function netTracksOf(tracks: readonly Track[]): Track[] {
  const sides = netPowersOf(tracks.map(({ name }) => splitColumn(name)));
  return sides.flatMap(({ net, side, sign }) =>
    tracks.filter(({ name }) => name === side)
      .map(({ times, values }) => ({ name: net, times, values: values.map((watts) => sign * watts) }))
  );
}

function totalsOf(yields: readonly Yield[], { timing }: Sheet): DayTotal[] {
  return [...Map.groupBy(yields, ({ track }) => track.name)].flatMap(([name, ofColumn]) => {
    const sums = new Map<number, number>();
    for (const [date, wh] of ofColumn.flatMap(({ days }) => [...days])) sums.set(date, (sums.get(date) ?? 0) + wh);
    return [...sums].map(([date, wh]) => dayTotal(name, date, wh, timing.home));
  });
}
