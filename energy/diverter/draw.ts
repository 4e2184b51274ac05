// How much power a load takes, as far as its plug's meter and its rule can tell.
import { MINUTE, SECOND } from "../time.ts";
import type { Memory, Situation } from "./situation.ts";
import type { PlugMemory } from "./plug_memory.ts";
import type { Rule } from "./rules.ts";
import type { Draw } from "./surplus.ts";

/** Some plugs take most of a minute to show a load. So soon after an on, a low figure may not be the thermostat. */
const SLOW_METER_MS = MINUTE;

/** A plug that is still on this long after an off is not going off. */
const DEFIES_MS = 15 * SECOND;

/** Less sun than this is night. */
const DARK_W = 50;

/** What a load draws now, to be added back to the surplus. */
export function drawOf(rule: Rule, { plugs, grid }: Situation, memory: Memory): Draw {
  const own = memory.get(rule.plug)!;
  const { meteredW, switchedAt, wanted, wantedSince = Infinity, decidedAt } = own;
  // A load that will not go off is part of the house. So is one with no meter after dark, whose thermostat may be open.
  const defies = wanted === false && decidedAt! - wantedSince >= DEFIES_MS;
  const counts = plugs.get(rule.plug)?.on && !defies && (meteredW !== undefined || !((grid?.solarW ?? NaN) < DARK_W));
  const drawW = counts ? meteredW ?? rule.watts : 0;
  return { drawW, mostW: counts ? believedW(rule, own) ?? rule.watts : 0, ratedW: rule.watts, switchedAt };
}

/** What the plug's own meter says, unless it may be lagging. */
function believedW(rule: Rule, { meteredW, switchedAt = -Infinity, decidedAt }: PlugMemory): number | undefined {
  return meteredW! < rule.watts / 2 && decidedAt! - switchedAt < SLOW_METER_MS ? undefined : meteredW;
}

/** What a load takes if it runs. One that was seen to take more than its `watts` would otherwise start and stop for ever. */
export function sizeW(rule: Rule, own: PlugMemory, running = own.wanted): number {
  const { lastMeteredW = 0 } = own;
  return (running ? believedW(rule, own) : undefined) ?? (lastMeteredW > 1.1 * rule.watts ? lastMeteredW : rule.watts);
}
