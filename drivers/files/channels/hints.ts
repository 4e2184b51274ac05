// The --map flags that a file seems to need, with its own names and the units that its numbers suggest.
import { isDayLong, paceOf } from "../../../energy/history/pace.ts";
import { DAY, MINUTE } from "../../../energy/time.ts";
import { fieldFor, guessPart, type Measure, type Part } from "../csv/parts.ts";
import { labelOf, type Unit, UNITS } from "../csv/units.ts";
import type { Channel, Sheet } from "./channel.ts";
import { floorW, keepsRising, peakOf, trendOf } from "./trend.ts";

/** No house peaks below so many W, or above so many kW. */
export const LEAST_PEAK_W = 60;

/** A house that never drew less than this would be a strange one. */
export const STRANGE_FLOOR_W = 5000;

const MOST_FLAGS = 12;
const ANY_PART = "PART";
const PARTS = "solar, grid_import, grid_export, load, battery_charge or battery_discharge";

/** The number of a tariff, a phase or a string. A meter's codes for its totals, 1.8.0 and 2.8.0, have none. */
const SHARE_NUMBER = /[1-9](?! 8\b)(?<![12] 8)\b/;

/** The name of a tariff, a phase or a roof. */
const SHARE_WORDS =
  /\b((off)?peak|shoulder|day|night|high|low|normal|dal|piek|dag|nacht|[hn]t|phase|east|west|south|north)\b/;
const TOTAL_WORDS = /\b(total|lifetime|gesamt)\b/;

/** What marks a column as a day's count, a part of the whole, or the panels' side of an inverter. */
const LESSER_WORDS = /\b(today|daily|dc|direct|to (home|house|load))\b/;

interface Guess {
  channel: Channel;
  part: Part | undefined;
  /** Undefined where neither the name nor the numbers tell a power from an interval's energy. */
  measure: Measure | undefined;
}

/** One flag, as it is typed. */
export function mapFlag(name: string, field: string, unit?: Unit, sign = 1): string {
  const ending = unit ? `:${sign < 0 ? "-" : ""}${unit.name}` : "";
  return `--map "${name.replace(/["$`\\]/g, "\\$&")}=${field}${ending}"`;
}

/** The unit that a channel states, or else the one in which its numbers are a house's. */
export function likelyUnit({ unit, series }: Channel, measure: Measure): Unit {
  if (unit) return unit;
  const peak = peakOf(series, measure);
  const isKilo = peak > 0 && peak < LEAST_PEAK_W;
  if (measure === "power") return isKilo ? UNITS.kW : UNITS.W;
  return isKilo ? UNITS.kWh : UNITS.Wh;
}

/** The flags for some of a sheet's channels, and what the owner must check in them. */
export function hintFor(channels: readonly Channel[], sheet: Sheet): string {
  const all = channels.slice(0, MOST_FLAGS).map((channel) => ({
    channel,
    part: partOf(channel, sheet.channels),
    measure: measureOf(channel, sheet),
  }));
  const guesses = withoutRepeats(all);
  const unsure = guesses.filter(({ measure }) => !measure).map(({ channel }) => channel);
  const likelier = unsure.every(soundsLikeEnergy) ? "energy" : "power";
  const repeats = all.filter((guess) => !guesses.includes(guess)).map(({ channel }) => channel.name);
  const flags = guesses.map((guess) => flagOf(guess, guess.measure ?? likelier));
  const sentences = [[...flags, ...repeats.map((name) => mapFlag(name, ""))].join(" ")];
  if (channels.length > MOST_FLAGS) sentences.push(`There are ${channels.length - MOST_FLAGS} more`);
  if (guesses.some(({ part }) => !part)) sentences.push(`For ${ANY_PART}, put ${PARTS}`);

  if (repeats.length > 0) {
    sentences.push("That skips what may be the same energy again, since columns of one field add up");
  }
  if (unsure[0]) sentences.push(otherReading(unsure[0], likelier));
  return sentences.join(". ");
}

