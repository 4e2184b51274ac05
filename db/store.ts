import { columnOf, type Reading } from "../energy/fields.ts";
import type { Frame } from "../energy/history/frame.ts";
import type { Imported } from "../energy/history/imported.ts";
import {
  ALL_TIME,
  DAY,
  hoursAround,
  type Instant,
  MINUTE,
  type Minute,
  minuteOf,
  overlapOf,
  type Span,
} from "../energy/time.ts";
import { hoursOf, markRenamed, recordImport } from "./arrivals.ts";
import { pruneSuspects } from "./counters.ts";
import { reworkDayTotals } from "./day_extras.ts";
import { dayTotalExtents, moveDayTotals, writeDayTotals } from "./day_totals.ts";
import { foldSlice } from "./folding.ts";
import { inGaps } from "./gaps.ts";
import { emptySince, reworkHouse } from "./house.ts";
import { beginChange, type Change, changeSlice, tidySlice } from "./mend/change.ts";
import { prepareOverlay } from "./overlay.ts";
import { claim, putPlanInForce } from "./plans.ts";
import { gapsOfOthers } from "./reach.ts";
import { lackOfRoom } from "./room.ts";
import { appendSamples, JOURNAL_MS, newestArrival, pruneSamples } from "./samples.ts";
import type { SpanList } from "./spans.ts";
import { query } from "./sqlite.ts";
import { readState, writeState } from "./state.ts";
import { Tables } from "./tables.ts";
import { priceUnpricedTime, putTariffInForce, repricedBy } from "./tariffs.ts";

const ZONE = "timezone";

const MINUTES_PER_SLICE = 720;

/** Polled readings wait a minute for their commit. One that is older than this has come late. */
const LATE_MS = 2 * MINUTE;

/** Readings from one device. */
export interface Batch {
  device: string;
  readings: readonly Reading[];
  /** Keep only those that fall where the device has nothing stored. */
  gapsOnly?: boolean;
}

/**
 * The way readings become history. `append` puts them on disk at once; `work` then folds them into minutes, and works
 * out the house and the summaries. Each step is a transaction, so a crash at any point loses nothing.
 */
export class Store extends Tables {
  /** Goes up whenever the past changes: by a late reading, an import, or at the owner's word. */
  corrections = 0;
  /** The time zone that history was last brought in line with. */
  #followedZone: string | undefined;
  #gapsAreOutdated = false;
  /** From this minute on the settings are on record, so a reading needs no look at that. */
  #inForceFrom: Minute = Infinity;

  /**
   * Records that the settings hold from now on. Only a running hub does this: a command may have no config. Gives the
   * stored time that took other prices, because it had none or the tariff has dates.
   */
  putInForce(now: Instant): Span | undefined {
    const minute = minuteOf(now);
    const hasReadings = minuteOf(newestArrival(this.db) ?? 0) === minute;
    const stored = this.minutes.span();
    const past = stored && overlapOf(stored, { from: 0, to: minute });
    const repriced = this.transaction(() => {
      putPlanInForce(this, minute);
      return repricedBy(this, past, () => putTariffInForce(this, hasReadings ? minute + 1 : minute));
    });
    this.#inForceFrom = minute;
    return repriced;
  }

