// What a load needs before it can follow the sun, and how it is given that.
import type { Car } from "../../routes/schemas/cars.ts";
import type { Plug } from "../../routes/schemas/plugs.ts";
import type { Rule } from "../../routes/schemas/rules.ts";
import { get, send } from "../api.ts";

/** Hardly any load that is worth a rule takes less. */
const LEAST_LIKELY_W = 25;

/** A device that can be switched. */
export interface Load {
  name: string;
  kind: "plain" | "variable" | "charger";
  /** It has no timer, so it stays on if the hub dies. */
  needsConsent: boolean;
}

/** A plug as a load, by the fields that it reports. */
export function loadOf({ name, without_hub: withoutHub }: Plug, fields: object): Load {
  const needsConsent = withoutHub === "stays";
  if ("car_connected" in fields) return { name, kind: "charger", needsConsent };
  return { name, kind: "set_w" in fields || "level_pct" in fields ? "variable" : "plain", needsConsent };
}

/** Throws a question if a size with no unit is too small to be in watts. The hub reads all other sizes. */
export function askIfKilowatts(size: string): void {
  const figure = size.trim();
  // With three digits after it, a comma marks thousands.
  const isBare = /^\d*(\.\d*|,\d\d?)?$/.test(figure);
  const value = parseFloat(figure.replace(",", "."));
  if (isBare && value < LEAST_LIKELY_W) throw new Error(`Do you mean ${value} kW? Write it with its unit, kW or W.`);
}

/** Puts a rule after those of the other loads, and ahead of a car that comes last. */
export async function addRule(rule: Rule): Promise<void> {
  const others = (await get<Rule[]>("rules")).filter(({ plug }) => plug !== rule.plug);
  const cars = (await get<Car[]>("cars")).map(({ name }) => name);
  const lastLoad = others.findLastIndex(({ plug }) => !cars.includes(String(plug)));
  await send("PUT", "rules", others.toSpliced(lastLoad + 1, 0, rule));
}

/** A refusal of that rule, in the words of the guide's form. */
export function inLoadWords(error: string | undefined): string | undefined {
  return error?.replace(/^rules\[\d+\]\.watts/, "Its size").replace(/^rules\[\d+\]\.min_watts/, "Its least power")
    .replace("more than watts,", "more than its size,");
}
