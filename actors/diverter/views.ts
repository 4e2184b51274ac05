// What the diverter tells others of its loads.
import type { CarChoice } from "../../energy/diverter/car/choice.ts";
import { type ChargeOutlook, chargeOutlook } from "../../energy/diverter/car/outlook.ts";
import type { ExpectedLoad } from "../../energy/diverter/expected.ts";
import type { Level } from "../../energy/diverter/levels.ts";
import { isOnFromGrid } from "../../energy/diverter/load_state.ts";
import type { PlugMemory } from "../../energy/diverter/plug_memory.ts";
import { type Rule, runMs, setsPower } from "../../energy/diverter/rules.ts";
import type { Decision, Override, RelayReport } from "../../energy/diverter/situation.ts";
import { levelAt, takesNothing } from "../../energy/diverter/variable/dial.ts";
import { levelOf } from "../../energy/diverter/variable/setting.ts";
import { HOUR, type Instant } from "../../energy/time.ts";
import type { LoadOrder } from "../messages.ts";

/** All that the diverter knows of one plug. */
export interface Known {
  name: string;
  decision: Decision;
  rule: Rule | undefined;
  memory: PlugMemory;
  state: RelayReport | undefined;
  override: Override | undefined;
  choice: CarChoice | undefined;
}

/** One plug: what it should do and why, and what it last said. */
export interface PlugView extends Decision {
  name: string;
  state: RelayReport | undefined;
  override: Override | undefined;
  /** It is ordered on whatever the sun does: for a top-up, at a low price or by hand. */
  isFromGrid: boolean;
  /** For a variable load: what it is told, the power that this should give, and its most. */
  level: Level | undefined;
  range: { levelW: number; mostW: number } | undefined;
  car: { choice: CarChoice; phases: number; outlook: ChargeOutlook | undefined; dailyWh: number } | undefined;
}

/** What a plug's device is told. A charger that is not answering is told nothing, and goes to its fallback. */
export function orderFor({ decision, rule, state }: Known): LoadOrder | undefined {
  if (rule?.car && !state) return undefined;
  return levelFor(decision, rule) ?? decision.on;
}

/** A plug, for the API and the planner. */
export function viewOf({ name, decision, rule, memory, state, override, choice }: Known, now: Instant): PlugView {
  const { dial } = memory.progress;
  const isVariable = rule && dial && setsPower(rule);
  return {
    name,
    ...decision,
    state,
    // A car's mode stands even while it cannot be followed.
    override: decision.reason.kind === "manual" || choice ? override : undefined,
    // The battery is not held for a full car.
    isFromGrid: isOnFromGrid(memory.state) && !(dial && takesNothing(dial)),
    level: levelFor(decision, rule),
    range: isVariable ? { levelW: levelAt(rule, dial, decision.setW ?? 0), mostW: rule.watts } : undefined,
    car: rule?.car && choice &&
      { choice, phases: rule.car.phases, outlook: chargeOutlook(memory, now), dailyWh: guaranteedWh(rule) },
  };
}

/** A load whose top-ups the battery's plan should count on. A car that is away, or full, has none. */
export function expectedLoad({ rule, memory, state, override }: Known): ExpectedLoad | undefined {
  const { usage, dial } = memory.progress;
  const hasNoRoom = state?.car?.isConnected === false || (rule?.car && dial && takesNothing(dial));
  return rule && !hasNoRoom ? { rule, usage, override } : undefined;
}

function levelFor({ on, setW }: Decision, rule: Rule | undefined): Level | undefined {
  return on && setW !== undefined && rule && setsPower(rule) ? levelOf(rule, setW) : undefined;
}

function guaranteedWh({ guarantee, watts }: Rule): number {
  return guarantee ? runMs(guarantee.amount, watts) * watts / HOUR : 0;
}
