import { type Fields, screen, tidy } from "../../../energy/fields.ts";

const GB_PER_UNIT: Readonly<Record<string, number>> = { kb: 1 / 1024 ** 2, mb: 1 / 1024, gb: 1, tb: 1024 };
const AMOUNT = String.raw`(\d{1,3}(?:,\d{3})+|\d+(?:\.\d+)?) ?([kmgt]b)`;
const DATA_LEFT = new RegExp(`^${AMOUNT} ?left of (?:${AMOUNT})?`);
const TIME_LEFT = /^lasts for(?= \d)(?: (\d+) ?days?)?(?: (\d+) ?(?:hr|hour)s?)?(?: (\d+) ?min(?:ute)?s?)?$/;

/** An element is looked for in no more of the page than this, from its class on. */
const MOST_ELEMENT_CHARS = 2000;

/** Reads EE's status page. Whatever is missing or worded differently is left out. */
export function readStatusPage(html: string): Fields {
  const [, left, leftUnit, all, allUnit] = DATA_LEFT.exec(textOf(html, "allowance__left", "span")) ?? [];
  const [found, days = 0, hours = 0, minutes = 0] = TIME_LEFT.exec(textOf(html, "allowance__timespan", "p")) ?? [];
  return screen({
    allowance_gb: gigabytes(all, allUnit),
    remaining_gb: gigabytes(left, leftUnit),
    time_left_h: found ? tidy(24 * Number(days) + Number(hours) + Number(minutes) / 60) : undefined,
  }).fields;
}

function gigabytes(amount: string | undefined, unit = ""): number | undefined {
  return amount === undefined ? undefined : tidy(Number(amount.replaceAll(",", "")) * GB_PER_UNIT[unit]!);
}

/** The words of the first element with a class, in lower case with single spaces. Empty if it is not there whole. */
function textOf(html: string, className: string, tag: string): string {
  const start = html.search(new RegExp(String.raw`class=["'](?:[^"']{0,200}\s)?${className}["'\s]`));
  if (start < 0) return "";
  const inner = new RegExp(`^[^>]*>(.*?)</${tag}`, "s").exec(html.slice(start, start + MOST_ELEMENT_CHARS))?.[1] ?? "";
  return inner.replace(/(<[^>]*>|&nbsp;|\s)+/g, " ").trim().toLowerCase();
}
