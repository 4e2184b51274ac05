// A battery's replay, in sentences.
import type { BatteryReplayReport } from "../../routes/schemas/plan.ts";
import { energy, inWords, money } from "../format.ts";

/** A year with a few days missing is still a year. */
const YEAR_DAYS = 360;

function span(days: number): string {
  if (days >= YEAR_DAYS) return "your last year";
  if (days < 1) return "less than a day";
  return Math.round(days) === 1 ? "1 day" : `${Math.round(days)} days`;
}

function outcome(saving: number, currency: string | null): string {
  if (Math.abs(saving) < 0.005) return "made no difference";
  const amount = inWords(money(Math.abs(saving), currency));
  return saving > 0 ? `saved ${amount}` : `cost ${amount} more`;
}

/** What the plan does for a battery that is there anyway. */
export function planSaving({ days, saving, currency }: BatteryReplayReport): string {
  return `Over ${span(days)}, this plan would have ${outcome(saving, currency)}, against the battery's normal mode.`;
}

/** What the battery and the plan do together, which is the figure to set against a battery's price. */
export function batterySaving({ bills, capacity_wh: capacityWh, currency }: BatteryReplayReport): string {
  const result = outcome(bills.no_battery - bills.plan, currency);
  return `Against no battery, ${inWords(energy(capacityWh))} with the plan would have ${result}.`;
}
