import { type WallTime, Zone } from "../../../energy/calendar/zone.ts";
import { quote } from "../../../energy/text/text.ts";
import { DAY } from "../../../energy/time.ts";
import { BadFile, type FileOptions, type Findings } from "../../import.ts";
import { type DateOrder, isTimeOfDay, orderOf, readStamp } from "../csv/times.ts";
import { finish } from "../../../energy/steps.ts";
import { mapInSteps, type Steps } from "../steps.ts";

/** The day or the month that a file is named after. */
export interface NamedDate {
  start: WallTime;
  isMonth: boolean;
  holds(time: WallTime): boolean;
}

/** What a file says of its dates beside its rows. */
export interface DateHints {
  name: string;
  timeFormat: string;
  date: string | undefined;
}

const NAMES = [
  /(?<!\d)((?:20)?\d\d)-(\d\d)-(\d\d)(?!\d)/,
  /(?<!\d)(20\d\d)-(\d\d)(?!\d)/,
  /-(20\d\d)(\d\d)(\d\d)?(?!\d)/,
];

/** Reads `23-11-01.CSV`, `2023-11.CSV`, `Plant-20231101.csv` and `Plant-202311.csv`. */
export function namedDate(name: string): NamedDate | undefined {
  const [, year = "", month, day] = NAMES.map((it) => it.exec(name)).find(Boolean) ?? [];
  const start = readStamp(`${year.padStart(4, "20")}-${month}-${day ?? 1}`, "dmy")?.ms;
  if (start === undefined) return undefined;
  const end = day ? start + DAY : new Date(start).setUTCMonth(Number(month));
  return { start, isMonth: !day, holds: (time) => time >= start && time < end };
}

/** Each cell's time on the device's clock, or undefined for one that is no time. */
export function* readTimes(
  cells: readonly string[],
  hints: DateHints,
  options: FileOptions,
  findings: Findings,
): Steps<(WallTime | undefined)[]> {
  const areTimesOfDay = yield* mapInSteps(cells, isTimeOfDay);
  if (areTimesOfDay.filter(Boolean).length > cells.length / 2) {
    const midnight = dateOfFile(hints, options, findings);
    const times = yield* mapInSteps(cells, (cell) => readStamp(`1970-01-01 ${cell}`, "dmy")?.ms);
    // A last row of 00:00 is the end of the day.
    return times.map((ms, i) => ms === undefined ? ms : midnight + (ms === 0 && times[i - 1]! > DAY / 2 ? DAY : ms));
  }
  const order = yield* findOrder(cells, hints, options);
  return yield* mapInSteps(cells, (cell) => {
    const stamp = readStamp(cell, order);
    return stamp && (stamp.isWall ? stamp.ms : Zone.named(options.timezone).wall(stamp.ms));
  });
}

/** The power layout's rows have no date. The name has it in one order only, unlike the version line. */
function dateOfFile({ name, date }: DateHints, options: FileOptions, findings: Findings): WallTime {
  const named = namedDate(name);
  if (named && !named.isMonth) {
    if (date && !(["dmy", "mdy"] as const).some((order) => readStamp(date, order)?.ms === named.start)) {
      findings.notes.add(`Its header says ${date}, but the date is taken from its name`);
    }
    return named.start;
  }
  const stamp = date && readStamp(date, finish(findOrder([date], { name, date, timeFormat: "" }, options)));
  if (!stamp) throw new BadFile("It gives no date. Name it as the Sunny Beam does, such as 23-12-07.CSV");
  return stamp.ms;
}

/** The header comes late among the clues, because a spreadsheet rewrites the dates and not the header. */
function* findOrder(cells: readonly string[], { name, timeFormat }: DateHints, options: FileOptions): Steps<DateOrder> {
  const bothWays = yield* mapInSteps(cells, (cell) => {
    return { cell, dmy: readStamp(cell, "dmy")?.ms, mdy: readStamp(cell, "mdy")?.ms };
  });
  const dates = bothWays.filter(({ dmy, mdy }) => dmy !== mdy);
  const [first] = dates;
  if (!first) return "dmy";
  const named = namedDate(name);
  const most = (order: "dmy" | "mdy", test: (time: number, before: number) => boolean): boolean => {
    const times = dates.map((date) => date[order] ?? NaN);
    return times.filter((time, i) => test(time, times[i - 1] ?? time)).length > times.length / 2;
  };
  const clues: ((order: "dmy" | "mdy") => boolean)[] = [
    (order) => most(order, (time) => !Number.isNaN(time)),
    (order) => order === options["date-order"],
    (order) => most(order, (time, before) => Math.abs(time - before) <= DAY),
    (order) => most(order, (time) => named?.holds(time) ?? false),
    (order) => (order === "dmy" ? /^[dt]+\W+m/i : /^m+\W+[dt]/i).test(timeFormat),
    (order) => order === orderOf(first.cell),
  ];
  const telling = clues.find((clue) => clue("dmy") !== clue("mdy"));
  if (telling) return telling("dmy") ? "dmy" : "mdy";
  throw new BadFile(
    `In ${quote(first.cell)}, day and month cannot be told apart. Add --date-order dmy or --date-order mdy`,
  );
}
