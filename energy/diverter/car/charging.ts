// The reasons that only a car has.
import type { Instant } from "../../time.ts";
import { atLowPrice } from "../by_price.ts";
import { startingSizeW } from "../draw.ts";
import type { Load } from "../load.ts";
import { type Decision, off, on, type Situation } from "../situation.ts";
import { toppingUp } from "../top_up.ts";
import { isKeptFromGrid } from "./house_battery.ts";

/** Offers nothing to an empty socket, so that a car which is plugged in starts only when the hub says so. */
export function noCar({ rule }: Load, house: Situation): Decision | undefined {
  return house.plugs.get(rule.plug)?.car?.isConnected === false ? off({ kind: "no-car" }) : undefined;
}

/** In Sun with a minimum, the car is on whatever the surplus, and follows that once it is enough. */
export function atMinimum(load: Load, spareW: number, house: Situation): Decision | undefined {
  if (!load.rule.car?.keepsMinimum || isKeptFromGrid(load.rule, load.plug, house)) return undefined;
  // The average lags a cloud, and a battery is held only for a car that is said to be on the grid.
  const { surplus } = load;
  const fallenW = surplus ? Math.max(surplus.averageW - surplus.recent[0].readW, 0) : 0;
  return on({ kind: spareW - fallenW >= startingSizeW(load) ? "surplus" : "minimum", spareW });
}

/** Tells why a car waits for the sun though the owner asked for more. */
export function withBatteryInTheWay(load: Load, decision: Decision, house: Situation, now: Instant): Decision {
  const { rule, plug } = load;
  if (decision.on || !isKeptFromGrid(rule, plug, house)) return decision;
  const { kind } = decision.reason;
  const couldCharge = plug.isAnswering && kind !== "no-car" && kind !== "locked-out";
  if (house.overrides.get(rule.plug)?.on && couldCharge) return off({ kind: "battery-in-the-way" });
  if (kind !== "waiting" && kind !== "battery-feeds") return decision;
  const wantsGrid = rule.car?.keepsMinimum || (toppingUp(load, now) ?? atLowPrice(load, now)) !== undefined;
  return wantsGrid ? off({ kind: "battery-in-the-way" }) : decision;
}
