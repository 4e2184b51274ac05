// Solar at the wrong time of day, which shows that a file's clock is misread.
import { FLOWS } from "../../../energy/history/flows.ts";
import type { FlowTally, HourEnergy } from "./flow_tally.ts";
import type { Circumstances } from "./wording.ts";

/** Less than this may be a sensor's offset. */
const LEAST_WH = 1000;
const LEAST_HOURS = 8;

/** Panels that face east or west, at the edge of a wide time zone, still have their middle between these hours. */
const EARLIEST_MIDDLE = 5.5;
const LATEST_MIDDLE = 19.5;

/** 1 is all the energy in one hour, and 0 is the same in every hour. A sunny day has about 0.8. */
const LEAST_BUNCHING = 0.5;

/** An hour is dim if it has less than this share of the brightest. */
const DIM_SHARE = 0.25;

/** The cause, if a file's sun shines at night. A flat or short stretch of values is no evidence. */
export function sunAtNight({ flow, hours }: FlowTally, { homeZone }: Circumstances): string | undefined {
  if (flow !== FLOWS.solar) return undefined;
  const knownHours = hours.filter((it) => it.days > 0).length;
  if (totalWh(hours) < LEAST_WH || knownHours < LEAST_HOURS) return undefined;
  if (lacksAfternoons(hours)) {
    return "Its solar shines from 01:00 and no time is after 12:59, so it likely has a 12-hour clock without AM and PM. " +
      "Save it with 24-hour times";
  }

  const { middle, bunching } = middleOf(hours);
  const isAtNight = middle < EARLIEST_MIDDLE || middle > LATEST_MIDDLE;
  if (!isAtNight || bunching < LEAST_BUNCHING || !risesAndSets(hours, Math.floor(middle))) return undefined;
  const time = `${String(Math.round(middle) % 24).padStart(2, "0")}:00`;
  const isHalfADayOut = middle < 2.5 || middle > 23;
  return `Its solar peaks at night, at about ${time} in ${homeZone}, so its times are likely on another clock. ` +
    `Add --timezone UTC or the file's own zone, and check the config's timezone` +
    (isHalfADayOut ? ". AM and PM may also be the wrong way round" : "");
}

function totalWh(hours: readonly HourEnergy[]): number {
  return hours.reduce((sum, it) => sum + it.wh, 0);
}

/** Without its PM, the afternoon lands in the small hours, and fades towards the real dawn. */
function lacksAfternoons(hours: readonly HourEnergy[]): boolean {
  // The last row of the morning may stand a little into the next hour.
  const hasAfternoon = hours.slice(14).some((it) => it.days > 0);
  const smallHoursWh = totalWh(hours.slice(1, 4));
  const morningWh = totalWh(hours.slice(10, 13));
  const dawnWh = totalWh(hours.slice(5, 8));
  return !hasAfternoon && Math.min(smallHoursWh, morningWh) > 1.5 * dawnWh;
}

/** The mean hour of the energy around the clock's face, and how closely the energy bunches there. */
function middleOf(hours: readonly HourEnergy[]): { middle: number; bunching: number } {
  const radiansPerHour = 2 * Math.PI / 24;
  let across = 0;
  let up = 0;
  hours.forEach(({ wh }, hour) => {
    across += wh * Math.sin((hour + 0.5) * radiansPerHour);
    up += wh * Math.cos((hour + 0.5) * radiansPerHour);
  });
  const middle = (Math.atan2(across, up) / radiansPerHour + 24) % 24;
  return { middle, bunching: Math.hypot(across, up) / totalWh(hours) };
}

/** Whether the file has a dim hour on each side of the middle. */
function risesAndSets(hours: readonly HourEnergy[], middleHour: number): boolean {
  const meansWh = hours.map(({ wh, days }) => wh / days);
  const brightestWh = Math.max(...meansWh.filter(Number.isFinite));
  const isDim = (hour: number): boolean => (meansWh[(hour + 24) % 24] ?? NaN) < DIM_SHARE * brightestWh;
  const steps = Array.from({ length: 11 }, (_, i) => i + 1);
  return steps.some((step) => isDim(middleHour - step)) && steps.some((step) => isDim(middleHour + step));
}
