// A source that is late or down is a fault only once the prices that the hub has no longer do.
import { currencyProblem } from "../../config/price_source.ts";
import { timesInForce } from "../../db/price_gaps.ts";
import { feedReader } from "../../db/prices.ts";
import { localIso } from "../../energy/calendar/calendar.ts";
import { intervalOf } from "../../energy/calendar/intervals.ts";
import { HOUR, type Instant, minuteOf, spansOutside } from "../../energy/time.ts";
import type { Fault } from "../runtime/log.ts";
import type { Fetcher } from "./fetcher.ts";

/** The owner is told this long before the prices run out. */
const NOTICE_MS = 2 * HOUR;

/** Estimates that have not been refreshed for this long may be far out. */
const STALE_ESTIMATES_MS = HOUR;

/** A source's faults, by name. */
export function faultsOf(fetcher: Fetcher, now: Instant): Record<string, Fault> {
  const { key } = fetcher.feed;
  const faults: Record<string, Fault> = {};
  const lack = fetcher.hasTried ? pricesMissing(fetcher, now) ?? estimatesStale(fetcher, now) : undefined;
  if (lack) faults[key] = { message: lack, since: now };
  const currency = currencyProblem(fetcher.feed, fetcher.currency);
  if (currency) faults[`${key} (currency)`] = { message: currency, since: now };
  return faults;
}

function pricesMissing({ feed, host: { store, timeZone }, failure }: Fetcher, now: Instant): string | undefined {
  const soon = { from: minuteOf(now), to: minuteOf(Math.min(now + NOTICE_MS, feed.dueUntil(now))) };
  const known = feedReader(store.db)(feed.identity, intervalOf(soon));
  const [gap] = timesInForce(store, feed.identity, soon).flatMap((span) => spansOutside(intervalOf(span), known));
  if (!gap) return undefined;
  const cause = failure?.message ?? "The source has not given one. If this lasts, check that your tariff still runs.";
  return `has no price for ${localIso(gap.from, timeZone).slice(11, 16)}, so its cost is unknown. ${cause}`;
}

function estimatesStale({ feed, failure }: Fetcher, now: Instant): string | undefined {
  const isStale = feed.refreshMs && failure && now - failure.since >= STALE_ESTIMATES_MS;
  return isStale ? `has only old estimates of its prices. ${failure.message}` : undefined;
}
