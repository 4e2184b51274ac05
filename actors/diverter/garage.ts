import { isDeepStrictEqual } from "node:util";
import type { Config } from "../../config/settings.ts";
import type { TimeOfDay } from "../../energy/calendar/day_times.ts";
import { type CarChoice, carRule, type ChargePlan, FIRST_CHOICE, isCar } from "../../energy/diverter/car/choice.ts";
import { ruleDay, type Usage } from "../../energy/diverter/rule_day.ts";
import type { Rule } from "../../energy/diverter/rules.ts";
import type { Situation } from "../../energy/diverter/situation.ts";
import type { Instant } from "../../energy/time.ts";
import type { Topics } from "../messages.ts";

/** A change to what the owner has chosen for a car. What is left out stays, and a null plan is dropped. */
export interface CarChange {
  keepsMinimum?: boolean | undefined;
  mayUseBattery?: boolean | undefined;
  plan?: { wh: number; by: TimeOfDay } | null | undefined;
}

/** The owner's choices for each car, and the rules that they make. */
export class Garage {
  readonly #choices = new Map<string, CarChoice>();
  readonly #phases = new Map<string, number>();
  /** A rule keeps its identity while nothing changes, since its day is worked out afresh for each new one. */
  readonly #rules = new Map<string, Rule>();

  constructor(kept: Topics["kept"]) {
    for (const [name, { car }] of Object.entries(kept)) {
      if (car) this.#choices.set(name, car);
    }
  }

  /** What the owner has chosen. Undefined for a load that is no car. */
  choiceOf(name: string): CarChoice | undefined {
    return this.#choices.get(name);
  }

  /** The config's rules, with each car's fitted to the car and to the owner's choice. */
  rulesFor({ rules, battery }: Config, plugs: Situation["plugs"], now: Instant): readonly Rule[] {
    for (const name of this.#choices.keys()) {
      if (!rules.some((rule) => rule.plug === name && isCar(rule))) this.#choices.delete(name);
    }
    if (!rules.some(isCar)) return rules;
    const batteryCanBeHeld = battery?.control === "command";
    return rules.map((rule) => {
      if (!isCar(rule)) return rule;
      const { plug } = rule;
      const phases = plugs.get(plug)?.car?.phases ?? this.#phases.get(plug) ?? 1;
      this.#phases.set(plug, phases);
      const fitted = carRule(rule, this.#currentChoice(plug, now), { phases, batteryCanBeHeld });
      const known = this.#rules.get(plug);
      if (known && isDeepStrictEqual(known, fitted)) return known;
      this.#rules.set(plug, fitted);
      return fitted;
    });
  }

  /** Takes a change. A plan counts from now, so it needs the car's `usage` so far. */
  change(rule: Rule, change: CarChange, usage: Usage | undefined, timeZone: string, now: Instant): void {
    const before = this.#currentChoice(rule.plug, now);
    const { keepsMinimum = before.keepsMinimum, mayUseBattery = before.mayUseBattery } = change;
    const plan = change.plan === undefined
      ? before.plan
      : change.plan && planOf(rule, change.plan, usage, timeZone, now);
    this.#choices.set(rule.plug, { keepsMinimum, mayUseBattery, ...plan && { plan } });
  }

  #currentChoice(name: string, now: Instant): CarChoice {
    const { plan, ...lasting } = this.#choices.get(name) ?? FIRST_CHOICE;
    const choice = plan && now < plan.until ? { ...lasting, plan } : lasting;
    this.#choices.set(name, choice);
    return choice;
  }
}

function planOf(
  rule: Rule,
  { wh, by }: NonNullable<CarChange["plan"]>,
  usage: Usage | undefined,
  timeZone: string,
  now: Instant,
): ChargePlan {
  const guarantee = { amount: { unit: "wh", value: wh } as const, by, cheap: false };
  const until = ruleDay({ ...rule, guarantee }, now, { timeZone }).to;
  return { wh, by, until, hadWh: usage && now < usage.until ? usage.wh : 0 };
}
