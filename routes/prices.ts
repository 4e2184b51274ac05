import { createRoute, z } from "@hono/zod-openapi";
import { flush } from "../actors/recorder/recorder.ts";
import { pacer } from "../actors/runtime/clock.ts";
import { tariffsOver } from "../db/tariffs.ts";
import { buckets, dayAround } from "../energy/calendar/calendar.ts";
import { intervalOf, spanAround } from "../energy/calendar/intervals.ts";
import type { PriceSlot } from "../energy/planner/slots.ts";
import { HOUR, MINUTE, minuteOf, SECOND, type Span } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { priceSlots } from "../hub/prices.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { timeOf } from "./range.ts";
import { pricesSchema, type PriceTable } from "./schemas/prices.ts";

const MOST_DAYS = 400;

const pricesQuery = z.object({
  from: z.string().optional().describe("ISO 8601. A bare date is local midnight. The default is the start of today"),
  to: z.string().optional().describe("Exclusive. The default is the end of the day after `from`"),
});

/** The route that gives the prices that were in force, or will be. */
export function addPricesRoute(app: App, hub: Hub): void {
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/prices",
      summary: "What a kWh costs and earns in each slot",
      request: { query: pricesQuery },
      responses: { 200: json("Null is unknown", pricesSchema), ...problems },
    }),
    async (c) => {
      const span = spanAsked(hub, c.req.valid("query"));
      await flush(hub.recorder);
      const pace = pacer();
      const months: PriceSlot[][] = [];
      for (const month of buckets(span, "1mo", hub.config.timeZone)) {
        await pace();
        months.push(priceSlots(hub, intervalOf(month)));
      }
      const slots = withGapsInSlots(months.flat());
      const table: PriceTable = {
        time: slots.map(({ from }) => from / SECOND),
        import: slots.map(({ importPrice }) => importPrice ?? null),
        export: slots.map(({ exportPrice }) => exportPrice ?? null),
        end: span.to * 60,
        currency: tariffsOver(hub.store, span).findLast(({ value }) => value?.currency)?.value?.currency ?? null,
        credit: [...new Set(hub.config.tariff?.feeds.flatMap(({ credit }) => credit ?? []))],
      };
      return c.json(table, 200);
    },
  );
}

function spanAsked(hub: Hub, query: z.infer<typeof pricesQuery>): Span {
  const { timeZone } = hub.config;
  const end = timeOf(hub, "to", query.to);
  const lastDayStart = dayAround(minuteOf(Math.min(hub.system.clock.now(), (end ?? Infinity) - 1)), timeZone).from;
  const from = timeOf(hub, "from", query.from) ?? lastDayStart * MINUTE;
  const to = end ?? dayAround(dayAround(minuteOf(from), timeZone).to, timeZone).to * MINUTE;
  if (from >= to) throw new Problem(400, "from must be before to, which is exclusive.");
  const span = spanAround({ from, to });
  if (span.to - span.from <= MOST_DAYS * 1440) return span;
  throw new Problem(400, `That is more than ${MOST_DAYS} days. Ask for a shorter range.`);
}

/** Cuts the time that lacks a price into slots as long as those around it, so that each missing one shows as a null. */
function withGapsInSlots(slots: readonly PriceSlot[]): PriceSlot[] {
  const isKnown = (slot: PriceSlot): boolean => slot.importPrice !== undefined && slot.exportPrice !== undefined;
  const byLength = Map.groupBy(slots.filter(isKnown), ({ from, to }) => Math.min(to - from, HOUR));
  const [usualMs = HOUR / 2] = [...byLength].sort(([, some], [, others]) => others.length - some.length)[0] ?? [];
  const lengthMs = Math.max(usualMs, 5 * MINUTE);
  return slots.flatMap((slot) => {
    if (isKnown(slot)) return slot;
    const count = Math.ceil((slot.to - slot.from) / lengthMs);
    const starts = Array.from({ length: count }, (_, index) => slot.from + index * lengthMs);
    return starts.map((from) => ({ ...slot, from, to: Math.min(from + lengthMs, slot.to) }));
  });
}
