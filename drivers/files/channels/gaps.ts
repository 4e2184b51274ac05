// Whether the silences in a log of power are gaps, or only times in which nothing changed.
import { kindOf } from "../../../energy/fields.ts";
import { endsOf, intervalsOf, isDayLong, paceOf, SLOWEST_MS } from "../../../energy/history/pace.ts";
import { quote } from "../../../energy/text/text.ts";
import { DAY, formatDuration, MINUTE } from "../../../energy/time.ts";
import type { Zone } from "../../../energy/calendar/zone.ts";
import { isHouseField } from "../csv/parts.ts";
import type { Doubt } from "./doubts.ts";
import type { Series } from "./series.ts";

/** A logger has an outage now and then. Silences are the way that it writes once they are this share of its intervals. */
const HABIT_SHARE = 0.05;
const LEAST_SILENCES = 2;

/** So many are suspect however long the log is, if it never has one value twice in a row. */
const MANY_SILENCES = 5;

/** Less of the energy than this is not worth a question or a note. */
export const TRIFLING_SHARE = 0.01;

const LONGEST_STATE_MS = 2 * DAY;

/** The silences after a row with some power, and the share of the energy that is lost if they are gaps. */
interface Silences {
  count: number;
  lostShare: number;
}

/** A log that writes only on a change, or more slowly than hourly, loses energy unless each row stands until the next. */
export const longSilences: Doubt = ({ name, meaning, series }, { holdsStates, timing }, { options }) => {
  const isPower = isHouseField(meaning.field) && kindOf(meaning.field) === "gauge";
  if (!isPower || options["max-gap"]) return undefined;
  if (holdsStates) return frozenState(name, series);
  const paceMs = paceOf(series.times);
  if (paceMs === undefined || paceMs > DAY || isDayLong(paceMs)) return undefined;

  const intervals = [...intervalsOf(series.times)];
  const { count, lostShare } = silencesOf(series, timing.zone);
  const repeats = series.values.filter((value, at) => value === series.values[at - 1]).length;
  const isHabit = count >= Math.max(LEAST_SILENCES, HABIT_SHARE * intervals.length);
  const isSuspect = repeats === 0 && count >= MANY_SILENCES;
  if (!(isHabit || isSuspect) || lostShare < TRIFLING_SHARE) return undefined;

  const atPace = intervals.filter((ms) => Math.abs(ms - paceMs) <= paceMs / 10).length;
  const writesOnChange = repeats <= intervals.length / 100 || atPace < intervals.length / 2;
  const ownGap = formatDuration(Math.ceil(1.5 * paceMs / MINUTE) * MINUTE);
  if (paceMs > SLOWEST_MS && atPace >= 0.9 * intervals.length) {
    return `${quote(name)} has a row every ${formatDuration(paceMs)}, and a row stands for about an hour at most. ` +
      `If each stands until the next, add --max-gap ${ownGap}`;
  }
  if (!writesOnChange && paceMs <= SLOWEST_MS) return undefined;

  const shortGap = paceMs > SLOWEST_MS ? "1h" : ownGap;
  return `${quote(name)} is often silent, as a log is that writes only on a change. ` +
    `As gaps, the silences would lose ${Math.round(100 * lostShare)}% of its energy. ` +
    `If each row stands until the next, add --max-gap 24h. If they are gaps, give ${shortGap} in place of 24h`;
};

/** No power but zero stays the same for days. The sensor was dead, or the file is of several downloads. */
function frozenState(name: string, { times, values }: Series): string | undefined {
  const lengthsMs = [...intervalsOf(times)];
  const frozenMs = lengthsMs.find((ms, at) => ms > LONGEST_STATE_MS && Math.abs(values[at] ?? 0) > 0);
  if (frozenMs === undefined) return undefined;
  return `${quote(name)} has no new state for ${Math.floor(frozenMs / DAY)} days, and its last would count all that ` +
    "time. To leave such a gap empty, add --max-gap 12h";
}

/** A silence over midnight does not count, since many inverters log by day only. */
function silencesOf({ times, values }: Series, zone: Zone): Silences {
  const ends = endsOf(times, undefined);
  let count = 0;
  let counted = 0;
  let lost = 0;
  times.forEach((time, at) => {
    const power = Math.abs(values[at] ?? 0) || 0;
    const end = ends[at] ?? time;
    const next = times[at + 1] ?? end;
    counted += power * (end - time);
    if (power === 0 || next <= end || zone.midnight(next) !== zone.midnight(time)) return;
    count++;
    lost += power * (next - end);
  });
  return { count, lostShare: lost / (counted + lost) };
}
