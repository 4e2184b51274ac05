// Brings the plugs that have a rule up to this moment, as loads.
import type { Instant } from "../time.ts";
import { adoptCharging } from "./car/adopting.ts";
import { watchFeeding } from "./car/house_battery.ts";
import { withPace } from "./car/pace.ts";
import { drawOf } from "./draw.ts";
import { type Load, loadOf } from "./load.ts";
import type { Memory, PlugMemory } from "./plug_memory.ts";
import { type Rule, setsPower } from "./rules.ts";
import type { Situation } from "./situation.ts";
import { fittedTo, NEW_DIAL } from "./variable/dial.ts";
import { type Evidence, observeDial } from "./variable/evidence.ts";
import { lastClearChangeAt } from "./variable/trail.ts";

/** Takes in what the meters say of a plug whose power is set. Once no rule sets it, all that is forgotten. */
export function observeRuled(
  rule: Rule | undefined,
  plug: PlugMemory,
  plugs: Memory,
  house: Situation,
  now: Instant,
): PlugMemory {
  const { dial: before, day } = plug.progress;
  if (!rule || !setsPower(rule)) return before ? { ...plug, progress: { ...plug.progress, dial: undefined } } : plug;
  const known = before ? fittedTo(rule, day?.rule ?? rule, before) : NEW_DIAL;
  const dial = observeDial(rule, known, evidenceFor(rule.plug, plugs, house), now);
  const dialled = withPace(rule, plug, dial, house.plugs.get(rule.plug));
  const isBack = plug.isAnswering && !plugs.get(rule.plug)?.isAnswering;
  const observed = isBack ? adoptCharging(rule, dialled, dial, house.plugs.get(rule.plug)) : dialled;
  return { ...observed, progress: { ...observed.progress, feeding: watchFeeding(rule, observed, house, now) } };
}

/** What there is to go by for one variable load. */
export function evidenceFor(name: string, plugs: Memory, house: Situation): Evidence {
  let othersChangedAt = -Infinity;
  for (const [other, { switchedAt, progress: { dial } }] of plugs) {
    const changedAt = dial ? lastClearChangeAt(dial.draws) : switchedAt;
    if (other !== name) othersChangedAt = Math.max(othersChangedAt, changedAt ?? -Infinity);
  }
  return { report: house.plugs.get(name), grid: house.grid, othersChangedAt };
}

/** The plugs that have a rule, in priority order. `overruled` are those that their rule does not decide for now. */
export function loadsOf(
  rules: readonly Rule[],
  plugs: Memory,
  overruled: ReadonlyMap<string, unknown>,
  house: Situation,
  now: Instant,
): Load[] {
  const ruled = [];
  for (const rule of rules) {
    const plug = plugs.get(rule.plug);
    if (plug) ruled.push({ rule, plug, draw: drawOf(rule, plug, house, now), isOverruled: overruled.has(rule.plug) });
  }
  const automaticDraws = ruled.filter(({ isOverruled }) => !isOverruled).map(({ draw }) => draw);
  // A load that is on by hand is part of the house for the other rules. Its own average stays ready for its release.
  return ruled.map(({ rule, plug, draw, isOverruled }) =>
    loadOf(rule, plug, house, isOverruled ? [...automaticDraws, draw] : automaticDraws, now)
  );
}
