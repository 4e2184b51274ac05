// What stored history shows of one load: how much it took each day, at what power, and when its tank was full.
import type { Interval, Zone } from "../calendar/zone.ts";
import { DAY, HOUR, type Instant, MINUTE } from "../time.ts";
import type { Condition, Rule } from "./rules.ts";
import type { Situation } from "./situation.ts";
import { DEAD_BAND } from "./variable/curve.ts";

/** A plug's stored minute. Each figure is an average, and is undefined if the plug did not give it. */
export interface PlugMinute {
  powerW: number | undefined;
  setW: number | undefined;
  on: number | undefined;
}

/** One local day of a load. */
export interface RecordedDay extends Interval {
  takenWh: number;
  /** The end of each minute in which its tank was full, and what it had taken that day by then. */
  fills: { time: Instant; takenWh: number }[];
}

/** A load that takes less than this share of what it is given has been stopped by its own thermostat. */
const IDLE_SHARE = 0.05;

/** A limit on a lower temperature is about a room or the weather. */
const COOLEST_TANK_C = 35;

/** What a plug drew in a minute, as well as that is known. */
export function drawnW({ powerW, setW, on }: PlugMinute, watts: number): number | undefined {
  return powerW ?? setW ?? (on === undefined ? undefined : on * watts);
}

/** Gathers a load's minutes, which must come in order. */
export class LoadRecord {
  readonly days: RecordedDay[] = [];
  /** The conditions that stop the load when its tank is hot. */
  readonly tankLimits: readonly Condition[];
  /** How long the plug has history for, and how much of that has its own meter's figure. */
  knownMs = 0;
  meteredMs = 0;
  readonly #watts: number;
  readonly #zone: Zone;
  /** The metered minutes in which it drew power. A level is the share of its full power that it was given. */
  readonly #heating: { level: number; powerW: number }[] = [];
  #idleUntil: Instant | undefined;

  /** `rule` is the one that the load really ran by, as far as that is known. */
  constructor(rule: Rule, zone: Zone) {
    this.#watts = rule.watts;
    this.#zone = zone;
    this.tankLimits = (rule.conditions ?? []).filter(isTankLimit);
  }

  /** Adds the minute that starts at `from`. `values` has the fields of the tank's limits. */
  add(from: Instant, minute: PlugMinute, values: Situation["values"]): void {
    const watts = drawnW(minute, this.#watts);
    if (watts === undefined) return;
    const day = this.#dayAt(from);
    day.takenWh += Math.max(watts, 0) * MINUTE / HOUR;
    this.knownMs += MINUTE;
    if (minute.powerW !== undefined) this.meteredMs += MINUTE;
    const thermostatIsOpen = this.#watchMeter(from, minute);
    const isHot = this.tankLimits.some((limit) => isReached(limit, values));
    if (thermostatIsOpen || isHot) day.fills.push({ time: from + MINUTE, takenWh: day.takenWh });
  }

  /** What the load really takes when it is given `watts`, or when it is simply on. Undefined if it was never measured. */
  fullW(watts: number | undefined): number | undefined {
    const topLevel = this.#heating.reduce((top, { level }) => Math.max(top, level), 0);
    const nearTop = this.#heating.filter(({ level }) => level >= 0.9 * topLevel);
    const sorted = nearTop.map(({ level, powerW }) => powerW / level).sort((one, other) => one - other);
    const medianW = sorted[Math.floor(sorted.length / 2)];
    if (medianW === undefined || watts === undefined) return medianW;
    return watts * Math.min(medianW / this.#watts, 1);
  }

  /** Notes what the load's meter shows, and says whether that is an open thermostat. */
  #watchMeter(from: Instant, { powerW, setW, on }: PlugMinute): boolean {
    const level = setW === undefined ? on : setW / this.#watts;
    if (powerW === undefined || !level) return false;
    if (powerW >= IDLE_SHARE * level * this.#watts) {
      this.#heating.push({ level, powerW });
      return false;
    }
    if (level < DEAD_BAND) return false;
    // Some plugs take most of a minute to show a load, so one such minute proves nothing.
    const wasIdle = this.#idleUntil === from;
    this.#idleUntil = from + MINUTE;
    return wasIdle;
  }

  #dayAt(time: Instant): RecordedDay {
    const last = this.days.at(-1);
    if (last && time < last.to) return last;
    const day = { ...dayAround(time, this.#zone), takenWh: 0, fills: [] };
    this.days.push(day);
    return day;
  }
}

/** The local day that holds an instant. */
export function dayAround(time: Instant, zone: Zone): Interval {
  const midnight = zone.midnight(time);
  return { from: zone.reaches(midnight), to: zone.reaches(midnight + DAY) };
}

/** Whether the tank is known to be too hot for one of its limits. */
export function isReached({ field, limit }: Condition, values: Situation["values"]): boolean {
  const value = values?.get(field);
  return value !== undefined && value >= limit;
}

function isTankLimit({ field, side, limit }: Condition): boolean {
  return side === "below" && field.endsWith("_c") && limit >= COOLEST_TANK_C;
}
