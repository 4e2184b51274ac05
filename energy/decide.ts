import type { Reason } from "./reasons.ts";
import { neededW, type Rule } from "./rules.ts";
import { type Draw, type GridReading, SETTLE_MS, type Surplus, updateSurplus } from "./surplus.ts";
import { type Instant, SECOND } from "./time.ts";

/** A plug as it last answered. */
export interface PlugState {
  on: boolean;
  /** Unknown where the plug has no meter. */
  powerW: number | undefined;
  time: Instant;
}

/** The owner's own choice for a plug. Without `until` it stands until released. */
export interface Override {
  on: boolean;
  until?: Instant;
}

/** Everything that a decision looks at. */
export interface Situation {
  /** The newest two-way grid reading, however old. */
  grid: GridReading | undefined;
  /** The device that measures the grid, if it sees only imports. */
  importOnly: string | undefined;
  /** Every plug. One that is not answering has no state. */
  plugs: ReadonlyMap<string, PlugState | undefined>;
  overrides: ReadonlyMap<string, Override>;
}

/** What one plug should do. `on` is undefined where the hub leaves the plug alone. */
export interface Decision {
  on: boolean | undefined;
  reason: Reason;
}

/** What `decide` remembers of one plug. */
interface PlugMemory {
  wanted?: boolean | undefined;
  wantedSince?: Instant | undefined;
  actual?: boolean | undefined;
  /** The later of the last order and the last change that the plug reported. */
  switchedAt?: Instant | undefined;
  surplus?: Surplus | undefined;
  /** It was ordered on, and has not been seen off since. */
  owedOff?: boolean | undefined;
  byHand?: boolean | undefined;
}

/** What `decide` carries from one call to the next. Start with an empty map. */
export type Memory = ReadonlyMap<string, PlugMemory>;

export interface Outcome {
  decisions: Map<string, Decision>;
  memory: Memory;
}

/** A plug's meter averages over about a second, so its first figure after a switch is not yet the load's. */
const PLUG_METER_LAG_MS = 2 * SECOND;

/** Chooses what each plug should do now. */
export function decide(rules: readonly Rule[], house: Situation, before: Memory, now: Instant): Outcome {
  const memory = new Map([...house.plugs].map(([plug, state]) => [plug, observe(before.get(plug), state, now)]));
  const decisions = new Map<string, Decision>();
  for (const [plug, { on, until }] of house.overrides) {
    if (!memory.has(plug) || now >= (until ?? Infinity)) continue;
    decisions.set(plug, { on, reason: { kind: "manual", on, until } });
  }

  const known = rules.filter(({ plug }) => memory.has(plug));
  const automatic = known.filter(({ plug }) => !decisions.has(plug));
  for (const rule of known) {
    // A load that is on by hand is part of the house for the other rules. Its own average stays ready for its release.
    const counted = automatic.includes(rule) ? automatic : [...automatic, rule];
    const draws = counted.map((it) => drawOf(it, house.plugs.get(it.plug), memory.get(it.plug)!));
    const own = memory.get(rule.plug)!;
    own.surplus = house.grid && updateSurplus(rule, own.surplus, house.grid, draws);
  }

  // A load that must finish its minimum run has first call on the surplus, whatever its priority.
  const held = automatic.filter((rule) => memory.get(rule.plug)!.wanted && now < earliestChange(rule, memory));
  let spentW = held.reduce((sum, rule) => sum + rule.watts, 0);
  for (const rule of automatic) {
    if (held.includes(rule)) spentW -= rule.watts;
    const decision = unsafe(rule, house, now) ?? bySurplus(rule, memory, spentW, now);
    if (decision.on) spentW += rule.watts;
    decisions.set(rule.plug, decision);
  }

  for (const [plug, own] of memory) {
    const decision = decisions.get(plug) ?? withoutRule(own);
    decisions.set(plug, decision);
    if (decision.on !== undefined && decision.on !== (own.wanted ?? own.actual ?? false)) {
      own.wantedSince = own.switchedAt = now;
    }
    // A plug that is found on against orders is switched off now, so its rest starts now.
    if (decision.on === false && own.actual && !before.get(plug)?.actual) own.wantedSince = now;
    own.wanted = decision.on;
    own.byHand = decision.reason.kind === "manual";
    own.owedOff ||= decision.on;
  }
  return { decisions, memory };
}

function observe(before: PlugMemory = {}, state: PlugState | undefined, now: Instant): PlugMemory {
  const changed = state !== undefined && before.actual !== undefined && state.on !== before.actual;
  // If the clock is set back, a timer starts again. It must not run for as long as the jump.
  const past = (time: Instant | undefined): Instant | undefined => time === undefined ? time : Math.min(time, now);
  return {
    ...before,
    wantedSince: past(before.wantedSince),
    // An off that was read before the last order had settled may be from before the plug came on.
    owedOff: before.owedOff &&
      (before.wanted || state?.on !== false || state.time < Math.min(before.wantedSince ?? 0, now) + SETTLE_MS),
    actual: state?.on ?? before.actual,
    switchedAt: changed ? now : past(before.switchedAt),
  };
}

function drawOf(rule: Rule, state: PlugState | undefined, { switchedAt }: PlugMemory): Draw {
  const metered = state !== undefined && state.time >= (switchedAt ?? -Infinity) + PLUG_METER_LAG_MS;
  const drawW = state?.on ? (metered ? state.powerW : undefined) ?? rule.watts : 0;
  return { drawW, ratedW: rule.watts, switchedAt };
}

function earliestChange(rule: Rule, memory: Memory): Instant {
  const { wanted, wantedSince, byHand } = memory.get(rule.plug)!;
  // A boost ends when the owner said it would.
  if (wanted && byHand) return -Infinity;
  return (wantedSince ?? -Infinity) + (wanted ? rule.minOnMs : rule.minOffMs);
}

/** The cases that turn a load off whatever its minimum run time says. */
function unsafe(rule: Rule, { grid, importOnly, plugs }: Situation, now: Instant): Decision | undefined {
  // A reading from the future means that the clock was set back, and its age is unknown.
  if (!grid || now - grid.time > rule.staleAfterMs || grid.time > now + SECOND) {
    if (importOnly && !grid) return { on: false, reason: { kind: "import-only", device: importOnly } };
    return { on: false, reason: { kind: "no-fresh-reading", since: grid?.time } };
  }
  return plugs.get(rule.plug) ? undefined : { on: false, reason: { kind: "unreachable" } };
}

function bySurplus(rule: Rule, memory: Memory, spentW: number, now: Instant): Decision {
  const { wanted: running = false, surplus } = memory.get(rule.plug)!;
  const { since, time, spareW: totalW } = surplus!;
  const spareW = totalW - spentW;
  const needed = neededW(rule, running);
  const until = earliestChange(rule, memory);
  if (spareW < needed) {
    if (running && now < until) return { on: true, reason: { kind: "running-out", spareW, until } };
    return { on: false, reason: { kind: "waiting", spareW, neededW: neededW(rule, false) } };
  }
  if (!running && time - since < rule.smoothingMs) return { on: false, reason: { kind: "measuring" } };
  if (!running && now < until) return { on: false, reason: { kind: "resting", spareW, until } };
  return { on: true, reason: { kind: "surplus", spareW } };
}

/** The hub switches off what it switched on, and then leaves the plug alone. */
function withoutRule({ owedOff }: PlugMemory): Decision {
  return owedOff ? { on: false, reason: { kind: "released" } } : { on: undefined, reason: { kind: "no-rule" } };
}
