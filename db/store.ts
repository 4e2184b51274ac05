import { columnOf, type Reading } from "../energy/fields.ts";
import type { Frame } from "../energy/history/frame.ts";
import type { HousePlan } from "../energy/history/house_plan.ts";
import type { Imported } from "../energy/history/imported.ts";
import { DAY, HOUR, type Instant, minuteOf, type Span } from "../energy/time.ts";
import { pruneSuspects } from "./counters.ts";
import { dayTotalExtents, moveDayTotals, reworkDayTotals, writeDayTotals } from "./day_totals.ts";
import { foldSlice } from "./folding.ts";
import { inGaps } from "./gaps.ts";
import { emptySince, reworkHouse } from "./house.ts";
import { Minutes } from "./minutes.ts";
import { prepareOverlay } from "./overlay.ts";
import { lackOfRoom } from "./room.ts";
import { appendSamples, pruneSamples } from "./samples.ts";
import { markStale, SpanList, STALE } from "./spans.ts";
import { type Connection, query } from "./sqlite.ts";
import { readState, writeState } from "./state.ts";
import { Summaries } from "./summaries.ts";
import { Unsent } from "./unsent.ts";

/** How long raw readings are kept after they arrive, so that a late one can be folded in among them. */
const JOURNAL_MS = 6 * HOUR;

const ZONE = "timezone";

const MINUTES_PER_SLICE = 720;

/** Readings from one device. */
export interface Batch {
  device: string;
  readings: readonly Reading[];
  /** Keep only those that fall where the device has nothing stored. */
  gapsOnly?: boolean;
}

/** What folding and the balance need to know from the config. */
export interface StoreSettings {
  plan: HousePlan;
  timeZone: string;
  maxGapMs(device: string): number | undefined;
  /** The outputs that are owed every minute that is written. */
  followers?: readonly string[];
}

/**
 * The way readings become history. `append` puts them on disk at once; `work` then folds them into minutes, and works
 * out the house and the summaries. Each step is a transaction, so a crash at any point loses nothing.
 */
export class Store {
  readonly minutes: Minutes;
  readonly summaries: Summaries;
  readonly unsent: Unsent;
  readonly #stale: SpanList;
  #zoneChecked = false;

  constructor(readonly db: Connection, public settings: StoreSettings) {
    this.minutes = new Minutes(db);
    this.summaries = new Summaries(db, this.minutes);
    this.unsent = new Unsent(db);
    this.#stale = new SpanList(db, STALE);
    this.minutes.onWrite = (span) => this.unsent.note(span);
  }

