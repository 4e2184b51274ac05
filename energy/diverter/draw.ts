// How much power a load takes, as far as its plug's meter and its rule can tell. Each question has its own answer:
//
//   drawOf         How much of the grid reading is this load?    What its meter says now, else `watts`
//   sizeW          How much surplus does it use up while on?     What its meter says once settled, else startingSizeW
//   startingSizeW  How much will it take when it starts?         `watts`, unless it was seen to take much more
//
// A variable load's dial answers the first. For the other two it gives its lowest level: variable/soaking.ts adds the rest.
import { type Instant, MINUTE, SECOND } from "../time.ts";
import { isOrderedOn, isVariable, type Load } from "./load.ts";
import type { PlugMemory } from "./plug_memory.ts";
import type { Rule } from "./rules.ts";
import type { Situation } from "./situation.ts";
import type { Draw } from "./surplus.ts";
import { drawAt, levelAt, shownFrom } from "./variable/dial.ts";
import { leastSetW } from "./variable/setting.ts";
import { spreadSince } from "./variable/trail.ts";

/** Some plugs take most of a minute to show a load. So soon after an on, a low figure may not be the thermostat. */
const SLOW_METER_MS = MINUTE;

/** A plug that is still on this long after an off is not going off. */
const IGNORES_OFF_MS = 15 * SECOND;

/** Less sun than this is night. */
export const DARK_W = 50;

/** A load that was seen to take this many times its `watts` is larger than its rule says. */
const OVERSIZE = 1.1;

/** What a load draws now, to be added back to the surplus. */
export function drawOf(rule: Rule, plug: PlugMemory, house: Situation, now: Instant): Draw {
  const { switchedAt, progress: { dial } } = plug;
  if (dial) {
    const spread = spreadSince(dial.draws, house.grid ? shownFrom(dial, house.grid) : now);
    return { ...spread, ratedW: rule.watts, switchedAt: undefined };
  }
  const isOn = house.plugs.get(rule.plug)?.on === true;
  if (!isOn || ignoresOff(plug, now) || isUnmeteredAndIdle(rule, plug, house)) {
    return { leastW: 0, mostW: 0, ratedW: rule.watts, switchedAt };
  }
  return {
    leastW: plug.meteredW ?? rule.watts,
    mostW: trustedMeteredW(rule, plug, now) ?? rule.watts,
    ratedW: rule.watts,
    switchedAt,
  };
}

/** What a load takes of the surplus if it is on after this decision. */
export function sizeW(load: Load, now: Instant): number {
  if (isVariable(load)) return isOrderedOn(load) ? drawAt(load.rule, load.dial, leastSetW(load)) : startingSizeW(load);
  if (isOrderedOn(load) && load.seemsIdle) return 0;
  const meteredW = isOrderedOn(load) ? trustedMeteredW(load.rule, load.plug, now) : undefined;
  return meteredW ?? startingSizeW(load);
}

/** What a load will take when it starts. One that takes more than its `watts` would otherwise start and stop for ever. */
export function startingSizeW(load: Load): number {
  if (isVariable(load)) return levelAt(load.rule, load.dial, leastSetW(load));
  const { rule, plug } = load;
  const seenW = plug.lastMeteredW ?? 0;
  return seenW > OVERSIZE * rule.watts ? seenW : rule.watts;
}

/** A load that will not go off is part of the house. */
function ignoresOff({ state }: PlugMemory, now: Instant): boolean {
  return state.kind === "off" && state.since !== undefined && now - state.since >= IGNORES_OFF_MS;
}

/** Counting the `watts` of a heater whose thermostat is open would show a surplus all night. After dark that needs proof. */
function isUnmeteredAndIdle(rule: Rule, plug: PlugMemory, { grid, heating }: Situation): boolean {
  if (plug.meteredW !== undefined) return false;
  const isHeating = heating?.get(rule.plug);
  if (isHeating !== undefined) return !isHeating;
  return grid?.solarW !== undefined && grid.solarW < DARK_W;
}

/** What the plug's own meter says, unless it may be lagging. */
export function trustedMeteredW(rule: Rule, { meteredW, switchedAt }: PlugMemory, now: Instant): number | undefined {
  if (meteredW === undefined) return undefined;
  const hasJustSwitched = switchedAt !== undefined && now - switchedAt < SLOW_METER_MS;
  return hasJustSwitched && meteredW < rule.watts / 2 ? undefined : meteredW;
}
