// Why the plan gives an order.
import { formatDuration, type Instant, MINUTE } from "../time.ts";
import type { Mode } from "./battery.ts";

/** A later time that an order is given for, and the price of a kWh then. */
export interface Occasion {
  at: Instant;
  price: number;
}

/** Why a slot has its order. `price` is that of a kWh in the slot itself. */
export type PlanReason =
  | { kind: "self-use" | "no-price" | "no-changes-left" | "top-up" | "off-grid" | "no-charge-level" | "no-plan" }
  | { kind: "by-hand"; mode: Mode; until: Instant }
  // The order does nothing now, but to end it would cost a write.
  | { kind: "not-worth-a-change" }
  | { kind: "paid-to-charge"; price: number }
  | { kind: "cheap-now" | "saving-charge"; price: number; use: Occasion | undefined }
  | { kind: "selling-sun" | "selling-charge"; price: number; refill: Occasion | undefined };

/** A reason in plain words. `currency` is a code such as GBP. */
export function explainPlan(reason: PlanReason, now: Instant, currency?: string): string {
  const money = (price: number): string => `${Number(price.toFixed(3))}${currency ? ` ${currency}` : ""} a kWh`;
  const wait = ({ at }: Pick<Occasion, "at">): string =>
    formatDuration(Math.max(Math.round((at - now) / MINUTE), 1) * MINUTE);
  const forUse = (use: Occasion | undefined): string =>
    use ? `for when power is worth ${money(use.price)}, in ${wait(use)}` : "for later";
  const untilRefill = (refill: Occasion | undefined): string =>
    refill ? `. The battery can fill at ${money(refill.price)}, in ${wait(refill)}` : "";

  switch (reason.kind) {
    case "self-use":
      return "Normal: the battery stores spare solar and supplies the house";
    case "no-price":
      return "Normal: the price of power is not known";
    case "no-changes-left":
      return "Normal: today's changes of mode are used up";
    case "off-grid":
      return "Normal: the house is off the grid";
    case "no-charge-level":
      return "Normal: the battery's charge level is not known";
    case "no-plan":
      return "Normal: there is no fresh plan";
    case "by-hand":
      return `Set to ${reason.mode.replace("_", " ")} by hand, for another ${wait({ at: reason.until })}`;
    case "top-up":
      return "Holding, so that the battery does not feed a top-up";
    case "not-worth-a-change":
      return "Staying in this mode: a change would gain too little to be worth a write";
    case "paid-to-charge":
      return `Charging: the grid pays ${money(-reason.price)} for what you take`;
    case "cheap-now":
      return `Charging at ${money(reason.price)}, ${forUse(reason.use)}`;
    case "saving-charge":
      return `Holding: the house buys at ${money(reason.price)}, and the charge is kept ${forUse(reason.use)}`;
    case "selling-sun":
      return `Not charging: spare solar is sold at ${money(reason.price)}${untilRefill(reason.refill)}`;
    case "selling-charge":
      return `Exporting from the battery at ${money(reason.price)}${untilRefill(reason.refill)}`;
  }
}
