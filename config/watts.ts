// A load's size, as people write it.
import { setting } from "../drivers/options.ts";
import { tidy } from "../energy/fields.ts";
import { parseNumber } from "../energy/text/text.ts";

/** The most that a rule's `watts` can be. */
export const MOST_W = 50_000;

/** Such as 3,000 or 3 000. */
const IN_THOUSANDS = /^[1-9]\d{0,2}[,\s]\d{3}$/;

/** "3.000 W" is 3000 W in much of Europe, and 3 W elsewhere. */
const AMBIGUOUS = /^\d+\.\d{3}$/;

function parseWatts(text: string): number | undefined {
  const [unit = "", kilo] = /(k|kilo)?w(?:atts?)?$/i.exec(text) ?? [];
  const figure = text.slice(0, text.length - unit.length).trim();
  // No load takes thousands of kilowatts, so there a comma can only be the decimal mark.
  if (kilo) return tidy((parseNumber(figure.replace(",", ".")) ?? NaN) * 1000);
  if (IN_THOUSANDS.test(figure)) return Number(figure.replace(/\D/, ""));
  return unit && AMBIGUOUS.test(figure) ? undefined : parseNumber(figure);
}

/** A power in watts. A figure with no unit is in watts. */
export const loadWatts = setting(`a number of watts from 1 to ${MOST_W}, such as 3000, 3000 W or 3 kW`, (text) => {
  const watts = parseWatts(text.trim()) ?? NaN;
  return watts >= 1 && watts <= MOST_W ? watts : undefined;
});
