// Checks a request to apply today's config to the past, and says what it will do.
import { parseConfig, readConfigText } from "../../config/load.ts";
import { type Config, planOf } from "../../config/settings.ts";
import { spanInWords, wholeDays } from "../../energy/calendar/calendar.ts";
import { PART_FIELDS, PARTS } from "../../energy/history/house_plan.ts";
import { minuteOf, overlapOf, type Span } from "../../energy/time.ts";
import { extentOf } from "../history.ts";
import { type RequestOf, spanAsked } from "./requests.ts";
import { extentOfFields, storedDevices } from "./stored_fields.ts";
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
  const summary = [
    `Works out the house again ${spanInWords(span, config.timeZone)}: ${parts.join(", ")}.`,
    ...leftOut(workshop, span),
    prices ? "Today's tariff takes the place of the prices of that time." : "The prices of that time stay.",
  ];
  const plugs = config.rules.map(({ plug }) => plug);
  if (plugs.length > 0) summary.push(`All that time, the energy of ${plugs.join(" and ")} counts as diverted.`);
  const firstDate = config.tariff?.dated?.[0]?.from;
  if (prices && firstDate !== undefined && minuteOf(firstDate) > span.from) {
    const undated = spanInWords({ from: span.from, to: Math.min(minuteOf(firstDate), span.to) }, config.timeZone);
    summary.push(`Its dates do not reach the time ${undated}, which takes the prices that the hub had then.`);
  }
  const carryOut = (): Promise<void> | void => workshop.run(() => store.begin({ kind: "rebuild", span, prices }));
  return { summary, fields: [], span, needsCopy: true, carryOut };
}

/** A sentence for each device that may have counted in a span, and that today's choice leaves out. */
function leftOut({ store, config }: Workshop, span: Span): string[] {
  const sentences: string[] = [];
  for (const part of PARTS) {
    const chosen = config.chosen[part];
    if (!chosen) continue;
    for (const device of storedDevices(store).filter((it) => !chosen.includes(it))) {
      const stored = extentOfFields(store, device, PART_FIELDS[part]);
      const shared = stored && overlapOf(stored, span);
      if (!shared) continue;
      sentences.push(
        `${device} has ${part} figures ${spanInWords(shared, config.timeZone)}. If they counted then, they now do ` +
          `only in place of a chosen device that has no value. To leave that time as it is, give a later start.`,
      );
    }
  }
  return sentences;
}

function choicesOf(config: Config): string {
  return JSON.stringify([planOf(config), config.tariff]);
}
