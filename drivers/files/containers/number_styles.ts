// A spreadsheet keeps dates and times as numbers. Only a cell's format tells them apart.

/** What a format shows a number as. A `date` may have a time of day too. */
export type NumberStyle = "number" | "percent" | "date" | "time";

/** The formats that a workbook uses by number, without spelling them out. Those from 27 on are East Asian. */
const BUILT_IN: readonly [first: number, last: number, style: NumberStyle][] = [
  [9, 10, "percent"],
  [14, 17, "date"],
  [18, 21, "time"],
  [22, 22, "date"],
  [27, 31, "date"],
  [32, 35, "time"],
  [36, 36, "date"],
  [45, 47, "time"],
  [50, 58, "date"],
];

/** Quoted and escaped text, padding, and a colour, condition or locale in brackets. `[h]` is a count of hours. */
const DECORATION = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General/gi;

/** No spreadsheet allows a longer format. */
const LONGEST_CODE = 255;

/** The style of a format, from its code if the workbook gives one. */
export function styleOf(id: number, code: string | undefined): NumberStyle {
  if (code === undefined) return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? "number";
  const letters = code.slice(0, LONGEST_CODE).replace(DECORATION, "");
  if (/[#?]|^[^hs]*0/i.test(letters)) return letters.includes("%") ? "percent" : "number";
  if (/[dy]|mmm/i.test(letters)) return "date";
  return /[hs]/i.test(letters) ? "time" : "number";
}
