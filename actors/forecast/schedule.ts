// When the forecast is next fetched. All of it outlives a restart.
import { Refused, type SolarFeed, TryLater } from "../../drivers/feed.ts";
import { DAY, HOUR, type Instant, MINUTE } from "../../energy/time.ts";

const FIRST_RETRY_MS = 10 * MINUTE;

/** No service has a limit that lasts longer. */
const LONGEST_WAIT_MS = DAY + HOUR;

/** Why fetches are failing. */
export interface Failure {
  message: string;
  isRefusal: boolean;
  inARow: number;
}

/** The last try, and what follows from it. */
export interface Schedule {
  /** Of the settings that it was made with. Others deserve a try at once. */
  fingerprint: string;
  triedAt: Instant;
  dueAt: Instant;
  failure?: Failure | undefined;
}

/** Whether to fetch now. A try that lies in the future was stamped by a clock that has since been put right. */
export function isDue(schedule: Schedule | undefined, now: Instant): boolean {
  return !schedule || now >= schedule.dueAt || schedule.triedAt > now + HOUR;
}

/** The schedule as a try begins, which also holds if it succeeds or never ends. */
export function afterTry(feed: SolarFeed, fingerprint: string, now: Instant, timeZone: string): Schedule {
  return { fingerprint, triedAt: now, dueAt: feed.nextDue(now, timeZone) };
}

/** The schedule once that try has failed. */
export function afterFailure(schedule: Schedule, error: unknown, message: string): Schedule {
  const inARow = (schedule.failure?.inARow ?? 0) + 1;
  const failure = { message, isRefusal: error instanceof Refused, inARow };
  return { ...schedule, failure, dueAt: retryAt(schedule, error, inARow) };
}

function retryAt({ triedAt, dueAt }: Schedule, error: unknown, inARow: number): Instant {
  if (error instanceof TryLater) return Math.min(Math.max(error.until, triedAt + MINUTE), triedAt + LONGEST_WAIT_MS);
  if (error instanceof Refused) return dueAt;
  return Math.min(dueAt, triedAt + FIRST_RETRY_MS * 2 ** (inARow - 1));
}
