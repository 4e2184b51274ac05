import { quote, suggest } from "../../../energy/text/text.ts";

const CONDITIONS = [
  "Fine",
  "Partly Cloudy",
  "Mostly Cloudy",
  "Cloudy",
  "Showers",
  "Snow",
  "Hazy",
  "Fog",
  "Dusty",
  "Frost",
  "Storm",
];
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/** A spreadsheet may put a time after the date. */
const TIME = /(?:T|,? +)\d\d?:\d\d.*$/;
const YEAR_LAST = /^(?<d>\d\d?)(?<mark>[-/.]) ?(?<m>\d\d?)[-/.] ?(?<y>\d{4})$/;
const DATES = [
  /^(?<y>\d{4})[-/.](?<m>\d\d?)[-/.](?<d>\d\d?)$/,
  /^(?<y>\d{4})(?<m>\d\d)(?<d>\d\d)$/,
  YEAR_LAST,
  /^(?<d>\d\d?)[-. ]+(?<m>[a-z]{3})[a-z]*[-., ]+(?<y>\d{4}|\d\d)$/i,
  /^(?<m>[a-z]{3})[a-z]*\.? (?<d>\d\d?),? (?<y>\d{4})$/i,
];

/** PVOutput's condition for each ISO date, and what is wrong with each line that could not be read. */
export interface Weather {
  conditions: Map<string, string>;
  problems: string[];
}

const letters = (text: string): string => text.toLowerCase().replace(/[^a-z]/g, "");

/** Reads rows of date and condition. A header is optional, and names the columns if there are more than those two. */
export function parseWeather(table: readonly string[][]): Weather {
  const rows = table.map((row) => row.map((cell) => cell.trim()));
  const columnOf = (row: string[], name: RegExp): number => row.findIndex((cell) => name.test(letters(cell)));
  const columnsOf = (row: string[]): number[] => [columnOf(row, /^(date|day)$/), columnOf(row, /^(weather|condition)/)];
  const header = rows.findIndex((row) => !columnsOf(row).includes(-1));
  const [dateAt = 0, conditionAt = 1] = header < 0 ? [] : columnsOf(rows[header]!);
  const lines = rows.slice(header + 1).map((row) => ({
    row,
    date: (row[dateAt] ?? "").replace(TIME, ""),
    condition: row[conditionAt] ?? "",
  }));

  // One 13/06/2026 settles what 01/06/2026 means, unless another line contradicts it.
  const over12 = (part: string): boolean => lines.some((it) => Number(YEAR_LAST.exec(it.date)?.groups?.[part]) > 12);
  const dayFirst = over12("d") && !over12("m");
  const weather: Weather = { conditions: new Map(), problems: [] };
  lines.forEach((line, i) => {
    const isOtherHeader = i === 0 && header < 0 && lines.length > 1 && !/\d/.test(line.date);
    if (isOtherHeader) return;
    const complain = (problem: string): void => void weather.problems.push(`${quote(line.row.join(","))} ${problem}`);
    const date = readDate(line.date, dayFirst);
    const condition = CONDITIONS.find((it) => letters(it) === letters(line.condition));
    if (date === "ambiguous") complain("may have its month first. Write dates as 2026-06-21.");
    else if (!date) complain("has no date that can be read. Write dates as 2026-06-21.");
    else if (condition && (weather.conditions.get(date) ?? condition) !== condition) {
      complain(`gives ${date} a second condition. The first is used.`);
    } else if (condition) weather.conditions.set(date, condition);
    else if (line.condition !== "" && letters(line.condition) !== "notsure") {
      complain(
        `has no condition that PVOutput knows.${suggest(line.condition, CONDITIONS.map((it) => it.toLowerCase()))}`,
      );
    }
  });
  if (lines.length > 0 && lines.every((it) => it.condition === "")) {
    weather.problems.unshift("No line has a condition. The columns must be date and condition.");
  }
  return weather;
}

function readDate(text: string, dayFirst: boolean): string | "ambiguous" | undefined {
  const parts = DATES.find((it) => it.test(text))?.exec(text)?.groups;
  if (!parts) return undefined;
  const year = Number(parts.y!.padStart(4, "20"));
  const month = Number(parts.m) || MONTHS.indexOf(parts.m!.toLowerCase()) + 1;
  const day = Number(parts.d);
  // Nobody writes the month first with dots.
  if (parts.mark && parts.mark !== "." && !dayFirst && day <= 12 && day !== month) return "ambiguous";
  try {
    return new Temporal.PlainDate(year, month, day).toString();
  } catch {
    return undefined;
  }
}
