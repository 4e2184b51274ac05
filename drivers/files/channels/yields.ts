// From a channel's numbers to what history takes: W or Wh, at the start of their intervals.
import { kindOf, rangeOf } from "../../../energy/fields.ts";
import { endsOf, isDayLong, paceOf, SLOWEST_MS, startsOf, type Times } from "../../../energy/history/pace.ts";
import type { Track } from "../../../energy/history/tracks.ts";
import { DAY, HOUR, MINUTE } from "../../../energy/time.ts";
import { OTHER_SIDE, withMeasure } from "../csv/parts.ts";
import { columnFor, type Job, type Sheet, type StoredChannel } from "./channel.ts";
import { gainsOf } from "./daily_counter.ts";
import { areDays, dateEndedBy, dateOf, isDailySheet, refuseLongPeriods } from "./days.ts";
import { Series } from "./series.ts";

/** What one channel gives a column. */
export interface Yield {
  track: Track;
  /** Wh by date. */
  days: Map<number, number>;
}

/** What a channel gives. With `asGains`, a counter gives the energy of its intervals. */
export function yieldsOf(channel: StoredChannel, asGains: boolean, sheet: Sheet, job: Job): Yield[] {
  const { meaning } = channel;
  const column = (field: string): string => columnFor(meaning, job.options.device, field);
  const name = column(meaning.field);
  const series = scaled(channel, name, job);
  const kind = kindOf(meaning.field);
  if (kind === "gauge") return [{ track: gaugeTrack(name, series, sheet, job), days: new Map() }];

  const known = series.known();
  if (kind === "counter") {
    const track = asGains
      ? hourly(column(withMeasure(meaning.field, "energy")), gainsOf(known, sheet.timing.zone))
      : { name, times: known.times, values: known.values };
    return [{ track, days: new Map() }];
  }

  const otherSide = meaning.belowZero === "other-side" ? OTHER_SIDE.get(meaning.field) : undefined;
  if (!otherSide || !known.values.some((wh) => wh < 0)) return [energyYield(name, known, sheet, job)];
  return [
    energyYield(name, sideOf(known, 1), sheet, job),
    energyYield(column(otherSide), sideOf(known, -1), sheet, job),
  ];
}

/** One direction of a net energy. */
function sideOf(net: Series, sign: 1 | -1): Series {
  const side = net.pick(net.values.keys());
  side.values.set(net.values.map((wh) => Math.max(sign * wh, 0)));
  return side;
}

/** Scales a channel's values in place. One that no house could have becomes a blank, and is told to `findings`. */
function scaled({ meaning, series }: StoredChannel, name: string, { findings }: Job): Series {
  const [least, most] = rangeOf(meaning.field);
  series.values.forEach((number, at) => {
    const signed = number * meaning.scale;
    const value = meaning.belowZero === "same" ? Math.abs(signed) : signed;
    const size = meaning.belowZero ? Math.abs(value) : value;
    const isImpossible = size < least || size > most;
    if (isImpossible) findings.problem(series.lines[at] ?? 0, `"${number}" is not possible for ${name}`);
    series.values[at] = isImpossible ? NaN : value;
  });
  return series;
}

/** A gauge's track has a blank wherever a value stops standing before the next. */
function gaugeTrack(name: string, series: Series, sheet: Sheet, { options }: Job): Track {
  const maxGapMs = options["max-gap"];
  const starts = sheet.timing.stamps === "end" ? startsOf(series.times, maxGapMs) : series.times;
  const ends = sheet.holdsStates && !maxGapMs ? stateEnds(starts, sheet) : endsOf(starts, maxGapMs);
  const steps = new Series();
  starts.forEach((start, at) => {
    steps.push(start, series.values[at] ?? NaN, NaN, 0);
    const end = ends[at] ?? start;
    if (end < (starts[at + 1] ?? Infinity)) steps.push(end, NaN, NaN, 0);
  });
  return { name, times: steps.times, values: steps.values };
}

/** A state stands until the next. The last stands to the end of the file's last minute. */
function stateEnds(times: Times, { channels }: Sheet): Times {
  const lastTime = Math.max(...channels.map(({ series }) => series.times.at(-1) ?? 0));
  const fileEnd = lastTime - lastTime % MINUTE + MINUTE;
  return times.map((_, at) => times[at + 1] ?? fileEnd);
}

/** A series of energies: days as totals, and shorter intervals as a track. */
function energyYield(name: string, series: Series, sheet: Sheet, job: Job): Yield {
  const { timing } = sheet;
  const { times, values, lengthsMs, lines } = series;
  refuseLongPeriods(times, timing);
  const usualMs = usualLengthMs(times, sheet);
  const starts = timing.stamps === "end" ? startsOf(times, job.options["max-gap"]) : times;

  const days = new Map<number, number>();
  const areShort = usualMs <= SLOWEST_MS && !lengthsMs.some((ms) => ms > SLOWEST_MS);
  if (areShort) return { track: { name, times: starts, values }, days };

  const intervals = new Series();
  times.forEach((time, at) => {
    const wh = values[at] ?? 0;
    const statedMs = lengthsMs[at];
    const lengthMs = statedMs || usualMs;
    const line = lines[at] ?? 0;
    if (isDayLong(lengthMs)) {
      const endsItsDay = timing.stamps === "end" && !statedMs;
      days.set(endsItsDay ? dateEndedBy(time, timing) : dateOf(time, timing), wh);
    } else if (lengthMs > DAY) {
      job.findings.problem(line, `It is the energy of ${Math.round(lengthMs / DAY)} days, which cannot be stored`);
    } else {
      const start = starts[at] ?? time;
      intervals.push(start, wh, Math.min(lengthMs, (starts[at + 1] ?? Infinity) - start), line);
    }
  });
  return { track: hourly(name, intervals), days };
}

/** How long a channel's intervals are, where the file does not say. Reports that are days apart stay in their minutes. */
function usualLengthMs(times: Times, sheet: Sheet): number {
  if (areDays(times) || isDailySheet(sheet)) return DAY;
  const paceMs = paceOf(times) ?? MINUTE;
  return paceMs <= 12 * HOUR ? paceMs : MINUTE;
}

/** The house takes a report to cover an hour at most, so a longer interval is shared evenly among its hours. */
function hourly(name: string, { times, values, lengthsMs }: Series): Track {
  if (lengthsMs.every((ms) => ms <= SLOWEST_MS)) return { name, times, values };
  const hours = new Series();
  times.forEach((start, at) => {
    const lengthMs = lengthsMs[at] ?? 0;
    const pieces = Math.max(Math.ceil(lengthMs / HOUR - 0.05), 1);
    for (let piece = 0; piece < pieces; piece++) {
      hours.push(start + Math.round(piece * lengthMs / pieces), (values[at] ?? 0) / pieces, NaN, 0);
    }
  });
  return { name, times: hours.times, values: hours.values };
}
