// Says what a file is, where it is no table with a row for each time.
import { quote, suggest } from "../../../energy/text/text.ts";
import { BadFile } from "../../import.ts";
import { isMarkup } from "./lines.ts";
import { isStamp, isTimeOfDay } from "./times.ts";
import { plainName } from "./units.ts";

const ROW_FOR_EACH_TIME = "Save it with a row for each time, such as time,solar_w";

/** A heading such as `7`, `H07` or `Hour 7`. */
const NUMBERED_SLOT = /^((h|hr|hour|hh|he|period|interval|slot)[ _]?)?\d{1,3}$/i;
const LEAST_SLOTS = 23;
const LEAST_TIMES_ACROSS = 3;

/** Throws a `BadFile` if a header's columns are the times of a day. */
export function checkShape(names: readonly string[], line: number): void {
  const clocks = names.filter((name) => isTimeOfDay(name.replace(/\s*[-–]\s*\d\d?:\d\d$/, "")));
  const slots = names.filter((name) => NUMBERED_SLOT.test(name));
  if (clocks.length < LEAST_TIMES_ACROSS && slots.length < LEAST_SLOTS) return;
  throw new BadFile(`It has a row for each day, with the times of day across the top. ${ROW_FOR_EACH_TIME}`, line);
}

/** Why no header was found in a file's first lines. */
export function noHeader(lines: readonly string[], timeName: string | undefined): BadFile {
  const first = lines.find((line) => line.trim() !== "");
  if (first === undefined) return new BadFile("It is empty");
  if (isMarkup(first)) return new BadFile(`It is XML or a web page, not a table. ${ROW_FOR_EACH_TIME}`);
  if (/^\s*(\{\s*("|$)|\[\s*([[{]|$))/.test(first)) return new BadFile(`It is JSON, not a table. ${ROW_FOR_EACH_TIME}`);

  const names = cellsOf(first).map(plainName);
  if (timeName && !names.includes(plainName(timeName))) {
    const cause = `It has no column called ${quote(timeName)}.${suggest(timeName, names.slice(0, 12))}`;
    return new BadFile(cause.replace(/[.?]$/, ""));
  }
  if (lines.some(hasDatesAcross)) {
    return new BadFile(`Its times run across the top, with a row for each sensor. ${ROW_FOR_EACH_TIME}`);
  }
  if (names.some(isStamp)) {
    return new BadFile("It has no header. Add a first line that names the columns, such as time,solar_w", 1);
  }
  return new BadFile(
    "It has no header row with times under it, such as time,solar_w and then 2020-06-21 12:00,1500. --time names the time column",
  );
}

function cellsOf(line: string): string[] {
  return line.replaceAll('"', "").split(/[,;\t|]/).map((cell) => cell.trim());
}

function hasDatesAcross(line: string): boolean {
  const dates = cellsOf(line).filter((cell) => isStamp(cell) && /[-/:]/.test(cell));
  return dates.length >= LEAST_TIMES_ACROSS;
}
