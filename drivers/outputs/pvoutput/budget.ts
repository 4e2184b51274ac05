import { type Clock, HOUR, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";

/** A `live` request brings today up to date, and may use the reserve. All else is `backlog`. */
export type Priority = "live" | "backlog";

/** What has been used of the hourly limit. It outlives a restart. */
export interface Spent extends Record<Priority, Instant[]> {
  limit: number;
  /** The service's own count, which includes other programs that use the key. */
  told?: { remaining: number; until: Instant };
}

/** The service has refused more than one request a second. */
const GAP_MS = 1.5 * SECOND;

/** Kept back beside the live statuses, for their retries. */
const SPARE = 3;

/** The service's clock may be this far from ours. */
const SKEW_MS = MINUTE;

/** Keeps requests within the limit in any 60 minutes, so it does not matter when the service's hour begins. */
export class Budget {
  constructor(readonly spent: Spent, readonly clock: Clock) {}

  /** The requests of the last 60 minutes. */
  get used(): number {
    return this.#recent("live").length + this.#recent("backlog").length;
  }

  /** Whether a request may go now, leaving enough for a live status every `intervalMinutes`. */
  allows(priority: Priority, intervalMinutes: number): boolean {
    const now = this.clock.now();
    const { limit, told, live, backlog } = this.spent;
    if ([live, backlog].some((times) => Math.abs(now - (times.at(-1) ?? -Infinity)) < GAP_MS)) return false;
    const reserve = (ms: number): number => priority === "live" ? 0 : Math.ceil(ms / MINUTE / intervalMinutes) + SPARE;
    const toldMs = (told?.until ?? 0) - now;
    if (told && toldMs > 0 && toldMs <= HOUR + SKEW_MS && told.remaining <= reserve(toldMs)) return false;
    return this.used < limit && this.#recent("backlog").length < limit - reserve(HOUR);
  }

  /** Counts a request, whether or not it arrives. */
  spend(priority: Priority): void {
    this.spent[priority] = [...this.#recent(priority), this.clock.now()];
    if (this.spent.told) this.spent.told.remaining--;
  }

  /** Takes in a reply's `X-Rate-Limit` headers. `exceeded` is a refusal for going over, which may come without them. */
  hear(headers: Headers, exceeded: boolean): void {
    const [limit, remaining, reset] = ["limit", "remaining", "reset"].map((name) =>
      parseInt(headers.get(`x-rate-limit-${name}`) ?? "")
    ) as [number, number, number];
    if (limit > 0) this.spent.limit = limit;
    if (!exceeded && Number.isNaN(remaining)) return;
    const now = this.clock.now();
    const resetAt = reset * SECOND;
    const until = resetAt > now - SKEW_MS && resetAt <= now + HOUR ? resetAt : now - now % HOUR + HOUR;
    this.spent.told = { remaining: exceeded ? 0 : remaining, until: until + SKEW_MS };
  }

  /** Times from a clock that has since been set far back are left out: they would count for as long as it was wrong. */
  #recent(priority: Priority): Instant[] {
    return this.spent[priority].filter((time) => Math.abs(this.clock.now() - time) <= HOUR);
  }
}