  /** Stores batches, and makes any other `writes`, in one transaction. Returns why each batch was refused, if it was. */
  append(batches: readonly Batch[], now: Instant, writes: readonly (() => void)[] = []): (string | undefined)[] {
    return this.#transaction(() => {
      for (const write of writes) write();
      return batches.map(({ device, readings: all, gapsOnly }) => {
        const readings = gapsOnly ? inGaps(this.db, this.minutes, device, all) : all;
        const columns = new Set(readings.flatMap((it) => Object.keys(it.fields)).map((it) => columnOf(device, it)));
        const refusal = this.#addColumns([...columns]);
        if (!refusal) appendSamples(this.db, device, readings, now);
        return refusal;
      });
    });
  }

  /**
   * Lays imported minutes and day totals over history, with no journal. It replaces values and never adds to them, so
   * doing it twice changes nothing. It is flushed with the next other write. Returns why it was refused, if it was.
   */
  overlay({ frame, totals = [] }: Imported): string | undefined {
    const write = (): string | undefined => {
      this.#followZone();
      const filled = [...frame?.columns ?? []].filter(([, values]) => values.some(Number.isFinite)).map(([name]) =>
        name
      );
      const refusal = this.lackOfRoom(totals.map(({ name }) => name)) ?? this.#addColumns(filled);
      if (refusal) return refusal;
      const prepared = frame && prepareOverlay(this.db, this.minutes, frame);
      if (prepared) this.#rework(prepared.span, prepared.frame);
      const days = writeDayTotals(this.db, totals);
      if (days) reworkDayTotals(this.db, this.summaries, this.settings.plan, days);
      return undefined;
    };
    return this.db.withoutFlushing(() => this.#transaction(write));
  }

  /**
   * Does one slice of the outstanding work, short enough not to hold up the hub. Returns whether more may be left.
   * With a `focus`, it does only what is needed for that span to read right.
   */
  work(focus: Span = { from: 0, to: Number.MAX_SAFE_INTEGER }): boolean {
    // What a power cut undoes of this is done again from the journal, so it needs no flush.
    return this.db.withoutFlushing(() => this.#workSlice(focus));
  }

  #workSlice(focus: Span): boolean {
    return this.#transaction(() => {
      this.#followZone();
      if (foldSlice(this.db, this.minutes, this.settings.maxGapMs)) return true;
      for (let left = MINUTES_PER_SLICE; left > 0;) {
        const span = this.#stale.take(focus, left);
        if (!span) return false;
        const emptyFrom = emptySince(this.minutes, span);
        // One reading from a clock stuck in 2000 must not cost a walk through every day since.
        if (emptyFrom !== undefined) this.#stale.remove({ from: emptyFrom, to: span.from });

        this.#rework(span);
        left -= Math.max(span.to - span.from, 60);
      }
      return true;
    });
  }

  /** Says why some fields cannot be stored, if they cannot. One that has only day totals takes room too. */
  lackOfRoom(names: readonly string[]): string | undefined {
    const hasTotals = (name: string): boolean =>
      this.db.get(query.selectFrom("day_totals").select("name").where("name", "=", name).limit(1)) !== undefined;
    if ([...new Set(names)].every((name) => this.minutes.columns.has(name) || hasTotals(name))) return undefined;
    return lackOfRoom([...this.minutes.columns.keys(), ...dayTotalExtents(this.db).keys()], names);
  }

  /** Has `work` go over all of history again. */
  rebuild(): void {
    const span = this.minutes.span();
    if (span) this.#transaction(() => markStale(this.db, span));
  }

  /** Drops raw readings that are no longer needed. */
  prune(now: Instant): void {
    this.#transaction(() => {
      pruneSamples(this.db, now - JOURNAL_MS, now + JOURNAL_MS);
      pruneSuspects(this.db, minuteOf(now - 7 * DAY));
    });
  }

  /** A day's total belongs to its date, also when the config's time zone has changed. */
  #followZone(): void {
    if (this.#zoneChecked) return;
    const { timeZone, plan } = this.settings;
    if (readState(this.db, ZONE) !== timeZone) {
      const moved = moveDayTotals(this.db, timeZone);
      if (moved) reworkDayTotals(this.db, this.summaries, plan, moved);
      writeState(this.db, ZONE, timeZone);
    }
    this.#zoneChecked = true;
  }

  /** Whole hours are worked on, since the summaries need them. */
  #rework({ from, to }: Span, overlay?: Frame): void {
    const { plan, timeZone } = this.settings;
    const hours = { from: Math.floor(from / 60) * 60, to: Math.ceil(to / 60) * 60 };
    this.summaries.write(reworkHouse(this.minutes, plan, hours, overlay), timeZone);
    reworkDayTotals(this.db, this.summaries, plan, hours);
    this.#stale.remove(hours);
  }

  /** Adds the columns that are new, or says why there is no room. */
  #addColumns(names: readonly string[]): string | undefined {
    const refusal = this.lackOfRoom(names);
    if (refusal) return refusal;
    for (const name of names) this.minutes.ensure(name);
    return undefined;
  }

  #transaction<T>(work: () => T): T {
    try {
      return this.db.transaction(() => {
        const result = work();
        this.unsent.flush(this.settings.followers ?? []);
        return result;
      });
    } catch (error) {
      this.minutes.reload();
      this.summaries.reload();
      this.#zoneChecked = false;
      throw error;
    }
  }
}