/** A meter's intervals are a quarter hour or longer, and have other names than a logger's powers. */
function soundsLikeEnergy({ name, series }: Channel): boolean {
  const isSlow = (paceOf(series.times) ?? 0) >= 15 * MINUTE;
  return isSlow && /consum|import|export|verbr|bezug|einspeis|lever|generat|produc/.test(labelOf(name));
}

function otherReading(channel: Channel, taken: "power" | "energy"): string {
  if (taken === "energy") {
    const ending = `_w:${likelyUnit(channel, "power").name}`;
    return `That takes each row for its interval's energy. If it is a power, end the field in ${ending}`;
  }
  const ending = `_wh:${likelyUnit(channel, "energy").name}`;
  return `That takes them for powers. If a row is its interval's energy, end the field in ${ending}`;
}

function flagOf({ channel, part }: Guess, measure: Measure): string {
  const field = part ? fieldFor(part, measure) : fieldFor("solar", measure).replace("solar", ANY_PART);
  const { values } = channel.series;
  const runsOneWay = part !== "grid" && part !== "battery";
  const isNegative = runsOneWay && values.some((value) => value < 0) && !values.some((value) => value > 0);
  return mapFlag(channel.name, field, likelyUnit(channel, measure), isNegative ? -1 : 1);
}

/** Beside the grid or solar, "consumption" is what the house used. */
function partOf(channel: Channel, all: readonly Channel[]): Part | undefined {
  const isUse = ({ name }: Channel): boolean => /consum|usage|verbr/i.test(name) && !/grid|import/i.test(name);
  const showsSupply = (other: Channel): boolean =>
    !isUse(other) && ["grid", "grid_import", "solar"].includes(guessPart(other.name) ?? "");
  const part = guessPart(channel.likelyField ?? channel.name);
  return part === "grid_import" && isUse(channel) && all.some(showsSupply) ? "load" : part;
}

function measureOf({ name, unit, series }: Channel, { holdsStates }: Sheet): Measure | undefined {
  const label = labelOf(name);
  if (unit?.quantity === "power") return "power";
  const saysEnergy = unit !== undefined || /\b(energy|energie|usage|volume|yield|total|reading|today)\b/.test(label);
  if (!saysEnergy && /\b(power|leistung|vermogen)\b/.test(label)) return "power";

  const trend = trendOf(series);
  const isHigh = series.times.length > 2 && floorW(trend, unit?.scale ?? 1) > STRANGE_FLOOR_W;
  // A few like days can rise by chance.
  const mostCreep = trend.rises >= 4 ? 1.1 : 1.02;
  const creepsUp = trend.rises > 0 && trend.falls + trend.resets === 0 && trend.most < mostCreep * trend.least;
  if (keepsRising(trend) || (saysEnergy && (isHigh || holdsStates)) || (!unit && creepsUp)) return "counter";
  if (holdsStates) return "power";

  const isDaily = series.lengthsMs[0] === DAY || isDayLong(trend.paceMs ?? 0);
  return saysEnergy || isDaily ? "energy" : undefined;
}

/** Channels with one field add up. So of those that may be the same energy, only the likeliest is offered. */
function withoutRepeats(guesses: readonly Guess[]): Guess[] {
  const says = (words: RegExp, { channel }: Guess): boolean => words.test(labelOf(channel.name));
  const rankOf = (guess: Guess): number => Number(says(TOTAL_WORDS, guess)) - 2 * Number(says(LESSER_WORDS, guess));
  return guesses.filter((guess) => {
    if (!guess.part) return true;
    const rivals = guesses.filter((other) => other.part === guess.part && other.measure === guess.measure);
    const wholes = rivals.filter((other) => !says(SHARE_NUMBER, other) && !says(SHARE_WORDS, other));
    const [best] = wholes.toSorted((a, b) => rankOf(b) - rankOf(a));
    return !best || best === guess;
  });
}
