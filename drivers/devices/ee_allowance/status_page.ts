import { type Fields, screen, tidy } from "../../../energy/fields.ts";

const GB_PER_UNIT: Readonly<Record<string, number>> = { kb: 1 / 1024 ** 2, mb: 1 / 1024, gb: 1, tb: 1024 };
const AMOUNT = String.raw`(\d{1,3}(?:,\d{3})+|\d+(?:\.\d+)?) ?([kmgt]b)`;
const DATA_LEFT = new RegExp(`^${AMOUNT} ?left of (?:${AMOUNT})?`);
const TIME_LEFT = /^lasts for(?= \d)(?: (\d+) ?days?)?(?: (\d+) ?(?:hr|hour)s?)?(?: (\d+) ?min(?:ute)?s?)?$/;

/** An element is looked for in no more of the page than this, from its class on. */
const MOST_ELEMENT_CHARS = 2000;

/** Reads EE's status page. Whatever is missing or worded differently is left out. */
export function readStatusPage(html: string): Fields {
  const dataLeft = textOf(html, "allowance__left", "span");
  const [, remaining, remainingUnit, allowance, allowanceUnit] = DATA_LEFT.exec(dataLeft) ?? [];
  return screen({
    allowance_gb: gigabytes(allowance, allowanceUnit),
    remaining_gb: gigabytes(remaining, remainingUnit),
    time_left_h: hoursLeft(textOf(html, "allowance__timespan", "p")),
  }).fields;
}

function gigabytes(amount: string | undefined, unit = ""): number | undefined {
  const gbPerUnit = GB_PER_UNIT[unit];
  if (amount === undefined || gbPerUnit === undefined) return undefined;
  return tidy(Number(amount.replaceAll(",", "")) * gbPerUnit);
}

function hoursLeft(words: string): number | undefined {
  const match = TIME_LEFT.exec(words);
  if (!match) return undefined;
  const [, days = 0, hours = 0, minutes = 0] = match;
  return tidy(24 * Number(days) + Number(hours) + Number(minutes) / 60);
}

/** The words of the first element with a class, in lower case with single spaces. Empty if it is not there whole. */
function textOf(html: string, className: string, tag: string): string {
  const start = html.search(new RegExp(String.raw`class=["'](?:[^"']{0,200}\s)?${className}["'\s]`));
  if (start < 0) return "";
  const element = html.slice(start, start + MOST_ELEMENT_CHARS);
  const inner = new RegExp(`^[^>]*>(.*?)</${tag}`, "s").exec(element)?.[1] ?? "";
  return inner.replace(/(<[^>]*>|&nbsp;|\s)+/g, " ").trim().toLowerCase();
}
