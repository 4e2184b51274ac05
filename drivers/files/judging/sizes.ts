// Figures of a size that no house has, and the misreading that is likely to be behind each.
import { kindOf } from "../../../energy/fields.ts";
import { FLOWS } from "../../../energy/history/flows.ts";
import type { FlowTally } from "./flow_tally.ts";
import { type Circumstances, dateOf, isReadInThousands, kilowattHours, mapFlags, PART_WORDS } from "./wording.ts";

/** A three-phase supply of 63 A gives about this when it is flat out all day. */
const MOST_DAY_WH = 1_000_000;

/** Few houses pass this, so less other evidence is needed. */
const LARGE_DAY_WH = 150_000;

/** A fridge alone takes more. A large day that is read a thousand times too small comes to about this. */
const LEAST_DAY_WH = 150;

/** Fewer changes than this show no pattern. */
const LEAST_CHANGES = 10;

function climbs({ trend }: FlowTally, leastChanges: number): boolean {
  return trend.changes >= leastChanges && trend.rises >= 0.9 * trend.changes;
}

/** A day with more energy than a house can have. */
export function tooMuch(tally: FlowTally, circumstances: Circumstances): string | undefined {
  const { highest, flow, field } = tally;
  const mostWh = kindOf(field) === "energy" && climbs(tally, 2 * LEAST_CHANGES) ? LARGE_DAY_WH : MOST_DAY_WH;
  if (!highest || highest.wh <= mostWh) return undefined;
  const figure = `${kilowattHours(highest.wh)} of ${PART_WORDS[flow.energy]}`;
  const date = dateOf(highest.day, circumstances.homeZone);
  return `It gives ${figure} on ${date}, which is too much for a house. ${causeOfTooMuch(tally, circumstances)}`;
}

function causeOfTooMuch(tally: FlowTally, circumstances: Circumstances): string {
  const { flow, field, highest } = tally;
  const inThousands = isReadInThousands(tally, circumstances);
  const readAs = (other: string, thousands = inThousands): string => mapFlags(tally, circumstances, other, thousands);
  const kind = kindOf(field);
  if (kind !== "counter" && climbs(tally, 1)) {
    return `Its values keep rising, so it is likely a meter's counter. Add ${readAs(flow.counter)}`;
  }
  if (inThousands) return `Its values are likely a thousand times smaller. Add ${readAs(field, false)}`;
  if (kind === "gauge") return `It may be energy that is read as power. If so, add ${readAs(flow.energy)}`;
  const hasManyRows = highest !== undefined && tally.trend.changes > 24 * tally.days.length;
  if (kind === "energy" && hasManyRows) {
    return `It may be power that is read as energy. If so, add ${readAs(flow.power)}`;
  }
  return "Check its unit with --map, and its decimal mark with --decimal";
}

/** A counter that does not count as a house's does. History would set most of its values aside. */
export function noCounter(tally: FlowTally, circumstances: Circumstances): string | undefined {
  const { trend, flow, field } = tally;
  if (!trend.isCounter) return undefined;
  const inThousands = isReadInThousands(tally, circumstances);
  const counter = `Its counter of ${PART_WORDS[flow.energy]}`;
  if (trend.falls >= LEAST_CHANGES && trend.falls > 0.3 * trend.changes) {
    const flags = mapFlags(tally, circumstances, flow.energy, inThousands);
    return `${counter} falls about as often as it rises, so it is likely each row's own energy. Add ${flags}`;
  }
  if (trend.leaps < 3 || trend.leaps <= trend.rises / 2) return undefined;
  const cure = inThousands
    ? `Its values are likely a thousand times smaller. Add ${mapFlags(tally, circumstances, field, false)}`
    : "Check its unit with --map, and its decimal mark with --decimal";
  return `${counter} rises faster than a house's can, and such a rise adds no energy. ${cure}`;
}

/** Whole days that all have next to no energy. `isSure` if the evidence is enough to stop an import. */
export function tooLittle(
  tally: FlowTally,
  all: readonly FlowTally[],
  circumstances: Circumstances,
): { cause: string; isSure: boolean } | undefined {
  const { highest, flow, field, trend } = tally;
  if (circumstances.hasKnownUnits || !highest || highest.wh <= 0 || highest.wh >= LEAST_DAY_WH) return undefined;
  if (isReadInThousands(tally, circumstances)) return undefined;
  const isSolar = flow === FLOWS.solar;
  const wholeDays = tally.days.filter((it) => it.knownHours >= (isSolar ? 8 : 20)).length;
  if (wholeDays === 0 || trend.changes === 0) return undefined;

  // A house with panels or a battery can well import, export or store next to nothing.
  const othersAreSound = all.some((it) => (it.highest?.wh ?? 0) >= LEAST_DAY_WH);
  if (othersAreSound && !isSolar && flow !== FLOWS.load) return undefined;
  // Snow can cover the panels for a day or two, and whole numbers are more often Wh than kWh.
  const isTelling = isSolar ? wholeDays >= 3 : flow === FLOWS.load || flow === FLOWS.gridImport;
  const figure = `${Number(highest.wh.toPrecision(3))} Wh of ${PART_WORDS[flow.energy]}`;
  const misreading = kindOf(field) === "gauge" ? "kW that are read as W" : "kWh that are read as Wh";
  const flags = mapFlags(tally, circumstances, field, true);
  return {
    cause: `Its highest day has only ${figure}, so its values are likely ${misreading}. Add ${flags}`,
    isSure: isTelling && trend.hasFractions,
  };
}
