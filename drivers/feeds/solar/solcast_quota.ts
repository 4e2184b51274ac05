// How Solcast's few requests are spent.
import { Zone } from "../../../energy/calendar/zone.ts";
import { DAY, HOUR, type Instant, MINUTE } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";

/** For all the sites of an account, from midnight UTC. */
export const REQUESTS_PER_DAY = 10;

/** A fetch at dusk would tell of the night. The last one is early enough to tell of the afternoon, and of tomorrow. */
const FIRST_FETCH_MS = 6 * HOUR;
const LAST_FETCH_MS = 17 * HOUR;

const HALF_HOUR = HOUR / 2;

/** What the times of an account's fetches follow from. */
export interface Account {
  sites: readonly string[];
  longitude: number | undefined;
}

/** The first time after another that is 8 to 22 minutes past an hour or a half. Hubs differ, so they do not ask together. */
export function quietTimeAfter(time: Instant, { sites }: Account): Instant {
  const sumOfLetters = [...sites.join()].reduce((sum, letter) => sum + letter.charCodeAt(0), 0);
  const offsetMs = (8 + sumOfLetters % 15) * MINUTE;
  return (Math.floor((time - offsetMs) / HALF_HOUR) + 1) * HALF_HOUR + offsetMs;
}

/** The next of the day's fetches, which are spread over daylight. One is kept back, for a start or a failure. */
export function nextFetchAfter(time: Instant, account: Account, timeZone: string): Instant {
  const count = Math.floor(REQUESTS_PER_DAY / account.sites.length) - 1;
  const stepMs = (LAST_FETCH_MS - FIRST_FETCH_MS) / (count - 1);
  // A server's zone is often left at UTC, so the sun's own time is the better guide.
  const aheadMs = account.longitude === undefined
    ? Zone.named(timeZone).wall(time) - time
    : account.longitude / 360 * DAY;
  const first = Math.floor((time + aheadMs) / DAY) * DAY - aheadMs + FIRST_FETCH_MS;
  const today = Array.from({ length: count }, (_, index) => quietTimeAfter(first + index * stepMs, account));
  return today.find((it) => it > time) ?? quietTimeAfter(first + DAY, account);
}

/** When the count starts again. */
export function nextUtcMidnight(time: Instant): Instant {
  return (Math.floor(time / DAY) + 1) * DAY;
}

/** The requests that have been made today, in this run or an earlier one. */
export function requestsUsed(host: BaseHost): number {
  const count = host.recall<{ until: Instant; used: number }>("requests");
  return count?.until === nextUtcMidnight(host.clock.now()) ? count.used : 0;
}

/** Stores today's count. */
export function setRequestsUsed(host: BaseHost, used: number): Promise<void> {
  return host.remember("requests", { until: nextUtcMidnight(host.clock.now()), used: Math.max(used, 0) });
}
