// Where a channel's numbers speak against the meaning that it was given. Each check gives the cause and the cure.
import { kindOf } from "../../../energy/fields.ts";
import { isDayLong, paceOf } from "../../../energy/history/pace.ts";
import { quote } from "../../../energy/text/text.ts";
import { DAY, HOUR } from "../../../energy/time.ts";
import { isHouseField, type Measure, withMeasure } from "../csv/parts.ts";
import { quantityOf, type Unit, UNITS } from "../csv/units.ts";
import { isStored, type Job, type Sheet, type StoredChannel } from "./channel.ts";
import { LEAST_PEAK_W, likelyUnit, mapFlag, STRANGE_FLOOR_W } from "./hints.ts";
import { floorW, keepsFalling, keepsRising, peakOf, type Trend, trendOf } from "./trend.ts";

/** Says what is in doubt about a channel, if anything. */
export type Doubt = (channel: StoredChannel, sheet: Sheet, job: Job) => string | undefined;

/** Few houses have more of one part in a day, or for an hour. */
const LARGE_DAY_WH = 60_000;
const LARGE_POWER_W = 15_000;

/** The flag that takes a channel for the same part, measured in another way. */
function flagAs(channel: StoredChannel, measure: Measure, unit: Unit = likelyUnit(channel, measure)): string {
  const { device, field, scale } = channel.meaning;
  const prefix = device ? `${device}.` : "";
  return mapFlag(channel.name, prefix + withMeasure(field, measure), unit, Math.sign(scale));
}

/** The unit that a channel is being read in. */
function unitInUse(channel: StoredChannel, measure: Measure): Unit {
  const { unit } = channel.meaning;
  return typeof unit === "object" ? unit : likelyUnit(channel, measure);
}

/** Whether a series that is taken for the energy of intervals looks more like a counter. */
export function looksLikeCounter(trend: Trend, scale: number): boolean {
  const { rises, falls, resets, most, paceMs = 0 } = trend;
  const climbsPastDays = isDayLong(paceMs) && rises >= 4 && falls + resets === 0 && most * scale > LARGE_DAY_WH;
  return keepsRising(trend) || climbsPastDays || (rises >= 2 && floorW(trend, scale) > STRANGE_FLOOR_W);
}

/** The sun of a morning, or of a week in spring, rises too. The hub's own name for its intervals is believed then. */
function risesByChance({ name, meaning }: StoredChannel, trend: Trend): boolean {
  const { rises, resets, least, most, days, paceMs = HOUR } = trend;
  if (meaning.by !== "header" || !/^solar_k?wh$/i.test(name) || resets > 0 || least > most / 4) return false;
  const mostWh = most * meaning.scale;
  if (isDayLong(paceMs)) return rises < 12 && mostWh <= LARGE_DAY_WH;
  return days * DAY <= 8 * HOUR && mostWh / (paceMs / HOUR) <= LARGE_POWER_W;
}

/** Energy is no power, nor the reverse. Only over an hour are the two the same number. */
export const otherQuantity: Doubt = (channel) => {
  const { name, unit, meaning, series } = channel;
  const wanted = quantityOf(meaning.field);
  if (!unit || !wanted || unit.quantity === wanted || meaning.unit === "factor") return undefined;

  const trend = trendOf(series);
  const isCounter = unit.quantity === "energy" && looksLikeCounter(trend, unit.scale);
  if (trend.paceMs === HOUR && !isCounter && kindOf(meaning.field) !== "counter") return undefined;
  const cure = flagAs(channel, isCounter ? "counter" : unit.quantity);
  const kind = unit.quantity === "power" ? "a power" : "an energy";
  return `${quote(name)} is ${kind}, in ${unit.name}, and cannot be stored as ${meaning.field}. Use ${cure}`;
};

/** A power for each day is nearly always the day's energy. */
export const dailyPower: Doubt = (channel, { holdsStates }, { options }) => {
  const { name, meaning, series } = channel;
  if (!isHouseField(meaning.field) || kindOf(meaning.field) !== "gauge") return undefined;
  if (holdsStates || options["max-gap"] || channel.unit || meaning.by !== "owner") return undefined;
  const isDaily = series.lengthsMs[0] === DAY || (series.times.length > 2 && isDayLong(paceOf(series.times) ?? 0));
  if (!isDaily) return undefined;
  return `${quote(name)} has one value a day. If that is the day's energy, use ${flagAs(channel, "energy")}. ` +
    "Only if it is a mean power, add --max-gap 25h";
};

