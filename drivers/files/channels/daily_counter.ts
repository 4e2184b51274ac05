import type { Zone } from "../../../energy/calendar/zone.ts";
import { gainWh } from "../../../energy/history/counters.ts";
import { paceOf } from "../../../energy/history/pace.ts";
import { DAY } from "../../../energy/time.ts";
import { Series } from "./series.ts";
import { stepsOf } from "./trend.ts";

/**
 * What a counter that starts again each day gained in each interval. It takes Wh in time order, with no blanks.
 * History keeps gains, not a running sum, since two files that overlap would each start that sum elsewhere.
 */
export function gainsOf(counter: Series, zone: Zone): Series {
  const { times, values, lines } = counter;
  const gains = new Series();
  for (const { from, to, kind } of stepsOf(counter)) {
    const earlier = { time: times[from] ?? NaN, value: values[from] ?? NaN };
    const later = { time: times[to] ?? NaN, value: values[to] ?? NaN };
    if (kind === "reset") {
      const midnight = zone.reaches(zone.midnight(later.time));
      if (midnight > earlier.time && midnight < later.time) earlier.time = midnight;
      earlier.value = 0;
    }
    const wh = kind === "same" ? 0 : gainWh(earlier, later);
    if (wh !== undefined) gains.push(earlier.time, wh, later.time - earlier.time, lines[to] ?? 0);
  }
  return withFirstValue(gains, counter, zone);
}

/** A first value that is no more than a step or two was gained just before it. A larger one could be from any hour. */
function withFirstValue(gains: Series, { times, values, lines }: Series, zone: Zone): Series {
  const [time = NaN] = times;
  const [wh = 0] = values;
  const largestGain = gains.values.reduce((most, gain) => Math.max(most, gain), 0);
  const lengthMs = Math.min(paceOf(times) ?? 0, zone.wall(time) % DAY);
  if (wh === 0 || wh > 2 * largestGain || lengthMs === 0) return gains;
  gains.push(time - lengthMs, wh, lengthMs, lines[0] ?? 0);
  return gains.inOrder(() => {});
}
