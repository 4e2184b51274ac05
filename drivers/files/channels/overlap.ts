// Some files give the same energy twice, such as by the hour and by the quarter hour.
import { isDayLong, paceOf } from "../../../energy/history/pace.ts";
import { DAY } from "../../../energy/time.ts";
import { type Channel, isStored } from "./channel.ts";
import type { Series } from "./series.ts";

/** Finer values take the place of a coarser one if they cover this much of its interval. */
const ENOUGH_SHARE = 0.9;

/** Leaves one version of each interval, among channels of one field. They must be in time order. */
export function dropOverlaps(channels: readonly Channel[]): void {
  for (const versions of Map.groupBy(channels.filter(isStored), ({ meaning }) => meaning.field).values()) {
    for (const version of versions) version.series = version.series.known();
    versions.sort((a, b) => usualLengthMs(a.series) - usualLengthMs(b.series));
    for (const [index, fine] of versions.entries()) {
      for (const coarse of versions.slice(index + 1)) keepOneVersion(fine, coarse);
    }
  }
}

function usualLengthMs({ times, lengthsMs }: Series): number {
  return lengthsMs[0] || (paceOf(times) ?? Infinity);
}

function keepOneVersion(fine: Channel, coarse: Channel): void {
  const fineMs = usualLengthMs(fine.series);
  const usualMs = usualLengthMs(coarse.series);
  const fineTimes = fine.series.times;
  const droppedFine = new Set<number>();
  const keptCoarse: number[] = [];
  let first = 0;
  coarse.series.times.forEach((start, at) => {
    const lengthMs = coarse.series.lengthsMs[at] || (usualMs < Infinity ? usualMs : fineMs);
    while ((fineTimes[first] ?? Infinity) < start) first++;
    let end = first;
    while ((fineTimes[end] ?? Infinity) < start + lengthMs) end++;

    const isCovered = (end - first) * fineMs >= ENOUGH_SHARE * lengthMs;
    const isTooLong = lengthMs > DAY && !isDayLong(lengthMs);
    if (isCovered || isTooLong) return;
    keptCoarse.push(at);
    for (let inside = first; inside < end; inside++) droppedFine.add(inside);
  });
  coarse.series = coarse.series.pick(keptCoarse);
  fine.series = fine.series.pick(fineTimes.keys().filter((at) => !droppedFine.has(at)));
}
