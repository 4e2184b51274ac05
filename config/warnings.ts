import { tidy } from "../energy/fields.ts";
import { mayMeasure } from "./devices.ts";
import type { Config } from "./settings.ts";

/** A three-phase car charger takes 22 kW, and hardly any load that is worth a rule takes under 25 W. */
const LEAST_LIKELY_W = 25;

/** Things in the rules that are allowed, but are unlikely to do what the owner meant. */
export function warningsOf(config: Config): string[] {
  return [...meterWarnings(config), ...kilowattWarnings(config), ...minimumWarnings(config)];
}

/** What keeps a rule from ever running. */
function meterWarnings({ devices, rules }: Config): string[] {
  const meters = [...devices.values()].filter((device) => mayMeasure(device, ["grid_w"]));
  if (rules.length > 0 && meters.length === 0) {
    return ["no device here measures export, so no rule can switch on. An import-only meter cannot show surplus."];
  }
  const polls = meters.flatMap(({ name, polled }) => polled ? [{ name, everyMs: polled.everyMs }] : []);
  const [first] = polls;
  if (!first) return [];
  return rules
    .filter((rule) => polls.every((poll) => poll.everyMs >= rule.staleAfterMs))
    .map(({ plug }) =>
      `the stale_after of ${plug} must be longer than the poll of ${first.name}, for that to drive it.`
    );
}

function kilowattWarnings({ rules }: Config): string[] {
  return rules.filter((rule) => rule.watts < LEAST_LIKELY_W).map(({ plug, watts }) =>
    `${plug} has watts: ${watts}, which looks like kilowatts, so it would start on almost no surplus. ` +
    `For ${watts} kW, write watts: ${tidy(watts * 1000)}.`
  );
}

function minimumWarnings({ rules }: Config): string[] {
  return rules.flatMap(({ plug, variable }) =>
    variable && variable.minWatts < LEAST_LIKELY_W
      ? [
        `${plug} has min_watts: ${variable.minWatts}. That is in watts, not kilowatts, amps or percent. 100 suits most heaters.`,
      ]
      : []
  );
}
