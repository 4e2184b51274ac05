// Asks one source for the prices that are missing: the present first, and then the past.
import type { ConfiguredFeed } from "../../config/price_source.ts";
import { noteFinal, noteLacking, storedDays, unanswered } from "../../db/price_gaps.ts";
import { nearestMinutes, storePrices } from "../../db/prices.ts";
import type { Store } from "../../db/store.ts";
import { type BaseHost, DeviceError } from "../../drivers/driver.ts";
import { TryLater } from "../../drivers/feed.ts";
import { dayAround } from "../../energy/calendar/calendar.ts";
import { intervalOf, shared } from "../../energy/calendar/intervals.ts";
import { messageOf } from "../../energy/text/errors.ts";
import { DAY, hullOf, type Instant, MINUTE, type Minute, minuteOf, SECOND, type Span } from "../../energy/time.ts";
import { Pause } from "./pause.ts";

/** What a fetcher is lent. */
export interface FetcherHost extends BaseHost {
  store: Store;
  /** Has the recorder make a write, and says whether that is on disk. */
  write(job: () => void): Promise<boolean>;
}

/** What outlives a restart. */
interface Remembered {
  currency?: string | undefined;
  /** The source has asked to be left alone. */
  wait?: { until: Instant; message: string };
}

/** The pause between two requests for the past. */
const PAST_PAUSE_MS = 10 * SECOND;

/** One source's schedule. */
export class Fetcher {
  /** Why the last request for the present failed, and since when they have. */
  failure: { message: string; since: Instant } | undefined;
  /** Whether the present has been seen to since the start. */
  hasTried = false;
  #remembered: Remembered;
  readonly #present = new Pause(4, 4);
  readonly #past = new Pause(1, Infinity);
  /** When no past price was missing, and `Store.corrections` then. */
  #pastComplete: { minute: Minute; corrections: number } | undefined;
  #hasToldOfPast = false;

  constructor(readonly feed: ConfiguredFeed, readonly host: FetcherHost) {
    this.#remembered = host.recall(feed.identity) ?? {};
  }

  /** That of the source's prices. */
  get currency(): string | undefined {
    return this.#remembered.currency;
  }

  /** Makes the requests that are due, and says whether there were any. */
  async step(signal: AbortSignal): Promise<boolean> {
    const now = this.host.clock.now();
    const { wait } = this.#remembered;
    const mustWait = wait !== undefined && now < wait.until && wait.until <= now + 2 * DAY;
    if (mustWait) this.failure ??= { message: wait.message, since: now };
    const hasAsked = !mustWait && (await this.#fetchPresent(now, signal) || await this.#fetchPast(now, signal));
    this.hasTried = true;
    return hasAsked;
  }

  async #fetchPresent(now: Instant, signal: AbortSignal): Promise<boolean> {
    if (!this.#present.isOver(now)) return false;
    const { feed, host } = this;
    try {
      const spans = this.#presentSpans(now);
      for (const span of spans) await this.#ask(span, signal);
      this.failure = undefined;
      if (spans.length === 0) return false;
      if (feed.refreshMs) this.#present.rest(now, feed.refreshMs);
      else if (this.#presentSpans(now).length > 0) this.#present.backOff(now, feed.retryMs);
      else this.#present.rest(now, 0);
    } catch (error) {
      if (!this.failure && !signal.aborted) host.note(`could not fetch prices: ${messageOf(error)}`);
      this.failure = { message: messageOf(error), since: this.failure?.since ?? now };
      this.#present.backOff(now, feed.retryMs);
    }
    return true;
  }

  async #fetchPast(now: Instant, signal: AbortSignal): Promise<boolean> {
    if (this.failure || !this.#past.isOver(now)) return false;
    try {
      const span = this.#newestPastSpan(now);
      if (!span) return false;
      await this.#ask(span, signal);
      this.#past.rest(this.host.clock.now(), PAST_PAUSE_MS);
    } catch (error) {
      if (!this.#hasToldOfPast && !signal.aborted) this.host.note(`could not fetch past prices: ${messageOf(error)}`);
      this.#hasToldOfPast = true;
      this.#past.backOff(now, this.feed.retryMs);
    }
    return true;
  }

  /** What to ask for, from yesterday to the end of what should be out. The newest comes first. */
  #presentSpans(now: Instant): Span[] {
    const { yesterday, earliest } = this.#days(now);
    const wanted = { from: Math.max(yesterday, earliest), to: minuteOf(this.feed.dueUntil(now)) };
    const spans: Span[] = [];
    for (let missing = this.#missing(wanted), span; (span = this.#newestRequest(missing));) {
      spans.push(span);
      missing = shared(missing, [{ from: wanted.from, to: span.from }]);
    }
    return spans;
  }

  #newestPastSpan(now: Instant): Span | undefined {
    const { store } = this.host;
    const state = { minute: minuteOf(now), corrections: store.corrections };
    const complete = this.#pastComplete;
    if (complete?.minute === state.minute && complete.corrections === state.corrections) return undefined;
    const { yesterday, earliest } = this.#days(now);
    const span = this.#newestRequest(shared(this.#missing({ from: earliest, to: yesterday }), storedDays(store)));
    if (!span) this.#pastComplete = state;
    return span;
  }

  /** As much of the end of some spans as one request can hold. */
  #newestRequest(missing: readonly Span[]): Span | undefined {
    const end = missing.at(-1)?.to ?? 0;
    const [first, ...others] = shared(missing, [{ from: end - minuteOf(this.feed.longestSpanMs), to: end }]);
    return first && hullOf(first, ...others);
  }

  async #ask(span: Span, signal: AbortSignal): Promise<void> {
    const { feed, host } = this;
    signal.throwIfAborted();
    const { prices, currency } = await feed.fetch(intervalOf(span), host).catch(async (error) => {
      if (error instanceof TryLater) await this.#remember({ wait: { until: error.until, message: error.message } });
      throw error;
    });
    signal.throwIfAborted();
    if (currency && currency !== this.currency) await this.#remember({ currency });

    const now = host.clock.now();
    const missedBeforeToday = this.#missing({ from: span.from, to: Math.min(span.to, this.#days(now).today) });
    // A reply may have been cut short, so only one that brings none of it shows that the source lacks it.
    const isLacking = shared(missedBeforeToday, prices.filter((it) => !it.isEstimate).map(nearestMinutes)).length === 0;
    const isStored = await host.write(() => {
      storePrices(host.store, feed.identity, prices);
      if (isLacking) noteLacking(host.store, feed.identity, missedBeforeToday, now);
      noteFinal(host.store, feed.identity, prices);
    });
    if (!isStored) throw new DeviceError("the hub cannot store them, because its disk is failing.");
  }

  #missing(span: Span): Span[] {
    return span.from < span.to ? unanswered(this.host.store, this.feed.identity, span, this.host.clock.now()) : [];
  }

  /** Where today and yesterday start, and the source's prices. */
  #days(now: Instant): { today: Minute; yesterday: Minute; earliest: Minute } {
    const { timeZone } = this.host;
    const today = dayAround(minuteOf(now), timeZone).from;
    const earliest = Math.max(today - Math.floor(this.feed.pastMs / MINUTE), 0);
    return { today, yesterday: dayAround(today - 1, timeZone).from, earliest };
  }

  #remember(change: Remembered): Promise<void> {
    this.#remembered = { ...this.#remembered, ...change };
    return this.host.remember(this.feed.identity, this.#remembered);
  }
}
