// What the readers of users' files have in common.
import { z } from "zod";
import { isTimeZone } from "../energy/calendar/calendar.ts";
import { DEVICE_NAME, HOUSE } from "../energy/fields.ts";
import type { Frame } from "../energy/history/frame.ts";
import type { Imported } from "../energy/history/imported.ts";
import { DAY, type Instant, MINUTE, type Span } from "../energy/time.ts";
import { duration, listOf, oneOf, setting, text } from "./options.ts";

/** A file that cannot be read at all, and why. */
export class BadFile extends Error {
  constructor(cause: string, readonly line?: number) {
    super(cause);
  }
}

/** What the owner can say about a file: flags on the command line, and query keys in the API. */
export const fileOptions = z.strictObject({
  device: setting(
    "a name of lower-case letters, digits, _ and -",
    (it) => DEVICE_NAME.test(it) && it !== HOUSE ? it : undefined,
  )
    .optional().describe("The device to store it under"),
  timezone: setting("a time zone, such as Europe/London, UTC or +02:00", (it) => isTimeZone(it) ? it : undefined)
    .optional().describe("The clock that its times are on, where they give no offset. Default: the config's"),
  time: text.optional().describe("The name of its time column"),
  map: listOf(text).optional().describe(
    'A column\'s field and unit, such as "PV=solar_w:kW" or "Export=grid_w:-1". "Notes=" skips it',
  ),
  "date-order": oneOf("dmy", "mdy", "ymd").optional().describe("dmy, mdy or ymd, where no date in the file tells"),
  "repeated-hour": oneOf("first", "second").optional()
    .describe("first or second, where the file has only one pass of the hour that the clocks repeat"),
  stamps: oneOf("start", "end").optional().describe("start or end: whether a row's time starts or ends its interval"),
  decimal: oneOf("point", "comma").optional().describe("point or comma, where 1,234 could be either"),
  "max-gap": duration(MINUTE, 2 * DAY).optional().describe(
    "How long a row stands for at most. Default: the file's own pace",
  ),
});

/**
 * Those options, checked, with the zone filled in. `homeZone` is the config's, whose days a day total must span to be
 * counted. `latest` is the present: a row from after it is refused.
 */
export type FileOptions = z.output<typeof fileOptions> & {
  timezone: string;
  homeZone: string;
  latest: Instant;
  /** The owner named `timezone`, so it comes before any that the file names. */
  isZoneGiven?: boolean;
};

/** Fills in what the owner has left out. */
export function completeOptions<Chosen extends z.output<typeof fileOptions>>(
  chosen: Chosen,
  homeZone: string,
  latest: Instant,
): Chosen & FileOptions {
  const isZoneGiven = chosen.timezone !== undefined;
  return { ...chosen, timezone: chosen.timezone ?? homeZone, isZoneGiven, homeZone, latest };
}

/** A file to read. `name` is what its owner calls it, which for an upload is not its path. */
export interface Source {
  path: string;
  name: string;
}

/** How a reader takes one column of a file, or one sensor of a file that has a row for each. */
export interface ColumnMeaning {
  /** As `--map` names it. */
  name: string;
  /** The field that it goes to, such as `solar_wh`. Null if it is skipped, or the file cannot tell. */
  field: string | null;
  /** The unit that its numbers are read in, such as `kWh`. Null if the file cannot tell. */
  unit: string | null;
  /** The owner has to say what it is before the file can be imported. */
  inDoubt: boolean;
}

/** What a reader has to tell about a file. */
export class Findings {
  /** The rows that gave something. */
  rows = 0;
  /** How far the reading has got. */
  bytes = 0;
  /** The first few things that had to be left out, and how many there were. */
  readonly problems: { line: number; cause: string }[] = [];
  problemCount = 0;
  /** What is worth knowing, but lost nothing. */
  readonly notes: Set<string> = new Set();
  /** The file's columns. A reader fills this in before it stops for a doubt, so that the owner can be asked. */
  columns: ColumnMeaning[] = [];

  problem(line: number, cause: string): void {
    if (this.problemCount++ < 10) this.problems.push({ line, cause });
  }

  /** Adds the problems that were kept apart in other findings. */
  take({ problems, problemCount }: Findings): void {
    for (const { line, cause } of problems) this.problem(line, cause);
    this.problemCount += problemCount - problems.length;
  }
}

/** What a format reads a file with. */
export type ReadOptions = FileOptions & {
  device: string;
  /** Says why some fields cannot be stored, if they cannot. */
  lackOfRoom?: ((names: readonly string[]) => string | undefined) | undefined;
  /** What history has of some columns, over at most a few days. One that it lacks is left out. */
  stored?: ((names: readonly string[], span: Span) => Frame) | undefined;
};

/** One kind of file. */
export interface Format {
  name: string;
  /** The device that it is stored under, unless the owner or the config names one. */
  device: string;
  /** Tells by the file's first lines. */
  recognises(lines: readonly string[], name: string): boolean;
  /**
   * Gives the file in parts, or throws a `BadFile`. A file that holds no history gives a note and no part.
   * An empty part only lets other work run.
   */
  read(source: Source, options: ReadOptions, findings: Findings): AsyncGenerator<Imported>;
}

/** Something for each part of the house's energy. */
export type ByPart<Value> = Record<
  "solar_wh" | "grid_import_wh" | "grid_export_wh" | "battery_charge_wh" | "battery_discharge_wh" | "load_wh",
  Value
>;

/** What became of one file. Times are ISO 8601. */
export interface FileReport {
  file: string;
  format: string | null;
  rows: number;
  from: string | null;
  to: string | null;
  fields: string[];
  /** What was left out. One with no line is about the whole file. */
  problems: { line: number | null; cause: string }[];
  problem_count: number;
  notes: string[];
  /** The file's own energy, also if that is what stopped it. Null for a part that it does not give. */
  energy: ByPart<number | null>;
  /** The same for each local date that has some. */
  days: { date: string[]; series: ByPart<(number | null)[]> };
  columns: (Omit<ColumnMeaning, "inDoubt"> & { in_doubt: boolean })[];
  /** Whether anything in it counts towards the house. */
  counts: boolean;
  /** What happens where the hub already has data for its time. */
  overlap: string[];
  /** The flags that its problems and notes name, without their dashes. */
  doubts: string[];
}
