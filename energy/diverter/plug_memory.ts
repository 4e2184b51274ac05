import { HOUR, type Instant, MINUTE, SECOND } from "../time.ts";
import type { RuleDay, Usage } from "./rule_day.ts";
import type { Rule } from "./rules.ts";
import { SETTLE_MS, type Surplus } from "./surplus.ts";

/** A plug as it last answered. */
export interface PlugState {
  on: boolean;
  /** Unknown where the plug has no meter. */
  powerW: number | undefined;
  time: Instant;
}

/** What `decide` remembers of one plug. */
export interface PlugMemory {
  wanted?: boolean | undefined;
  wantedSince?: Instant | undefined;
  actual?: boolean | undefined;
  /** The later of the last order and the last change that the plug reported. */
  switchedAt?: Instant | undefined;
  /** It was ordered on, and has not been seen off since. */
  owedOff?: boolean | undefined;
  byHand?: boolean | undefined;
  /** The last decision's time, and how long before it the one before was. */
  decidedAt?: Instant | undefined;
  cycleMs?: number | undefined;
  /** What the plug's own meter says while it is on, and the last such figure. */
  meteredW?: number | undefined;
  lastMeteredW?: number | undefined;
  surplus?: Surplus | undefined;
  day?: RuleDay | undefined;
  usage?: Usage | undefined;
  /** A top-up that has begun runs until this at the latest, and is not planned afresh. */
  topUpUntil?: Instant | undefined;
  /** When one of its conditions was last not met. */
  unmetAt?: Instant | undefined;
  /** Since when the battery has been seen exporting. */
  dumpingSince?: Instant | undefined;
}

/** A plug's meter averages over about a second, so its first figure after a switch is not yet the load's. */
const PLUG_METER_LAG_MS = 2 * SECOND;

/** A longer time between two decisions is a step of the clock, not running time. */
const LONGEST_CYCLE_MS = 2 * MINUTE;

/** A new memory of a plug, with its present state taken in. */
export function observe(before: PlugMemory = {}, state: PlugState | undefined, now: Instant): PlugMemory {
  const changed = state !== undefined && before.actual !== undefined && state.on !== before.actual;
  const switchedAt = past(changed ? Math.max(state.time, before.switchedAt ?? 0) : before.switchedAt, now);
  const meteredW = state?.on && state.time >= (switchedAt ?? -Infinity) + PLUG_METER_LAG_MS ? state.powerW : undefined;
  const cycleMs = now - (before.decidedAt ?? now);
  return {
    wanted: before.wanted,
    wantedSince: past(before.wantedSince, now),
    actual: state?.on ?? before.actual,
    switchedAt,
    // An off that was read before the last order had settled may be from before the plug came on.
    owedOff: before.owedOff &&
      (before.wanted || state?.on !== false || state.time < Math.min(before.wantedSince ?? 0, now) + SETTLE_MS),
    byHand: before.byHand,
    decidedAt: now,
    cycleMs: cycleMs > 0 && cycleMs <= LONGEST_CYCLE_MS ? cycleMs : 0,
    meteredW: meteredW === undefined ? undefined : Math.max(meteredW, 0),
    lastMeteredW: meteredW ?? before.lastMeteredW,
    surplus: before.surplus,
    day: before.day,
    usage: before.usage,
    topUpUntil: before.topUpUntil,
    unmetAt: past(before.unmetAt, now),
    dumpingSince: past(before.dumpingSince, now),
  };
}

/** If the clock is set back, a timer starts again. It must not run for as long as the jump. */
function past(time: Instant | undefined, now: Instant): Instant | undefined {
  return time === undefined ? time : Math.min(time, now);
}

/** The day's usage, with the time since the last decision added. Moving a deadline does not begin a new day. */
export function usageOf(rule: Rule, own: PlugMemory, state: PlugState | undefined, now: Instant): Usage {
  const { usage, day, cycleMs = 0, meteredW = rule.watts } = own;
  const goesOn = usage !== undefined && now < usage.until;
  const { wh, ms, unseenMs } = goesOn ? usage : { wh: 0, ms: 0, unseenMs: 0 };
  const passedMs = goesOn ? cycleMs : Math.min(cycleMs, now - day!.from);
  const [onMs, maybeMs] = [state?.on ? passedMs : 0, !state && (own.wanted || own.actual) ? passedMs : 0];
  return { until: day!.to, wh: wh + meteredW * onMs / HOUR, ms: ms + onMs, unseenMs: unseenMs + maybeMs };
}
