import { DAY, HOUR, MINUTE, SECOND } from "../../../energy/time.ts";

/** The order in a date such as 03/04/2020 or 20-03-04. */
export type DateOrder = "dmy" | "mdy" | "ymd";

/** A time as a file gives it. `ms` is an instant, or with `isWall`, a time on the wall clock. */
export interface Stamp {
  ms: number;
  isWall: boolean;
  /** It has no time of day. */
  isDate?: boolean;
}

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)|^((?:19|20)\d\d)(\d\d)(\d\d)(?!\d)/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)/;
const DAY_MONTH_NAME = /^(?:[a-z]+,? )?(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]([a-z]{3})[a-z]*\.?,?[-/ ](\d{4}|\d\d)(?!\d)/i;
const MONTH_NAME_DAY = /^(?:[a-z]+,? )??([a-z]{3})[a-z]*\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})(?!\d)/i;
const CLOCK =
  /^[T, ]+(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?(?:([ap])\.? ?m\.?)? ?(?:(Z|UTC|GMT)|(?:UTC|GMT)?([+-])(\d\d):?(\d\d)?)?$/i;

/** Reads a date or a time in the usual spellings, a Unix time, or a spreadsheet's count of days. */
export function readStamp(cell: string, order: DateOrder): Stamp | undefined {
  const text = plainText(cell);
  const [length, day] = readDate(text, order) ?? [];
  if (day === undefined) return readCount(text);
  if (length === text.length) return { ms: day, isWall: true, isDate: true };
  const clock = CLOCK.exec(text.slice(length));
  if (!clock) return undefined;
  const [, hourText, minutes, secondText = "0", half, utc, sign] = clock;
  const [hours, seconds] = [Number(hourText), Number(secondText.replace(",", "."))];
  const time = (half ? hours % 12 + (/p/i.test(half) ? 12 : 0) : hours) * HOUR + Number(minutes) * MINUTE +
    Math.round(seconds * SECOND);
  if ((half && hours > 12) || Number(minutes) > 59 || seconds >= 61 || time > DAY) return undefined;
  return { ms: day + time - (offsetIn(clock) ?? 0), isWall: !utc && !sign };
}

/** How far ahead of UTC a time says that its clock is. `Z` says nothing of local time, and gives none. */
export function offsetOf(cell: string, order: DateOrder): number | undefined {
  const text = plainText(cell);
  const clock = CLOCK.exec(text.slice(readDate(text, order)?.[0]));
  return clock ? offsetIn(clock) : undefined;
}

function offsetIn(clock: RegExpExecArray): number | undefined {
  const sign = clock[6];
  return sign ? Number(`${sign}1`) * (Number(clock[7]) * HOUR + Number(clock[8] ?? 0) * MINUTE) : undefined;
}

function plainText(cell: string): string {
  return cell.replace(/^'/, "").replace(/\s+/g, " ");
}

/** The order that a cell proves, or "either" if it reads as two dates. Dates with dots have the day first everywhere. */
export function orderOf(cell: string): DateOrder | "either" | undefined {
  const [, first, separator, second, last] = YEAR_LAST.exec(cell.replace(/^'/, "")) ?? [];
  // With dashes, a short year can as well come first.
  if (separator === "-" && last!.length === 2 && first!.length === 2) return "either";
  if (!first || Number(first) === Number(second)) return undefined;
  if (Number(first) > 12 || Number(second) > 12) return Number(first) > 12 ? "dmy" : "mdy";
  return separator === "." ? "dmy" : "either";
}

/** A spreadsheet's count of days, such as 44003. */
const SHORTEST_STAMP = 5;

/** Whether a cell is a date or a time, in any order of day and month. */
export function isStamp(cell = ""): boolean {
  if (cell.length < SHORTEST_STAMP) return false;
  return (readStamp(cell, "dmy") ?? readStamp(cell, "mdy") ?? readStamp(cell, "ymd")) !== undefined;
}

/** Whether a cell is a time of day with no date. */
export function isTimeOfDay(cell: string): boolean {
  return cell.includes(":") && CLOCK.test(` ${cell.replace(/\s+/g, " ")}`);
}

/** How long the date at the start of some text is, and its midnight. */
function readDate(text: string, order: DateOrder): [length: number, midnight: number] | undefined {
  let match: RegExpExecArray | null;
  let parts: (string | number | undefined)[];
  const month = (name: string): number => MONTHS.indexOf(name.toLowerCase()) + 1;
  if ((match = YEAR_FIRST.exec(text))) parts = match[1] ? match.slice(1, 4) : match.slice(4);
  else if ((match = YEAR_LAST.exec(text))) {
    parts = { dmy: [4, 3, 1], mdy: [4, 1, 3], ymd: [1, 3, 4] }[order].map((group) => match![group]);
  } else if ((match = DAY_MONTH_NAME.exec(text))) parts = [match[3], month(match[2]!), match[1]];
  else if ((match = MONTH_NAME_DAY.exec(text))) parts = [match[3], month(match[1]!), match[2]];
  else return undefined;
  const [year, monthNumber, day] = parts.map(Number) as [number, number, number];
  const midnight = Date.UTC(year < 100 ? year + (year < 70 ? 2000 : 1900) : year, monthNumber - 1, day);
  const exists = monthNumber >= 1 && monthNumber <= 12 && new Date(midnight).getUTCDate() === day;
  return exists ? [match[0].length, midnight] : undefined;
}

/** The size of a number tells its unit. One that a spreadsheet has cut to 1.4E+09 has lost the time, and is refused. */
function readCount(text: string): Stamp | undefined {
  const count = /^\d+([.,]\d+)?$/.test(text) ? Number(text.replace(",", ".")) : NaN;
  if (count > 30_000 && count < 80_000) return { ms: Math.round((count - 25_569) * 86_400) * SECOND, isWall: true };
  const ms = [1e3, 1, 1e-3, 1e-6].map((scale) => count * scale).find((it) => it >= 5e11 && it < 5e12);
  return ms === undefined ? undefined : { ms: Math.round(ms), isWall: false };
}

/** Makes a `readStamp` for a whole file. It is quick for rows that differ from the one before only in the minute. */
export function stampReader(order: DateOrder): (cell: string) => Stamp | undefined {
  let last: { before: string; after: string; stamp: Stamp } | undefined;
  return (cell) => {
    if (
      last && cell.length === last.before.length + 2 + last.after.length && cell.startsWith(last.before) &&
      cell.endsWith(last.after)
    ) {
      const [tens, ones] = [cell.charCodeAt(last.before.length) - 48, cell.charCodeAt(last.before.length + 1) - 48];
      if (tens >= 0 && tens < 6 && ones >= 0 && ones < 10) {
        return { ms: last.stamp.ms + (tens * 10 + ones) * MINUTE, isWall: last.stamp.isWall };
      }
    }
    if (cell.length === 10 && /^[1-4]\d{9}$/.test(cell)) return { ms: Number(cell) * SECOND, isWall: false };
    const stamp = readStamp(cell, order);
    const [, before, minutes, after] = stamp && /^([^:]+[T ]\d\d?:)(\d\d)(.*)$/.exec(cell) || [];
    last = before
      ? { before, after: after!, stamp: { ...stamp!, ms: stamp!.ms - Number(minutes) * MINUTE } }
      : undefined;
    return stamp;
  };
}
