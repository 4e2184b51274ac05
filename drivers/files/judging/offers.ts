import { columnOf } from "../../../energy/fields.ts";
import { PART_FIELDS, PARTS } from "../../../energy/history/house_plan.ts";
import { hullOf, type Span } from "../../../energy/time.ts";
import type { Offer } from "../destination.ts";
import type { Inventory } from "../spool/inventory.ts";
import type { FlowTally } from "./flow_tally.ts";

/** What each device of a file has for each part of the house. A part's two directions are taken together. */
export function offersOf(tallies: readonly FlowTally[], { standIns }: Inventory): Offer[] {
  const partOf = ({ flow }: FlowTally): Offer["part"] =>
    PARTS.find((part) => PART_FIELDS[part].includes(flow.energy)) ?? "load";
  const offers = new Map<string, Omit<Offer, "spans"> & { spansByDay: Map<number, Span> }>();
  for (const flowTally of tallies.filter((it) => it.days.length > 0)) {
    const { device, field, days } = flowTally;
    const part = partOf(flowTally);
    const standsIn = standIns.has(columnOf(device, field));
    const offer = offers.get(columnOf(device, part)) ?? { device, part, standsIn, spansByDay: new Map() };
    for (const { day, known } of days) offer.spansByDay.set(day.from, hullOf(known, offer.spansByDay.get(day.from)));
    offers.set(columnOf(device, part), offer);
  }
  return [...offers.values()].map(({ spansByDay, ...offer }) => {
    return { ...offer, spans: [...spansByDay.values()].sort((a, b) => a.from - b.from) };
  });
}
