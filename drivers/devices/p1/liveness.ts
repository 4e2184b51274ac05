// A bridge can repeat one telegram or deliver old ones, each with a good CRC.
import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import type { Telegram } from "./finder.ts";
import { meterTimeMs, valuesOf } from "./values.ts";

/** Whether a telegram tells of now. */
export type Age = "live" | "frozen" | "late";

/** How long one telegram may repeat. Without the meter's time in it, a quiet house can give the same for a while. */
const REPEATS_MS = { withTime: 30 * SECOND, withoutTime: 10 * MINUTE };

const LATE_MS = 20 * SECOND;
/** The share by which the meter's clock may run slower than the hub's. */
const DRIFT = 0.001;
/** A lag that stays the same for this long, and so across a new connection, is a clock that was set. */
const CLOCK_SET_MS = MINUTE;
const JITTER_MS = 5 * SECOND;

/** How far the meter's clock was behind the hub's, and when. */
interface Lag {
  lagMs: number;
  at: Instant;
}

/** Judges the telegrams of one port, in the order that they come. */
export class Liveness {
  #last: { header: string; text: string; since: Instant; meterMs: number | undefined } | undefined;
  /** The lag of a telegram that came at once. */
  #prompt: Lag | undefined;
  /** While telegrams are late: the first one with the present lag. */
  #late: Lag | undefined;

  judge(telegram: Telegram, now: Instant): Age {
    const { header } = telegram;
    const text = telegram.lines.join("\n");
    const meterMs = meterTimeMs(telegram);
    const last = this.#last;
    const since = text === last?.text ? last.since : now;
    this.#last = { header, text, since, meterMs };

    if (header !== last?.header) this.#prompt = this.#late = undefined;
    // A clock that stands still while the figures move says nothing of their age.
    if (meterMs !== undefined && meterMs !== last?.meterMs) this.#follow({ lagMs: now - meterMs, at: now });
    if (Math.abs(now - since) > mayRepeatMs(telegram)) return "frozen";
    return this.#late ? "late" : "live";
  }

  #follow(lag: Lag): void {
    const prompt = this.#prompt ?? lag;
    const expectedMs = prompt.lagMs + DRIFT * Math.abs(lag.at - prompt.at);
    if (lag.lagMs - expectedMs <= LATE_MS) return this.#settleOn({ ...lag, lagMs: Math.min(lag.lagMs, expectedMs) });

    const late = this.#late;
    const isSteady = late && Math.abs(lag.lagMs - late.lagMs) <= JITTER_MS;
    if (!isSteady) this.#late = lag;
    else if (lag.at - late.at >= CLOCK_SET_MS) this.#settleOn(lag);
  }

  #settleOn(lag: Lag): void {
    this.#prompt = lag;
    this.#late = undefined;
  }
}

function mayRepeatMs(telegram: Telegram): number {
  if (meterTimeMs(telegram) !== undefined) return REPEATS_MS.withTime;
  // While a battery holds the grid at zero, no counter moves either.
  return valuesOf(telegram).grid_w === 0 ? Infinity : REPEATS_MS.withoutTime;
}
