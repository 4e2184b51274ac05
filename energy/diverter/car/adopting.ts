import type { PlugMemory } from "../plug_memory.ts";
import type { VariableRule } from "../rules.ts";
import type { RelayReport } from "../situation.ts";
import { within } from "../variable/curve.ts";
import { type Dial, settingAt } from "../variable/dial.ts";

/**
 * Takes over a charge that went on while its charger was out of reach, or the hub was down, so that it needs no pause.
 * The surplus is measured afresh, since the car was counted as part of the house.
 */
export function adoptCharging(
  rule: VariableRule,
  plug: PlugMemory,
  dial: Dial,
  report: RelayReport | undefined,
): PlugMemory {
  if (!rule.car || !report?.on || !report.car?.isConnected || report.powerW === 0) return plug;
  const drawW = report.powerW ?? rule.variable.minWatts;
  const setW = within(settingAt(rule, dial, drawW), rule.variable.minWatts, rule.watts);
  const adopted = {
    ...dial,
    settings: [{ time: 0, watts: setW }],
    draws: [{ time: 0, watts: drawW }],
    change: undefined,
    ceilingW: undefined,
  };
  return {
    ...plug,
    state: { kind: "on", since: undefined, cause: "surplus" },
    progress: { ...plug.progress, surplus: undefined, dial: adopted },
  };
}
