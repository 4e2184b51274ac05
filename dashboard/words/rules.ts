// A rule's keys in the household's words. The declarations' own help is written for the config file.
import type { RuleKey } from "../../routes/schemas/rules.ts";

/** What a rule runs: something that is on or off, a heater whose power is set, or a car. */
export type LoadKind = "plain" | "variable" | "car";

/** The label and the help of each key. */
export const RULE_WORDS: Readonly<Record<RuleKey, [label: string, help: string]>> = {
  plug: ["Plug", ""],
  watts: ["Load, in watts", "What it draws when it is on, such as 3000 or 3 kW"],
  min_watts: ["Least power, in watts", "Give one, such as 100, and it follows the spare sun. Without, it is on or off"],
  solar_share: ["Share from the sun", "It starts when spare sun covers this much of it. The grid gives the rest"],
  window: ["Hours", "When it may run, such as 09:00-17:00. Put commas between several"],
  only_if: ["Only if", "Such as the hot water being below 60. All of them must hold"],
  daily_cap: ["Most in a day", "An energy or a time, such as 6kWh or 3h"],
  battery_above: ["Battery above", "From this charge level, such as 80%, it gets the sun before the house battery"],
  guarantee: ["Least in a day", "It gets this much even from the grid, such as 4kWh or 2h"],
  by: ["Deadline", "When it must have had that, such as 18:00"],
  top_up: ["Top-up", "When to take from the grid what the sun did not give. If not set, as late as possible"],
  below_price: ["Also run below this price", "It runs without sun while a kWh costs less than this, such as 0.05"],
  prefer_export: ["Export when that pays more", "Sells the spare sun if it is cheaper to run at another time"],
  smoothing: ["Average the sun over", "A longer time, such as 2m, ignores passing clouds"],
  min_on: ["Shortest run", "Once on, it stays on this long, such as 5m"],
  min_off: ["Shortest rest", "Once off, it stays off this long"],
  stale_after: ["Longest wait for the meter", "It goes off when the grid meter has said nothing for this long"],
};

const SHARE_OF_LEAST = "It starts when spare sun covers this much of its least power";

const HELP_BY_KIND: Readonly<Record<LoadKind, Partial<Record<RuleKey, string>>>> = {
  plain: {},
  variable: { watts: "What it draws at full power. It is never given more", solar_share: SHARE_OF_LEAST },
  car: {
    watts: "The most that the car is given. On one phase, 16 A is 3680 W",
    min_watts: "It pauses below this. No car charges on less than 6 A, which is 1380 W on one phase",
    solar_share: SHARE_OF_LEAST,
  },
};

/** The help of a key, for a kind of load. */
export function ruleHelp(key: RuleKey, kind: LoadKind, hasBattery: boolean): string {
  if (key === "solar_share" && hasBattery) {
    const covered = kind === "plain" ? "the load" : "its least power";
    return `Beside a battery the sun must cover all of ${covered}, so a smaller share does nothing`;
  }
  return HELP_BY_KIND[kind][key] ?? RULE_WORDS[key][1];
}
