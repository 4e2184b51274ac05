// Says, before a file is stored, what will happen where history already has data for its time. It only reads.
import { pacer } from "../actors/runtime/clock.ts";
import { type Config, planOf } from "../config/settings.ts";
import { dayTotalExtents, dayTotals } from "../db/day_totals.ts";
import { plansOver } from "../db/plans.ts";
import type { Store } from "../db/store.ts";
import type { Destination, Offer, Overlap } from "../drivers/files/destination.ts";
import { localIso } from "../energy/calendar/calendar.ts";
import { HOUSE, splitColumn } from "../energy/fields.ts";
import { FLOWS } from "../energy/history/flows.ts";
import { type HousePlan, PART_FIELDS } from "../energy/history/house_plan.ts";
import { hullOf, MINUTE, type Span } from "../energy/time.ts";
import type { Services } from "./services.ts";

const DAYS_PER_SLICE = 16;

const FIELDS = { ...PART_FIELDS, load: [FLOWS.load.power, FLOWS.load.energy, FLOWS.load.counter] };

const PART_WORDS = { grid: "grid figures", solar: "solar", battery: "battery figures", load: "load figures" };

/** What an import takes from a running hub, beside a place to write. */
export function surroundingsOf(services: Services): Pick<Destination, "overlap" | "plan" | "scratchFolder" | "pause"> {
  return { ...lookUpsIn(services.store, services.config), scratchFolder: services.dataFolder, pause: pacer() };
}

/** An import's view of history and the config. There is no `store` before the first reading. */
export function lookUpsIn(store: Store | undefined, config: Config): Pick<Destination, "overlap" | "plan"> {
  return { plan: planOf(config), overlap: (offers) => overlapWithHistory(store, config, offers) };
}

async function overlapWithHistory(
  store: Store | undefined,
  config: Config,
  offers: readonly Offer[],
): Promise<Overlap> {
  const today = planOf(config);
  const overlap: Overlap = { counts: false, outcomes: [], warnings: [] };
  for (const [plan, offer] of offers.flatMap((it) => byPlan(store, today, it))) {
    const daysByDevice = store ? await daysWithData(store, offer) : new Map<string, number>();
    const ownDays = daysByDevice.get(offer.device);
    if (ownDays) {
      overlap.outcomes.push(`${has(offer.device, offer, ownDays)}. The file's values replace them, and are not added`);
    }

    const inFile = offers.filter((it) => it.part === offer.part).map((it) => it.device);
    const chosen = offer.part === "load" ? undefined : plan.chosen[offer.part];
    if (chosen && !offer.standsIn && !chosen.includes(offer.device)) {
      if (chosen.some((it) => inFile.includes(it))) continue;
      overlap.warnings.push(plan === today ? notChosen(offer, chosen) : notChosenThen(offer, chosen, config.timeZone));
      continue;
    }
    overlap.counts = true;
    for (const [other, days] of daysByDevice) {
      if (inFile.includes(other) || (chosen && !chosen.includes(other))) continue;
      if (addsUp(offer, other, plan)) overlap.warnings.push(addedUp(offer, other, config.timeZone));
      else overlap.outcomes.push(`${has(other, offer, days)}. ${howTheyShare(offer, chosen !== undefined)}`);
    }
  }
  return overlap;
}

/** An offer, cut where another choice of devices applied to its part. */
function byPlan(store: Store | undefined, today: HousePlan, offer: Offer): [HousePlan, Offer][] {
  const { part, device, spans: [first, ...others] } = offer;
  if (!store || !first || part === "load") return [[today, offer]];
  const periods = plansOver(store, hullOf(first, others.at(-1)));
  const plansByChoice = new Map([[String(today.chosen[part]), today]]);

  const planOver = (span: Span): HousePlan => {
    const recorded = periods.find(({ to }) => to > span.from)?.value ?? today;
    // After a rebuild, a device that was replaced still counts in its own time.
    const plan = recorded.earlier?.chosen[part]?.includes(device) ? recorded.earlier : recorded;
    const choice = String(plan.chosen[part]);
    if (!plansByChoice.has(choice)) plansByChoice.set(choice, plan);
    return plansByChoice.get(choice) ?? plan;
  };
  return [...Map.groupBy(offer.spans, planOver)].map(([plan, spans]) => [plan, { ...offer, spans }]);
}

