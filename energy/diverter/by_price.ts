// The rules that go by price: `below_price` and `prefer_export`. An unknown price neither starts nor stops a load.
import { slotAt } from "../planner/prices.ts";
import type { PriceSlot } from "../planner/slots.ts";
import { DAY, type Instant } from "../time.ts";
import { noRoomForMinimumRun } from "./limits.ts";
import { isOrderedOn, type Load, restingUntil } from "./load.ts";
import { type Rule, runMs } from "./rules.ts";
import { type Decision, off, on } from "./situation.ts";
import { stillOwed } from "./top_up.ts";

/** Switches a load on while import costs less than its `below_price`. */
export function atLowPrice(load: Load, now: Instant): Decision | undefined {
  const { belowPrice } = load.rule;
  if (belowPrice === undefined) return undefined;
  const price = slotAt(load.day.openPrices, now)?.importPrice;
  if (price === undefined || price >= belowPrice) return undefined;
  return isOrderedOn(load) || mayStart(load, now) ? on({ kind: "low-price", price, belowPrice }) : undefined;
}

/** Whether a rule's load runs in a slot for its price alone. */
export function isLowPriced({ belowPrice = -Infinity }: Rule, { importPrice = Infinity }: PriceSlot): boolean {
  return importPrice < belowPrice;
}

/** Keeps a load off the surplus while exporting that pays more than the load will cost at another time. */
export function exportPaysMore(load: Load, now: Instant): Decision | undefined {
  if (!load.rule.prefersExport) return undefined;
  const exportPrice = slotAt(load.day.openPrices, now)?.exportPrice;
  const laterPrice = priceAtOtherTime(load, now);
  if (exportPrice === undefined || laterPrice === undefined || exportPrice <= laterPrice) return undefined;
  return off({ kind: "exporting", exportPrice, laterPrice });
}

/** A run must last for `min_on`, so it starts only if the price and the limits allow all of that. */
function mayStart(load: Load, now: Instant): boolean {
  const { rule, day } = load;
  const run = day.openPrices.filter(({ from, to }) => to > now && from < now + rule.minOnMs);
  const staysLow = run.every((slot) => isLowPriced(rule, slot));
  return staysLow && restingUntil(load, now) === undefined && !noRoomForMinimumRun(load, now);
}

/**
 * The dearest of the known prices that the load would run at instead: before its deadline while it is owed something,
 * and otherwise within a day. Undefined if those are too few.
 */
function priceAtOtherTime(load: Load, now: Instant): number | undefined {
  const { rule, day } = load;
  const owed = stillOwed(load);
  const end = owed ? day.to : now + DAY;
  const amount = owed ?? rule.guarantee?.amount;
  let neededMs = Math.max(amount ? runMs(amount, rule.watts) : 0, rule.minOnMs);

  const usable = day.openPrices.filter(({ from, to }) => to > now && from < end)
    .filter((slot) => rule.guarantee?.cheap || isLowPriced(rule, slot))
    .flatMap(({ from, to, importPrice: price }) => price === undefined ? [] : [{ from, to, price }]);
  for (const { from, to, price } of usable.sort((one, other) => one.price - other.price)) {
    neededMs -= Math.min(to, end) - Math.max(from, now);
    if (neededMs <= 0) return price;
  }
  return undefined;
}
