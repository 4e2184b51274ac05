// Which prices are still to be asked for.
import { sql } from "kysely";
import { joined, shared } from "../energy/calendar/intervals.ts";
import type { PricedInterval } from "../energy/planner/slots.ts";
import { feedsOf } from "../energy/planner/tariff.ts";
import { DAY, type Instant, minuteOf, type Span, spansOutside } from "../energy/time.ts";
import { PeriodList } from "./periods.ts";
import { nearestMinutes } from "./prices.ts";
import type { Tables } from "./tables.ts";
import { tariffsOver } from "./tariffs.ts";

/** A span's prices are final, or the source did not have them at that time. */
type Answer = "final" | Instant;

/** What a source lacks of the last week may only be late, so it is asked for once a day. */
const MAY_BE_LATE_MS = 7 * DAY;

const STORED_DAYS = sql<Span>`select from_minute as "from", to_minute as "to" from days
  union select from_minute, to_minute from day_totals`;

/** The parts of a span whose tariff takes a feed, and that the source has not yet answered for. They are in order. */
export function unanswered(tables: Tables, feed: string, span: Span, now: Instant): Span[] {
  const longAgo = { from: span.from, to: minuteOf(now - MAY_BE_LATE_MS) };
  const answered = answersOf(tables, feed).within(span)
    .flatMap((period) => period.value === "final" || period.value > now - DAY ? [period] : shared([period], [longAgo]));
  return shared(spansOutside(span, answered), timesInForce(tables, feed, span));
}

/** The parts of a span whose tariff takes a feed. */
export function timesInForce(tables: Tables, feed: string, span: Span): Span[] {
  return joined(tariffsOver(tables, span).filter(({ value }) => value && feedsOf(value).includes(feed)));
}

/** The runs of days that history has anything for. */
export function storedDays({ db }: Tables): Span[] {
  return joined(db.all(STORED_DAYS));
}

/** Notes which of a reply's prices need not be asked for again. */
export function noteFinal(tables: Tables, feed: string, prices: readonly PricedInterval[]): void {
  const answers = answersOf(tables, feed);
  for (const span of joined(prices.filter((it) => !it.isEstimate).map(nearestMinutes))) answers.set(span, "final");
}

/** Notes that a source has nothing final for some spans. */
export function noteLacking(tables: Tables, feed: string, spans: readonly Span[], now: Instant): void {
  const answers = answersOf(tables, feed);
  for (const span of spans) answers.set(span, now);
}

/** Has the sources asked again for what they lacked of a span. */
export function forgetLacking(tables: Tables, span: Span): void {
  for (const feed of new Set(tariffsOver(tables, span).flatMap(({ value }) => value ? feedsOf(value) : []))) {
    const answers = answersOf(tables, feed);
    for (const lacking of answers.within(span).filter(({ value }) => value !== "final")) answers.clear(lacking);
  }
}

function answersOf({ db }: Tables, feed: string): PeriodList<Answer> {
  return new PeriodList(db, `prices of ${feed}`);
}
