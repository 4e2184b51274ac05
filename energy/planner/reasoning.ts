// Reads the reason for an order out of the course that it is part of.
import { NORMAL } from "./battery.ts";
import { expectedOf, type Leg } from "./course.ts";
import { meanOf } from "./days.ts";
import { usableWh } from "./physics.ts";
import type { Problem } from "./problem.ts";
import type { Occasion, PlanReason } from "./reasons.ts";

/** An order does nothing if it moves the charge by less than this share of the battery in an hour. */
const IDLE_SHARE = 0.001;

/** Why a leg has its order. `later` starts where that order ends. */
export function reasonOf(problem: Problem, leg: Leg, later: readonly Leg[]): PlanReason {
  const { stage, order, forced, storedWh, expected } = leg;
  if (forced) return { kind: forced };
  if (order.mode === "normal") return { kind: "self-use" };
  if (order.mode === "hold" && stage.mustHold) return { kind: "top-up" };

  const idleWh = IDLE_SHARE * usableWh(problem.battery) * stage.hours;
  const keptWh = expected.storedWh - expectedOf(problem, stage, NORMAL, storedWh).storedWh;
  if (Math.abs(keptWh) < idleWh) return { kind: "not-worth-a-change" };
  if (keptWh < 0) {
    const kind = order.mode === "export" ? "selling-charge" : "selling-sun";
    return { kind, price: stage.exportPrice, refill: cheapestRefill(later, idleWh) };
  }
  const price = stage.importPrice;
  if (order.mode === "charge" && price < 0) return { kind: "paid-to-charge", price };
  return { kind: order.mode === "charge" ? "cheap-now" : "saving-charge", price, use: dearestUse(later, idleWh) };
}

function cheapestRefill(later: readonly Leg[], idleWh: number): Occasion | undefined {
  const occasions = nextSpell(later, (leg) => riseWh(leg) > idleWh).map(({ stage, order }) => {
    const buys = order.mode === "charge" && order.watts + meanOf(stage.outcomesW) > 0;
    return { at: stage.forecast.from, price: buys ? stage.importPrice : stage.exportPrice };
  });
  return occasions.sort((a, b) => a.price - b.price)[0];
}

function dearestUse(later: readonly Leg[], idleWh: number): Occasion | undefined {
  const occasions = nextSpell(later, (leg) => riseWh(leg) < -idleWh).map(({ stage, order }) => {
    return { at: stage.forecast.from, price: order.mode === "export" ? stage.exportPrice : stage.importPrice };
  });
  return occasions.sort((a, b) => b.price - a.price)[0];
}

function riseWh({ storedWh, expected }: Leg): number {
  return expected.storedWh - storedWh;
}

/** The first unbroken run of legs that pass a test. */
function nextSpell(legs: readonly Leg[], passes: (leg: Leg) => boolean): Leg[] {
  const spell: Leg[] = [];
  for (const leg of legs) {
    if (passes(leg)) spell.push(leg);
    else if (spell.length > 0) break;
  }
  return spell;
}
