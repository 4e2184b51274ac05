// What a roof makes, against what a source says that it will.
import { HOUR } from "../time.ts";
import { at, type Days, type Series, usualOf } from "./days.ts";

/** Shade is judged over this long either side of a time of day. */
const SHADE_MS = HOUR;

/** A correction is drawn towards the wider one, by as much as this many days that agreed with it would draw it. */
const DOUBT_DAYS = { roof: 0.5, timeOfDay: 3 };

/** For each place, the source's forecast corrected by the roof's record. Where there is none, the usual output. */
export function expectedSolar(made: Series, forecast: Series, days: Days): Series {
  const { perDay } = days;
  const madeByTime = new Float64Array(perDay);
  const forecastByTime = new Float64Array(perDay);
  let compared = 0;
  for (let place = 0; place < made.length; place++) {
    if (Number.isNaN(at(made, place) + at(forecast, place))) continue;
    const time = place % perDay;
    madeByTime[time] = at(madeByTime, time) + at(made, place);
    forecastByTime[time] = at(forecastByTime, time) + at(forecast, place);
    compared++;
  }

  function ratio(madeSum: number, forecastSum: number, wider: number, doubtDays: number): number {
    if (forecastSum <= 0) return wider;
    const trust = compared / (compared + doubtDays * perDay);
    return wider + trust * (madeSum / forecastSum - wider);
  }

  const total = (sums: Series): number => sums.reduce((sum, it) => sum + it, 0);
  const ofRoof = ratio(total(madeByTime), total(forecastByTime), 1, DOUBT_DAYS.roof);
  const reach = Math.floor(SHADE_MS / days.slotMs);
  const ratios = madeByTime.map((_, time) =>
    ratio(around(madeByTime, time, reach), around(forecastByTime, time, reach), ofRoof, DOUBT_DAYS.timeOfDay)
  );
  return usualOf(made, days, "day").map((usual, place) => {
    const corrected = at(forecast, place) * at(ratios, place % perDay);
    return Number.isNaN(corrected) ? usual : corrected;
  });
}

/** The sum around a time of day, in which nearer times count for more. */
function around(byTime: Series, time: number, reach: number): number {
  let sum = 0;
  for (let offset = -reach; offset <= reach; offset++) {
    sum += at(byTime, (time + offset + byTime.length) % byTime.length) / 4 ** Math.abs(offset / (reach || 1));
  }
  return sum;
}

/** For each place, the most that was made or expected at its time of day. It stands for a clear sky. */
export function clearSky(made: Series, expected: Series, { perDay }: Days): Series {
  const most = new Float64Array(perDay);
  for (let place = 0; place < made.length; place++) {
    most[place % perDay] = Math.max(at(most, place % perDay), at(made, place) || 0, at(expected, place) || 0);
  }
  return made.map((_, place) => at(most, place % perDay));
}
