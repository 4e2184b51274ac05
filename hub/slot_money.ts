// Prices energy slot by slot, for a tariff that has a source.
import { pacer } from "../actors/runtime/clock.ts";
import { dayExtras } from "../db/day_totals.ts";
import { slotsInForce } from "../db/prices.ts";
import { PRICED_SERIES, readQuarters } from "../db/quarters.ts";
import { daysAround } from "../energy/calendar/calendar.ts";
import { intervalOf } from "../energy/calendar/intervals.ts";
import type { PriceSlot } from "../energy/planner/slots.ts";
import { MINUTE, minuteOf, type Span } from "../energy/time.ts";
import type { Reader } from "./history.ts";

/** Gives some series' values for each of some spans, which are in order. */
export type EnergyReader = (names: readonly string[], spans: readonly Span[]) => Promise<(number | null)[][]>;

/** The money of each of `PRICED_SERIES`. NaN is energy that has no price, so any sum that it is part of has none. */
export type Amounts = number[];

/** What of one day lies in one span, and that span's money so far. */
interface Part extends Span {
  day: Span;
  total: Amounts;
}

/** A stretch with one slot's prices, within one part. */
interface Cut extends Span {
  slot: PriceSlot;
  total: Amounts;
}

/** The summaries of the newest minutes hold guesses. */
const OPEN_MINUTES = 120;

/** Prices spans within one range. */
export class SlotPricer {
  /** A range is priced whole and then by its buckets, which mostly hold whole days. By each day's start. */
  readonly #wholeDays = new Map<number, Amounts>();

  /** Other `series` take the prices of those in the same places, and are slower: their minutes must be read. */
  constructor(
    readonly reader: Reader,
    readonly readWh: EnergyReader,
    readonly series: readonly string[] = PRICED_SERIES,
  ) {}

  /** The money of the minutes of each of some spans, which are in order. */
  async ofMinutes(spans: readonly Span[]): Promise<Amounts[]> {
    const partsBySpan = spans.map((span) => this.#partsOf(span));
    const pace = pacer();
    for (const parts of Map.groupBy(partsBySpan.flat(), ({ day }) => day.from).values()) {
      await pace();
      await this.#priceDay(parts);
    }
    return partsBySpan.map((parts) => sumOf(parts.map(({ total }) => total)));
  }

  /** The money of the day totals in a bucket. They have no hours, so each takes its day's mean price. */
  ofDayTotals(bucket: Span, spans: readonly Span[]): Amounts {
    if (bucket.to - bucket.from <= 60) return sumOf([]);
    const { store } = this.reader;
    const extras = dayExtras(store.db, this.series, bucket)
      .filter((extra) => extra.extraWh !== 0 && holds(bucket, extra));
    const amounts: Amounts[] = [];
    for (const { name, extraWh, ...day } of extras) {
      if (!spans.some(({ from, to }) => from < day.to && to > day.from)) continue;
      const isOnOneTariff = spans.some((span) => holds(span, day));
      for (const slot of slotsInForce(store, intervalOf(day))) {
        const share = isOnOneTariff ? (slot.to - slot.from) / MINUTE / (day.to - day.from) : NaN;
        amounts.push(amountsOf(this.series.map((it) => it === name ? extraWh * share : 0), slot));
      }
    }
    return sumOf(amounts);
  }

  #partsOf(span: Span): Part[] {
    return daysAround(span, this.reader.config.timeZone)
      .map((day) => ({ from: Math.max(span.from, day.from), to: Math.min(span.to, day.to), day, total: sumOf([]) }));
  }

  async #priceDay(parts: readonly Part[]): Promise<void> {
    const [first] = parts;
    if (!first) return;
    const { day } = first;
    const isWhole = holds(first, day);
    const known = isWhole ? this.#wholeDays.get(day.from) : undefined;
    if (known) return addTo(first.total, known);

    const { store, system } = this.reader;
    const cuts = cutsOf(parts, slotsInForce(store, intervalOf(day)));
    const isClosed = day.to < minuteOf(system.clock.now()) - OPEN_MINUTES;
    const summed = isClosed && this.series === PRICED_SERIES ? readQuarters(store.db, cuts) : undefined;
    const rows = summed ?? await this.readWh(this.series, cuts);
    cuts.forEach(({ slot, total }, index) => addTo(total, amountsOf(rows[index] ?? [], slot)));
    if (isWhole) this.#wholeDays.set(day.from, first.total);
  }
}

/** The sum of some amounts. */
export function sumOf(all: readonly Amounts[]): Amounts {
  const total = PRICED_SERIES.map(() => 0);
  for (const amounts of all) addTo(total, amounts);
  return total;
}

function cutsOf(parts: readonly Part[], slots: readonly PriceSlot[]): Cut[] {
  const cuts: Cut[] = [];
  for (const part of parts) {
    for (const slot of slots) {
      const from = Math.max(part.from, minuteOf(slot.from));
      const to = Math.min(part.to, minuteOf(slot.to));
      if (from >= to) continue;
      const cut = { from, to, slot, total: part.total };
      // A whole day is read with its day total, which is priced apart.
      if (holds(cut, part.day)) cuts.push({ ...cut, to: from + 60 }, { ...cut, from: from + 60 });
      else cuts.push(cut);
    }
  }
  return cuts;
}

function amountsOf(energies: readonly (number | null)[], { importPrice = NaN, exportPrice = NaN }: PriceSlot): Amounts {
  return [importPrice, exportPrice, importPrice - exportPrice].map((price, index) => {
    const wh = energies[index] ?? 0;
    return wh === 0 ? 0 : wh * price / 1000;
  });
}

function addTo(total: Amounts, amounts: Amounts): void {
  amounts.forEach((amount, index) => total[index] = (total[index] ?? 0) + amount);
}

function holds(outer: Span, inner: Span): boolean {
  return outer.from <= inner.from && outer.to >= inner.to;
}