  /** Stores batches, and makes any other `writes`, in one transaction. Returns why each batch was refused, if it was. */
  append(batches: readonly Batch[], now: Instant, writes: readonly (() => void)[] = []): (string | undefined)[] {
    return this.transaction(() => {
      for (const write of writes) write();
      return batches.map((batch) => this.#append(batch, now));
    });
  }

  #append({ device, readings: all, gapsOnly }: Batch, now: Instant): string | undefined {
    const readings = gapsOnly ? inGaps(this.db, this.minutes, device, all) : all;
    const columns = new Set(readings.flatMap((it) => Object.keys(it.fields)).map((it) => columnOf(device, it)));
    const refusal = this.#addColumns([...columns]);
    if (refusal) return refusal;
    for (const hour of hoursOf(readings.filter(({ time }) => minuteOf(time) < this.#inForceFrom))) {
      claim(this, hour);
      if (gapsOnly) markRenamed(this, device, hour);
    }
    if (readings.some(({ time }) => time < now - LATE_MS)) this.corrections++;
    appendSamples(this.db, device, readings, now);
    return undefined;
  }

  /**
   * Lays imported minutes and day totals over history, with no journal. It replaces values and never adds to them, so
   * doing it twice changes nothing. It is flushed with the next other write. Returns why it was refused, if it was.
   */
  overlay(part: Imported): string | undefined {
    return this.db.withoutFlushing(() => this.transaction(() => this.#overlay(part)));
  }

  #overlay(part: Imported): string | undefined {
    const { frame, totals = [] } = part;
    this.#followConfig();
    const filled = [...frame?.columns ?? []].filter(([, values]) => values.some(Number.isFinite));
    const refusal = this.lackOfRoom(totals.map(({ name }) => name)) ?? this.#addColumns(filled.map(([name]) => name));
    if (refusal) return refusal;

    this.corrections++;
    recordImport(this, part);
    if (frame) {
      const prepared = prepareOverlay(this, frame);
      for (const span of prepared.beyond) this.stale.add(span);
      this.#rework(prepared.span, prepared.frame);
    }
    const days = writeDayTotals(this.db, totals);
    if (days) reworkDayTotals(this, days);

    // While a file comes in, a gap keeps the shares that it had. It is worked out again once, after that.
    const written = [...filled.flatMap(([name]) => frame ? [{ name, from: frame.from, to: frame.to }] : []), ...totals];
    for (const gap of written.flatMap(({ name, ...span }) => gapsOfOthers(this.minutes, name, span))) {
      this.stale.add(gap);
    }
    this.#gapsAreOutdated = true;
    return undefined;
  }

  /**
   * Does one slice of the outstanding work, short enough not to hold up the hub. Returns whether more may be left.
   * With a `focus`, it does only what is needed for that span to read right.
   */
  work(focus?: Span): boolean {
    // What a power cut undoes of this is done again from the journal, so it needs no flush.
    return this.db.withoutFlushing(() => this.transaction(() => this.#workSlice(focus)));
  }

  #workSlice(focus: Span | undefined): boolean {
    this.#followConfig();
    if (this.#gapsAreOutdated) this.knownGaps.clear();
    this.#gapsAreOutdated = false;
    if (changeSlice(this)) {
      this.corrections++;
      return true;
    }
    if (foldSlice(this)) return true;
    const hasMore = this.#workOff(this.stale, focus, (span) => this.#rework(span)) ||
      this.#workOff(this.unsummed, focus, (span) => this.#sum(span));
    return hasMore || (!focus && tidySlice(this));
  }

  /** Takes a slice's worth of minutes off a list, newest first. Returns whether more may be left. */
  #workOff(list: SpanList, focus: Span = ALL_TIME, work: (span: Span) => void): boolean {
    for (let left = MINUTES_PER_SLICE; left > 0;) {
      const span = list.take(focus, left);
      if (!span) return false;
      const emptyFrom = emptySince(this, span);
      // One reading from a clock stuck in 2000 must not cost a walk through every day since.
      if (emptyFrom !== undefined) list.remove({ from: emptyFrom, to: span.from });

      work(span);
      left -= Math.max(span.to - span.from, 60);
    }
    return true;
  }

  /** Says why some fields cannot be stored, if they cannot. One that has only day totals takes room too. */
  lackOfRoom(names: readonly string[]): string | undefined {
    const hasTotals = (name: string): boolean =>
      this.db.get(query.selectFrom("day_totals").select("name").where("name", "=", name).limit(1)) !== undefined;
    if ([...new Set(names)].every((name) => this.minutes.columns.has(name) || hasTotals(name))) return undefined;
    return lackOfRoom([...this.minutes.columns.keys(), ...dayTotalExtents(this.db).keys()], names);
  }

  /** Begins a change to the past, which `work` then carries out. */
  begin(change: Change): void {
    this.transaction(() => {
      while (foldSlice(this));
      beginChange(this, change);
    });
  }

  /** Drops raw readings that are no longer needed. */
  prune(now: Instant): void {
    this.transaction(() => {
      pruneSamples(this.db, now - JOURNAL_MS, now + JOURNAL_MS);
      pruneSuspects(this.db, minuteOf(now - 7 * DAY));
    });
  }

  /** Does all of `work` or none of it, and notes for the outputs what it wrote. */
  transaction<T>(work: () => T): T {
    try {
      return this.db.transaction(() => {
        const result = work();
        this.unsent.flush(this.settings.followers ?? []);
        return result;
      });
    } catch (error) {
      this.minutes.reload();
      this.summaries.reload();
      this.knownGaps.clear();
      this.#followedZone = undefined;
      throw error;
    }
  }

  /** Time with no price takes the first tariff. A day's total belongs to its date, also when the time zone has changed. */
  #followConfig(): void {
    const { timeZone } = this.settings;
    if (this.#followedZone === timeZone) return;
    this.knownGaps.clear();
    priceUnpricedTime(this);
    if (readState(this.db, ZONE) !== timeZone) {
      const moved = moveDayTotals(this.db, timeZone);
      if (moved) reworkDayTotals(this, moved);
      writeState(this.db, ZONE, timeZone);
    }
    this.#followedZone = timeZone;
  }

  /** Whole hours are worked on, since the summaries need them. */
  #rework(span: Span, overlay?: Frame): void {
    const hours = hoursAround(span);
    this.summaries.write(reworkHouse(this, hours, overlay), this.settings.timeZone);
    reworkDayTotals(this, hours);
    this.stale.remove(hours);
  }

  /** Makes the summaries again from the minutes as they are stored. */
  #sum(span: Span): void {
    const hours = hoursAround(span);
    this.summaries.write(this.minutes.loader([...this.minutes.columns.keys()])(hours), this.settings.timeZone);
    reworkDayTotals(this, hours);
  }

  /** Adds the columns that are new, or says why there is no room. */
  #addColumns(names: readonly string[]): string | undefined {
    const refusal = this.lackOfRoom(names);
    if (refusal) return refusal;
    for (const name of names) this.minutes.ensure(name);
    return undefined;
  }
}
