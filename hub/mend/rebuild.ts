// Checks a request to apply today's config to the past, and says what it will do.
import { parseConfig, readConfigText } from "../../config/load.ts";
import { type Config, planOf } from "../../config/settings.ts";
import { wholeDays } from "../../energy/calendar/calendar.ts";
import { PARTS } from "../../energy/history/house_plan.ts";
import { minuteOf } from "../../energy/time.ts";
import { extentOf } from "../history.ts";
import { type RequestOf, spanAsked, spanInWords } from "./requests.ts";
import { type Proposal, Refusal, type Workshop } from "./workshop.ts";

export function proposeRebuild(workshop: Workshop, request: RequestOf<"rebuild">): Proposal {
  const { store, config, place: { configFile, environment }, system: { clock } } = workshop;
  const { prices } = request;
  if (choicesOf(parseConfig(readConfigText(configFile), configFile, environment)) !== choicesOf(config)) {
    throw new Refusal("conflict", `${configFile} has changed since the hub started. Restart the hub, then rebuild.`);
  }
  if (prices && !config.tariff) throw new Refusal("conflict", "The config has no tariff to apply.");

  const stored = extentOf(store);
  // Whole days, since a standing charge covers the hours that have no values too.
  const days = stored && wholeDays(stored, config.timeZone);
  const past = days && { from: days.from, to: Math.max(Math.min(days.to, minuteOf(clock.now()) + 1), stored.to) };
  const span = spanAsked(request, config.timeZone, past);
  if (!span && (request.from ?? request.to)) throw new Refusal("not found", "There is no history in that span.");
  if (!span) return { summary: ["There is no history yet."], fields: [], span, needsCopy: false, carryOut: () => {} };

  const parts = PARTS.map((part) => `${part} from ${config.chosen[part]?.join(" + ") ?? "the usual devices"}`);
  const plugs = config.rules.map(({ plug }) => plug).join(", ") || "no plug";
  const summary = [
    `Works out the house again ${spanInWords(span, config.timeZone)}: ${parts.join(", ")}, and ${plugs} as diverted.`,
    "Where those devices have no values, the ones that counted then still do.",
    prices ? "Today's tariff takes the place of the prices of that time." : "The prices of that time stay.",
  ];
  const carryOut = (): Promise<void> | void => workshop.run(() => store.begin({ kind: "rebuild", span, prices }));
  return { summary, fields: [], span, needsCopy: prices, carryOut };
}

function choicesOf(config: Config): string {
  return JSON.stringify([planOf(config), config.tariff]);
}
