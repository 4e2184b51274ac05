// For formats whose files of different things look alike, so that one could replace another unseen.
import type { Frame } from "../../../energy/history/frame.ts";
import { foldTracks } from "../../../energy/history/tracks.ts";
import { BadFile } from "../../import.ts";
import { isStored } from "../channels/channel.ts";
import { type History, partsOf } from "../channels/history.ts";
import type { KnownFormat } from "../shapes/known_format.ts";

/** Stored values are rounded, and so are files. */
const SAME_WH = 0.01;

/** A later download may correct a few values. More of them than this share is another meter's. */
const MOST_CORRECTED_SHARE = 0.1;

/** Gives the stored value that a file's value would replace, by column and position in a frame. NaN is none. */
export type Replaced = (frame: Frame) => (name: string, index: number) => number;

/** Whether two energies are the same but for rounding. */
export function areSame(wh: number, otherWh: number): boolean {
  return Math.abs(wh - otherWh) <= SAME_WH;
}

/** Whether a history disagrees with much of what it would replace. It pauses, with an empty part, after each day. */
export function* disagrees({ tracks }: History, replaced: Replaced): Generator<Record<string, never>, boolean> {
  let compared = 0;
  let different = 0;
  for (const frame of foldTracks(tracks)) {
    const storedAt = replaced(frame);
    for (const [name, values] of frame.columns) {
      values.forEach((wh, index) => {
        const storedWh = Number.isNaN(wh) ? NaN : storedAt(name, index);
        if (Number.isNaN(storedWh) || (wh === 0 && storedWh === 0)) return;
        compared++;
        if (!areSame(wh, storedWh)) different++;
      });
    }
    yield {};
  }
  return different > MOST_CORRECTED_SHARE * compared;
}

/** Gives a file's parts, unless they would replace other values and the owner has not said what the file is. */
export function unlessItReplaces(cure: string): NonNullable<KnownFormat["parts"]> {
  return function* (history, { sheet }, { options: { stored } }) {
    const isOwnersWord = sheet.channels.filter(isStored).some(({ meaning }) => meaning.by === "owner");
    const replaced: Replaced = (frame) => {
      const columns = stored?.([...frame.columns.keys()], frame).columns;
      return (name, index) => columns?.get(name)?.[index] ?? NaN;
    };
    if (stored && !isOwnersWord && (yield* disagrees(history, replaced))) {
      throw new BadFile(`Other values are already stored for its times. ${cure}`);
    }
    yield* partsOf(history);
  };
}
