// What is remembered of each plug from one decision to the next: the hub's orders, and what the plug has reported.
import { type Instant, MINUTE, SECOND } from "../time.ts";
import { type LoadState, stateAfter } from "./load_state.ts";
import type { RuleDay, Usage } from "./rule_day.ts";
import type { Decision, RelayReport } from "./situation.ts";
import { SETTLE_MS, type Surplus } from "./surplus.ts";
import type { Dial } from "./variable/dial.ts";

/** What `decide` remembers of one plug. */
export interface PlugMemory {
  state: LoadState;
  /** It was ordered on, and has not been seen off since. */
  owedOff: boolean;
  isAnswering: boolean;
  /** Whether it was on when it last answered. */
  seenOn: boolean | undefined;
  /** The later of the last order and the last change that the plug reported. */
  switchedAt: Instant | undefined;
  /** What the plug's own meter says while it is on. */
  meteredW: number | undefined;
  /** The last such figure, which is kept while it is off. */
  lastMeteredW: number | undefined;
  /** The time of the last decision. */
  decidedAt: Instant | undefined;
  /** How long before the last decision the one before it was. */
  cycleMs: number;
  progress: RuleProgress;
}

/** How a plug's rule has gone so far. It is empty until the plug has a rule. */
export interface RuleProgress {
  day?: RuleDay | undefined;
  usage?: Usage | undefined;
  surplus?: Surplus | undefined;
  /** A top-up that has begun runs until this at the latest, and is not planned afresh. */
  topUpUntil?: Instant | undefined;
  /** When one of its conditions was last not met. */
  conditionUnmetAt?: Instant | undefined;
  /** Since when the battery has been seen discharging while the house exports. */
  batteryExportingSince?: Instant | undefined;
  /** For a variable load. */
  dial?: Dial | undefined;
  /** For a car that the house battery must not feed. */
  feeding?: Feeding | undefined;
}

/** How the house battery has behaved beside a car. */
export interface Feeding {
  /** Since when it has been discharging while the car draws. */
  since?: Instant | undefined;
  /** When a charge that was meant for the grid last had to stop for that. */
  stoppedAt?: Instant | undefined;
}

/** What `decide` carries from one call to the next, by plug. Start with an empty map. */
export type Memory = ReadonlyMap<string, PlugMemory>;

/** A plug of which nothing is known. */
export const NEW_PLUG: PlugMemory = {
  state: { kind: "no-orders", since: undefined },
  owedOff: false,
  isAnswering: false,
  seenOn: undefined,
  switchedAt: undefined,
  meteredW: undefined,
  lastMeteredW: undefined,
  decidedAt: undefined,
  cycleMs: 0,
  progress: {},
};

/** A plug's meter averages over about a second, so its first figure after a switch is not yet the load's. */
const PLUG_METER_LAG_MS = 2 * SECOND;

/** A longer time between two decisions is a step of the clock, not running time. */
const LONGEST_CYCLE_MS = 2 * MINUTE;

/** Takes in what a plug reports now. `report` is undefined if it is not answering. */
export function observe(before: PlugMemory, report: RelayReport | undefined, now: Instant): PlugMemory {
  const switchedAt = notAfter(now, lastSwitch(before, report));
  const meteredW = settledPowerW(report, switchedAt);
  const cycleMs = now - (before.decidedAt ?? now);
  const since = notAfter(now, before.state.since);
  return {
    state: since === before.state.since ? before.state : { ...before.state, since },
    owedOff: before.owedOff && !isConfirmedOff(before.state, report, now),
    isAnswering: report !== undefined,
    seenOn: report?.on ?? before.seenOn,
    switchedAt,
    meteredW: meteredW === undefined ? undefined : Math.max(meteredW, 0),
    lastMeteredW: meteredW ?? before.lastMeteredW,
    decidedAt: now,
    cycleMs: cycleMs > 0 && cycleMs <= LONGEST_CYCLE_MS ? cycleMs : 0,
    progress: progressNotAfter(now, before.progress),
  };
}

/** Takes in a decision. `wasSeenOn` is what the plug reported before this cycle. */
export function withDecision(
  plug: PlugMemory,
  wasSeenOn: boolean | undefined,
  decision: Decision,
  now: Instant,
): PlugMemory {
  const isOn = plug.state.kind === "no-orders" ? plug.seenOn === true : plug.state.kind === "on";
  const switches = decision.on !== undefined && decision.on !== isOn;
  // A plug that is found on against orders is switched off now, so its rest starts now.
  const foundOn = decision.on === false && plug.seenOn === true && !wasSeenOn;
  return {
    ...plug,
    state: stateAfter(decision, switches || foundOn ? now : plug.state.since),
    owedOff: plug.owedOff || decision.on === true,
    switchedAt: switches ? now : plug.switchedAt,
  };
}

function lastSwitch({ seenOn, switchedAt }: PlugMemory, report: RelayReport | undefined): Instant | undefined {
  const hasChanged = report !== undefined && seenOn !== undefined && report.on !== seenOn;
  return hasChanged ? Math.max(report.time, switchedAt ?? report.time) : switchedAt;
}

function settledPowerW(report: RelayReport | undefined, switchedAt: Instant | undefined): number | undefined {
  if (!report?.on) return undefined;
  const hasSettled = switchedAt === undefined || report.time >= switchedAt + PLUG_METER_LAG_MS;
  return hasSettled ? report.powerW : undefined;
}

/** An off that was read before the last order had settled may be from before the plug came on. */
function isConfirmedOff(state: LoadState, report: RelayReport | undefined, now: Instant): boolean {
  if (state.kind === "on" || !report || report.on) return false;
  const orderedAt = notAfter(now, state.since) ?? 0;
  return report.time >= orderedAt + SETTLE_MS;
}

/** If the clock is set back, a timer starts again. It must not run for as long as the jump. */
function notAfter(now: Instant, time: Instant | undefined): Instant | undefined {
  return time === undefined ? undefined : Math.min(time, now);
}

function progressNotAfter(now: Instant, progress: RuleProgress): RuleProgress {
  return {
    ...progress,
    conditionUnmetAt: notAfter(now, progress.conditionUnmetAt),
    batteryExportingSince: notAfter(now, progress.batteryExportingSince),
  };
}
