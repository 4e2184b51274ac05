// What the owner has chosen for a car, and the rule that this makes. Now and Off are overrides, as for any plug.
import type { TimeOfDay } from "../../calendar/day_times.ts";
import type { Instant } from "../../time.ts";
import { LEAST_AMPS } from "../levels.ts";
import type { Rule } from "../rules.ts";

/** So much more energy by a time, in the cheapest slots. */
export interface ChargePlan {
  wh: number;
  by: TimeOfDay;
  /** The instant that `by` stood for when the plan was made. */
  until: Instant;
  madeAt: Instant;
}

/** It is stored as JSON. */
export interface CarChoice {
  /** It charges at its lowest current even with no sun. */
  keepsMinimum: boolean;
  mayUseBattery: boolean;
  plan?: ChargePlan | undefined;
}

/** Sun only. */
export const FIRST_CHOICE: CarChoice = { keepsMinimum: false, mayUseBattery: false };

/** What a car's rule depends on, beside the owner's choice. */
export interface CarFacts {
  phases: number;
  /** The hub commands the house battery, and holds it while a load runs on the grid. */
  batteryCanBeHeld: boolean;
}

/** Whether a rule is a car charger's. */
export function isCar({ variable }: Rule): boolean {
  return variable?.levels.kind === "currents";
}

/** A charger's rule for the car that is on it. A plan takes the place of its daily guarantee and cap. */
export function carRule(rule: Rule, { keepsMinimum, mayUseBattery, plan }: CarChoice, facts: CarFacts): Rule {
  if (rule.variable?.levels.kind !== "currents") return rule;
  const { levels, minWatts } = rule.variable;
  const wattsPerAmp = levels.volts * facts.phases;
  const wholeSteps = (watts: number): number => Math.floor(watts / wattsPerAmp / levels.stepAmps + 1e-6);
  const mostAmps = Math.max(Math.min(wholeSteps(rule.watts) * levels.stepAmps, levels.mostAmps), LEAST_AMPS);
  const leastAmps = Math.min(Math.max(wholeSteps(minWatts) * levels.stepAmps, LEAST_AMPS), mostAmps);
  return {
    ...rule,
    watts: mostAmps * wattsPerAmp,
    variable: { levels, minWatts: leastAmps * wattsPerAmp },
    car: { ...facts, keepsMinimum, mayUseBattery, planMadeAt: plan?.madeAt },
    ...plan && { guarantee: { amount: { unit: "wh", value: plan.wh }, by: plan.by, cheap: true }, dailyCap: undefined },
  };
}