/** A counter must never be added up. */
export const summedCounter: Doubt = (channel, { channels }, { options }) => {
  const { name, meaning, series } = channel;
  if (!isHouseField(meaning.field) || kindOf(meaning.field) !== "energy") return undefined;
  if (options.stamps || meaning.by === "format") return undefined;

  const trend = trendOf(series);
  if (risesByChance(channel, trend)) return undefined;
  const standsStill = series.times.length > 2 && trend.most > 0 && trend.least === trend.most && trend.resets === 0;
  const isBesideCounter = channels.some((other) =>
    other.meaning.kind === "stored" && other.meaning.field.endsWith("_total_wh") && other.meaning.by === "numbers"
  );
  if (!looksLikeCounter(trend, meaning.scale) && !(standsStill && isBesideCounter)) return undefined;
  const shows = trend.resets > 0 ? "rises all day and then starts again" : "never falls";
  const cure = flagAs(channel, "counter", unitInUse(channel, "counter"));
  return `${quote(name)} ${shows}, like a counter, and a counter must not be added up. Use ${cure}. ` +
    "Only if each row is its own interval's energy, add --stamps start or --stamps end";
};

/** The energy of intervals, taken for a counter, would give only its rises. */
export const fallingCounter: Doubt = (channel) => {
  const { name, meaning, series } = channel;
  if (!isHouseField(meaning.field) || kindOf(meaning.field) !== "counter") return undefined;
  if (!keepsFalling(trendOf(series))) return undefined;
  const cure = flagAs(channel, "energy", unitInUse(channel, "energy"));
  return `${quote(name)} falls too often to be a counter. If each row is its interval's energy, use ${cure}`;
};

/** Numbers with no unit are W or Wh, unless they are far too small for that. */
export const missingUnit: Doubt = (channel) => {
  const { name, meaning, series } = channel;
  if (!isHouseField(meaning.field) || meaning.unit) return undefined;
  const kind = kindOf(meaning.field);
  const measure = kind === "gauge" ? "power" : kind;
  const peak = peakOf(series, measure);
  const hasFractions = series.values.some((value) => value % 1 > 0 || value % 1 < 0);
  if (peak === 0 || peak >= LEAST_PEAK_W || (measure === "power" && !hasFractions)) return undefined;

  const [large, small] = measure === "power" ? [UNITS.kW, UNITS.W] : [UNITS.kWh, UNITS.Wh];
  return `${quote(name)} has no unit, and its numbers are very small for ${small.name}. ` +
    `Use ${flagAs(channel, measure, large)}, or end that in :${small.name} if they are so small`;
};

/** A format adds up the columns of one part, so one that is the sum of the others would double it. */
export const totalBesideParts: Doubt = (channel, { channels }) => {
  const { name, meaning, series } = channel;
  const alike = channels.filter(isStored).filter((it) => it.meaning.field === meaning.field);
  const others = alike.filter((it) => it !== channel && it.series.times.length === series.times.length);
  if (others.length === 0 || alike.some((it) => it.meaning.by !== "format")) return undefined;
  // Of two that are the same, only the first is asked about.
  if (alike.length === 2 && alike[0] !== channel) return undefined;

  let size = 0;
  let difference = 0;
  series.values.forEach((value, at) => {
    const rest = others.reduce((sum, other) => sum + (other.series.values[at] || 0) * other.meaning.scale, 0);
    size += Math.abs(rest);
    difference += Math.abs((value || 0) * meaning.scale - rest);
  });
  const isVaried = new Set(series.values).size >= 3;
  if (!isVaried || difference > 0.002 * size) return undefined;
  return `${quote(name)} is the sum of the other columns of ${meaning.field}. If it is their total, skip it with ` +
    `${mapFlag(name, "")}. If it is other energy, put ${meaning.field} after the =`;
};
