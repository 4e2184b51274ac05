import type { Imported } from "../../../energy/history/imported.ts";
import type { Format, Source } from "../../import.ts";
import type { Job, Sheet } from "../channels/channel.ts";
import { type History, historyOf, partsOf } from "../channels/history.ts";
import { asEmptyParts } from "../steps.ts";

/** One way to lay out figures in a file, filled in with a format's own names. */
export interface Shape {
  recognises(lines: readonly string[]): boolean;
  /** Gives channels that are in time order and beyond doubt, or throws a `BadFile`. */
  read(path: string, job: Job): Promise<Sheet>;
}

/** A file that a supplier or a portal gives. */
export interface KnownFormat {
  name: string;
  /** No driver may have this name, or the file would go to the device that has that driver. */
  device: string;
  shape: Shape;
  /** What the owner should know of every such file. */
  note?: string;
  /** For a format whose parts depend on what is already stored. */
  parts?(history: History, file: { source: Source; sheet: Sheet }, job: Job): Iterable<Imported>;
}

/** Makes a format of a table. Its figures stand in for the house's, unless the owner says whose they are. */
export function defineFormat({ name, device, shape, note, parts = partsOf }: KnownFormat): Format {
  return {
    name,
    device,
    recognises: (lines) => shape.recognises(lines),
    async *read(source, given, findings) {
      // Whichever pass a lone repeated hour is, its energy is that day's.
      const options = { ...given, "repeated-hour": given["repeated-hour"] ?? "first" };
      const job = { options, findings };
      const sheet = await shape.read(source.path, job);
      if (note) findings.notes.add(note);
      const history = yield* asEmptyParts(historyOf(sheet, job));
      const standsIn = options.device === device;
      for (const part of parts(history, { source, sheet }, job)) yield { ...part, standsIn };
    },
  };
}
