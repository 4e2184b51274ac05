// The newest minutes are stored with guesses: a power stands for its whole minute, and until a counter is read again.
// A total that took them would fall when they are settled. So totals take only what is certain by now.
import { columnOf, kindOf } from "../energy/fields.ts";
import { SLOWEST_COUNTER_MINUTES } from "../energy/history/coarse_steps.ts";
import type { DeviceFrame } from "../energy/history/device_energy.ts";
import { POSITIVE_PART } from "../energy/history/flows.ts";
import { ensureColumn, type Frame, within } from "../energy/history/frame.ts";
import { houseMinutes } from "../energy/history/house_minutes.ts";
import { houseSeries } from "../energy/history/series.ts";
import { hoursAround, type Instant, MINUTE, type Minute, minuteOf } from "../energy/time.ts";
import { loadAround, takesPartInBalance } from "./device_frames.ts";
import { sourcesIn, stagesOf } from "./house.ts";
import { type Sample, samplesBetween } from "./samples.ts";
import type { Tables } from "./tables.ts";

/** The house's series from the first open hour up to now, with no guesses. Undefined if no device is being read. */
export function openMinutes(tables: Tables, now: Instant): Frame | undefined {
  const { minutes } = tables;
  const current = minuteOf(now);
  const recent = { from: current - SLOWEST_COUNTER_MINUTES, to: current + 1 };
  const balanced = [...minutes.columns.keys()].filter(takesPartInBalance);
  const liveCounters = new Map(
    balanced.filter((name) => kindOf(name) === "counter" && minutes.reaches(name, recent))
      .map((name) => [name, minutes.nearest(name, "before", recent.to, 1)[0]]),
  );
  const lastReads = [...liveCounters.values()].map((cell) => Math.max(cell?.minute ?? current, recent.from));
  const open = { from: Math.min(current, ...lastReads), to: current + 1 };
  if (!balanced.some((name) => minutes.reaches(name, open))) return undefined;

  const hours = hoursAround(open);
  // An hour from before format 3 has no plan on record until new data has come for it.
  if (tables.plans.within(hours).some(({ value }) => value === null)) return undefined;
  const devices = sourcesIn(tables, loadAround(tables, hours, balanced));
  for (const [device, frame] of devices) {
    cutPowersAt(now, frame, samplesBetween(tables.db, device, recent.from * MINUTE, now));
    frame.ends = new Map([...frame.ends].map(([field, ends]) => {
      const last = liveCounters.get(columnOf(device, field));
      const isLastOfAll = last && last.minute >= recent.from && !ends.after;
      // As far as is known, it has not moved since.
      return [field, isLastOfAll ? { ...ends, after: { minute: frame.to + 60, value: last.value } } : ends];
    }));
  }
  const series = houseSeries(houseMinutes(devices, hours, stagesOf(tables, hours)));
  return within({ ...hours, columns: series }, { from: hours.from, to: open.to });
}

/** Puts in place of each power of the current minute what has flowed so far, as if nothing followed. */
function cutPowersAt(now: Instant, frame: DeviceFrame, samples: readonly Sample[]): void {
  const minute = minuteOf(now);
  const index = minute - frame.from;
  const positiveParts: Readonly<Record<string, string>> = POSITIVE_PART;
  const sent = new Set(samples.flatMap(({ fields }) => Object.keys(fields)));

  for (const [field, values] of [...frame.columns]) {
    if (!field.endsWith("_w") || !sent.has(field) || Number.isNaN(values[index])) continue;
    const points = samples.flatMap(({ time, fields }) => field in fields ? [{ time, watts: fields[field] ?? 0 }] : []);
    // A value from before a gap does not stand into this minute.
    const followsGap = Number.isNaN(values[index - 1]);
    const standing = followsGap ? points.filter(({ time }) => minuteOf(time) === minute) : points;
    values[index] = meanSoFar(standing, minute, now);

    const part = positiveParts[field];
    if (!part || sent.has(part)) continue;
    const positive = standing.map(({ time, watts }) => ({ time, watts: Math.max(watts, 0) }));
    ensureColumn(frame.columns, part, values.length)[index] = meanSoFar(positive, minute, now);
  }
}

function meanSoFar(points: readonly { time: Instant; watts: number }[], minute: Minute, now: Instant): number {
  let wattMs = 0;
  for (const [index, { time, watts }] of points.entries()) {
    const end = points[index + 1]?.time ?? now;
    wattMs += watts * Math.max(end - Math.max(time, minute * MINUTE), 0);
  }
  return wattMs / MINUTE;
}
