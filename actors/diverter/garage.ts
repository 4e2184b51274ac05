import { isDeepStrictEqual } from "node:util";
import type { Config } from "../../config/settings.ts";
import type { TimeOfDay } from "../../energy/calendar/day_times.ts";
import { type CarChoice, carRule, type ChargePlan, FIRST_CHOICE, isCar } from "../../energy/diverter/car/choice.ts";
import type { Memory, PlugMemory } from "../../energy/diverter/plug_memory.ts";
import { ruleDay } from "../../energy/diverter/rule_day.ts";
import type { Rule } from "../../energy/diverter/rules.ts";
import type { RelayReport, Situation } from "../../energy/diverter/situation.ts";
import { takesNothing } from "../../energy/diverter/variable/dial.ts";
import type { Instant } from "../../energy/time.ts";
import { missedPlanOf } from "../fault_names.ts";
import type { Topics } from "../messages.ts";
import type { Fault } from "../runtime/log.ts";

/** A plan that falls short by less has been kept, near enough. */
const MISSED_WH = 500;

/** A change to what the owner has chosen for a car. What is left out stays, and a null plan is dropped. */
export interface CarChange {
  keepsMinimum?: boolean | undefined;
  mayUseBattery?: boolean | undefined;
  plan?: { wh: number; by: TimeOfDay } | null | undefined;
}

/** The owner's choices for each car, and the rules that they make. */
export class Garage {
  readonly #choices = new Map<string, CarChoice>();
  /** A rule keeps its identity while nothing changes, since its day is worked out afresh for each new one. */
  readonly #rules = new Map<string, Rule>();
  readonly #missedPlans = new Map<string, Fault>();

  constructor(kept: Topics["kept"]) {
    for (const [name, { car }] of Object.entries(kept)) {
      if (car) this.#choices.set(name, car);
    }
  }

  /** What the owner has chosen. Undefined for a load that is no car. */
  choiceOf(name: string): CarChoice | undefined {
    return this.#choices.get(name);
  }

  /** The plans that were missed, by the fault's name. */
  get faults(): Record<string, Fault> {
    return Object.fromEntries(this.#missedPlans);
  }

  /** Clears a fault, if it is a missed plan. */
  release(who: string): void {
    this.#missedPlans.delete(who);
  }

  /** The config's rules, with each car's fitted to the car and to the owner's choice. */
  rulesFor({ rules, battery }: Config, plugs: Situation["plugs"], memory: Memory, now: Instant): readonly Rule[] {
    for (const name of this.#choices.keys()) {
      if (rules.some((rule) => rule.plug === name && isCar(rule))) continue;
      this.#choices.delete(name);
      this.release(missedPlanOf(name));
    }
    if (!rules.some(isCar)) return rules;
    const batteryCanBeHeld = battery?.control === "command";
    return rules.map((rule) => {
      if (!isCar(rule)) return rule;
      const { plug } = rule;
      const known = this.#rules.get(plug);
      const phases = plugs.get(plug)?.car?.phases ?? known?.car?.phases ?? 1;
      const choice = this.#currentChoice(plug, memory.get(plug), plugs.get(plug), now);
      const fitted = carRule(rule, choice, { phases, batteryCanBeHeld });
      if (known && isDeepStrictEqual(known, fitted)) return known;
      this.#rules.set(plug, fitted);
      return fitted;
    });
  }

  /** Takes a change. A plan counts from now. */
  change(rule: Rule, change: CarChange, timeZone: string, now: Instant): void {
    const before = this.#choices.get(rule.plug) ?? FIRST_CHOICE;
    const { keepsMinimum = before.keepsMinimum, mayUseBattery = before.mayUseBattery } = change;
    const plan = change.plan === undefined ? before.plan : change.plan && planOf(rule, change.plan, timeZone, now);
    if (change.plan) this.release(missedPlanOf(rule.plug));
    this.#choices.set(rule.plug, { keepsMinimum, mayUseBattery, ...plan && { plan } });
  }

  /** Ends a plan at its deadline. */
  #currentChoice(name: string, plug: PlugMemory | undefined, report: RelayReport | undefined, now: Instant): CarChoice {
    const { plan, ...lasting } = this.#choices.get(name) ?? FIRST_CHOICE;
    const isOver = plan !== undefined && now >= plan.until;
    const missedWh = isOver ? missedBy(plan, plug, report) : 0;
    if (missedWh >= MISSED_WH) {
      const kwh = (missedWh / 1000).toFixed(1);
      const message = `missed its plan by up to ${kwh} kWh. Check its charge before you drive.`;
      this.#missedPlans.set(missedPlanOf(name), { message, since: now, release: "Dismiss" });
    }
    const choice = plan && !isOver ? { ...lasting, plan } : lasting;
    this.#choices.set(name, choice);
    return choice;
  }
}

function planOf(rule: Rule, { wh, by }: NonNullable<CarChange["plan"]>, timeZone: string, now: Instant): ChargePlan {
  const guarantee = { amount: { unit: "wh", value: wh } as const, by, cheap: false };
  return { wh, by, until: ruleDay({ ...rule, guarantee }, now, { timeZone }).to, madeAt: now };
}

/** A car that is full, or has left, has missed nothing. */
function missedBy(plan: ChargePlan, plug: PlugMemory | undefined, report: RelayReport | undefined): number {
  const { usage, dial } = plug?.progress ?? {};
  if (report?.car?.isConnected === false || (dial && takesNothing(dial))) return 0;
  return plan.wh - (usage?.plan?.madeAt === plan.madeAt ? usage.wh : 0);
}