function has(device: string, { part, spans }: Offer, days: number): string {
  const all = spans.length === 1 ? "this day" : `all ${spans.length} days`;
  const when = days < spans.length ? `${days} of these ${spans.length} days` : all;
  return `${device} already has ${PART_WORDS[part]} for ${when}`;
}

function notChosen({ device, part }: Offer, chosen: readonly string[]): string {
  return `Its ${PART_WORDS[part]} will not count towards the house, since house.${part} in the config chooses ` +
    `${chosen.join(" and ")}. To make that count, add --device ${chosen[0]}, or add ${device} to house.${part}`;
}

function notChosenThen({ device, part, spans }: Offer, chosen: readonly string[], timeZone: string): string {
  return `Its ${PART_WORDS[part]} will not count towards the house where the config of that time chose ` +
    `${chosen.join(" and ") || "no device"}. If today's config counts ${device}, apply it afterwards: ` +
    `wattshed rebuild ${asFlags(spans, timeZone)}`;
}

function asFlags(spans: readonly Span[], timeZone: string): string {
  const timeOf = (minute = 0): string => localIso(minute * MINUTE, timeZone).slice(0, 16).replace("T00:00", "");
  return `--from ${timeOf(spans[0]?.from)} --to ${timeOf(spans.at(-1)?.to)}`;
}

/** Whether the house adds the two up without the owner having asked for that. */
function addsUp({ device, part, standsIn }: Offer, other: string, plan: HousePlan): boolean {
  if (standsIn || part === "grid" || part === "load" || plan.chosen[part]) return false;
  return part === "battery" || plan.solarMeters.includes(device) === plan.solarMeters.includes(other);
}

function addedUp({ device, part, spans }: Offer, other: string, timeZone: string): string {
  const same = part === "solar" ? "panels" : "battery";
  return `${other} has ${
    PART_WORDS[part]
  } in this time too, and the house adds the two up unless their values are the ` +
    `same. For the same ${same}, import with --device ${other}. A mistaken import is removed by: ` +
    `wattshed forget ${device} ${asFlags(spans, timeZone)}`;
}

function howTheyShare({ part, standsIn }: Offer, areChosen: boolean): string {
  if (standsIn) return "The file counts only where no other device has a value, so nothing counts twice";
  if (areChosen) return `The two add up, as house.${part} in the config says`;
  if (part === "grid") return "The house takes its grid from one meter only, so nothing counts twice";
  return "The house takes only one of the two, so nothing counts twice";
}

/** On how many of an offer's days each device has data for its part. */
async function daysWithData({ db, minutes, summaries }: Store, { part, spans }: Offer): Promise<Map<string, number>> {
  const isOfPart = (name: string): boolean => {
    const [device, field] = splitColumn(name);
    return device !== HOUSE && FIELDS[part].includes(field);
  };
  const hasTotals = [...dayTotalExtents(db).keys()].some(isOfPart);
  const daysByDevice = new Map<string, number>();
  const pace = pacer();
  for (let start = 0; start < spans.length; start += DAYS_PER_SLICE) {
    await pace();
    const slice = spans.slice(start, start + DAYS_PER_SLICE);
    const names = [...minutes.columns.keys()].filter((name) =>
      isOfPart(name) && slice.some((it) => minutes.reaches(name, it))
    );
    const sums = names.length > 0 ? summaries.adder(names)(slice) : [];

    slice.forEach((span, index) => {
      const values = sums[index]?.values() ?? [];
      const withMinutes = names.filter((_, column) => values[column] !== null);
      const withTotals = hasTotals ? dayTotals(db, span).map((it) => it.name).filter(isOfPart) : [];
      for (const device of new Set([...withMinutes, ...withTotals].map((name) => splitColumn(name)[0]))) {
        daysByDevice.set(device, (daysByDevice.get(device) ?? 0) + 1);
      }
    });
  }
  return daysByDevice;
}
