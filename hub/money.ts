// Prices the house's energy by the tariffs that were in force.
import type { Period } from "../db/periods.ts";
import { tariffsOver } from "../db/tariffs.ts";
import { daysAround, wholeDays } from "../energy/calendar/calendar.ts";
import { Zone } from "../energy/calendar/zone.ts";
import { DIVERTED_SOLAR } from "../energy/history/series.ts";
import {
  type FixedTariff,
  isFixed,
  pricedTimes,
  type Prices,
  savingPrices,
  type StoredTariff,
  usualPrice,
} from "../energy/planner/tariff.ts";
import { MINUTE, minuteOf, overlapOf, type Span } from "../energy/time.ts";
import { extentOf, type Reader } from "./history.ts";
import { type Amounts, type EnergyReader, SlotPricer, sumOf } from "./slot_money.ts";

/** The figures that a tariff adds to the house's energy. Each is null where its energy or its price is unknown. */
export interface Money {
  /** Of the imports, with the standing charge. */
  cost: number | null;
  standing_charge: number | null;
  export_income: number | null;
  diversion_saving: number | null;
}

/** The money of a bucket that has no prices. */
export const NO_MONEY: Money = { cost: null, standing_charge: null, export_income: null, diversion_saving: null };

/** A bucket cut where the tariff changes. Undefined if a part of it has no price in the reply's currency. */
type Pieces = Period<StoredTariff>[] | undefined;

/** A part of a bucket whose price differs by so much from the one that it has been counted at. */
interface Surcharge extends Span {
  bucket: number;
  price: number;
}

const IMPORTED = "house.grid_import_wh";

/** A tariff with a source counts as this at first, and its slots are then added. */
const FREE: Prices = [{ from: 0, price: 0 }];

/** Prices buckets within one range. */
export class Pricer {
  /** That of the range's last tariff. Money in another is not added to it. */
  readonly currency: string | null;
  readonly #periods: Period<StoredTariff | null>[];
  readonly #slots: SlotPricer;
  #stored: Span | undefined;

  constructor(readonly reader: Reader, range: Span, readonly readWh: EnergyReader) {
    // A tariff for a day that has not come prices nothing yet.
    const end = Math.max(Math.min(range.to, minuteOf(reader.system.clock.now()) + 1), range.from + 1);
    this.#periods = tariffsOver(reader.store, { from: range.from, to: end });
    this.currency = this.#periods.findLast(({ value }) => value?.currency)?.value?.currency ?? null;
    this.#slots = new SlotPricer(reader, readWh);
  }

  /** `whOf` gives a series' energy in each bucket. */
  async moneyOf(buckets: readonly Span[], whOf: (name: string) => (number | null)[]): Promise<Money[]> {
    if (this.#periods.every(({ value }) => !value)) return [];
    const pieces = buckets.map((bucket) => this.#piecesOf(bucket));
    const priced = (name: string, pricesOf: (tariff: FixedTariff) => Prices): Promise<(number | null)[]> =>
      this.#priced(name, whOf(name), pieces, (tariff) => isFixed(tariff) ? pricesOf(tariff) : FREE);
    const imports = await priced(IMPORTED, (tariff) => tariff.import);
    const exports = await priced("house.grid_export_wh", (tariff) => tariff.export);
    const savings = await priced(DIVERTED_SOLAR, savingPrices);
    const standing = await this.#standingCharges(pieces);
    const bySlot = await this.#bySlot(this.#slots, buckets, pieces);

    return buckets.map((_, index) => {
      const [imported = 0, exported = 0, saved = 0] = bySlot.get(index) ?? [];
      return {
        cost: rounded((imports[index] ?? NaN) + imported + (standing[index] ?? 0)),
        standing_charge: rounded(standing[index] ?? NaN),
        export_income: rounded((exports[index] ?? NaN) + exported),
        diversion_saving: rounded((savings[index] ?? NaN) + saved),
      };
    });
  }

  /** What a series would have cost over a bucket, had it all been imported. `wh` is its energy there. */
  async asImport(name: string, wh: number, bucket: Span): Promise<number | null> {
    const pieces = [this.#piecesOf(bucket)];
    const [fixed] = await this.#priced(name, [wh], pieces, (tariff) => isFixed(tariff) ? tariff.import : FREE);
    const bySlot = await this.#bySlot(new SlotPricer(this.reader, this.readWh, [name]), [bucket], pieces);
    const [fetched = 0] = bySlot.get(0) ?? [];
    return rounded((fixed ?? NaN) + fetched);
  }

  /** The money of the pieces whose tariff has a source, by bucket. */
  async #bySlot(slots: SlotPricer, buckets: readonly Span[], pieces: readonly Pieces[]): Promise<Map<number, Amounts>> {
    const fetched = pieces.flatMap((own = [], bucket) =>
      own.filter(({ value }) => !isFixed(value)).flatMap((piece) => this.#inHistory(piece) ?? [])
        .map((span) => ({ ...span, bucket }))
    );
    const amounts = await slots.ofMinutes(fetched);
    const priced = fetched.map((span, index) => ({ ...span, amounts: amounts[index] ?? [] }));
    const sums = new Map<number, Amounts>();
    for (const [bucket, own] of Map.groupBy(priced, (it) => it.bucket)) {
      const dayTotals = slots.ofDayTotals(buckets[bucket] ?? { from: 0, to: 0 }, own);
      sums.set(bucket, sumOf([dayTotals, ...own.map((it) => it.amounts)]));
    }
    return sums;
  }

  #piecesOf(bucket: Span): Pieces {
    const pieces: Pieces = [];
    for (const period of this.#periods) {
      const shared = overlapOf(period, bucket);
      if (!shared) continue;
      const { value } = period;
      if (value && (value.currency ?? this.currency) === this.currency) pieces.push({ ...shared, value });
      else if (this.#inHistory(shared)) return undefined;
    }
    return pieces;
  }

  /**
   * All of a bucket at its first tariff's usual price, corrected for the tariffs and the hours that have another. So a
   * flat tariff reads nothing more, and a day's total, which has no hours, takes the usual price.
   */
  async #priced(
    name: string,
    wholeWh: readonly (number | null)[],
    pieces: readonly Pieces[],
    pricesOf: (tariff: StoredTariff) => Prices,
  ): Promise<(number | null)[]> {
    const rates = new Map(this.#periods.flatMap(({ value }) => value ? [[value, rateOf(pricesOf(value))]] : []));
    const byTariff: Surcharge[] = [];
    const byHour: Surcharge[] = [];
    const sums = wholeWh.map((wh, bucket) => {
      const own = pieces[bucket] ?? [];
      const first = own[0] && rates.get(own[0].value);
      if (wh === null || !first) return null;
      for (const piece of own) {
        const rate = rates.get(piece.value) ?? first;
        if (rate.usual !== first.usual) byTariff.push({ ...piece, bucket, price: rate.usual - first.usual });
        if (rate.isFlat) continue;
        for (const hours of this.#unusualHours(piece, rate)) byHour.push({ ...hours, bucket });
      }
      return wh * first.usual / 1000;
    });

    for (const surcharges of [byTariff, byHour].filter((it) => it.length > 0)) {
      const rows = await this.readWh([name], surcharges);
      surcharges.forEach(({ bucket, price }, index) => {
        sums[bucket] = (sums[bucket] ?? 0) + (rows[index]?.[0] ?? 0) * price / 1000;
      });
    }
    return sums;
  }

  #unusualHours(piece: Period<StoredTariff>, { prices, usual }: Rate): Omit<Surcharge, "bucket">[] {
    const stored = this.#inHistory(piece);
    if (!stored) return [];
    const within = { from: stored.from * MINUTE, to: stored.to * MINUTE };
    return pricedTimes(prices, within, Zone.named(piece.value.timeZone)).filter(({ price }) => price !== usual)
      .map(({ from, to, price }) => ({ from: minuteOf(from), to: minuteOf(to), price: price - usual }));
  }

  /** Each day that has an import figure is charged, evenly over its minutes. So hours, days and months add up. */
  async #standingCharges(pieces: readonly Pieces[]): Promise<(number | null)[]> {
    const sums: (number | null)[] = pieces.map(() => null);
    const charged = pieces.flatMap((own = [], bucket) => own.map((piece) => ({ ...piece, bucket })))
      .filter(({ value }) => value.standingCharge !== undefined);
    for (const [timeZone, inZone] of Map.groupBy(charged, ({ value }) => value.timeZone)) {
      const days = await this.#daysWithImport({ from: inZone[0]?.from ?? 0, to: inZone.at(-1)?.to ?? 0 }, timeZone);
      let next = 0;
      for (const piece of inZone) {
        while ((days[next]?.to ?? Infinity) <= piece.from) next++;
        for (let day, index = next; (day = days[index]) && day.from < piece.to; index++) {
          const share = (Math.min(day.to, piece.to) - Math.max(day.from, piece.from)) / (day.to - day.from);
          sums[piece.bucket] = (sums[piece.bucket] ?? 0) + (piece.value.standingCharge ?? 0) * share;
        }
      }
    }
    return sums;
  }

  async #daysWithImport(span: Span, timeZone: string): Promise<Span[]> {
    const stored = this.#inHistory(wholeDays(span, timeZone));
    const days = stored ? daysAround(stored, timeZone) : [];
    const rows = days.length > 0 ? await this.readWh([IMPORTED], days) : [];
    return days.filter((_, index) => (rows[index]?.[0] ?? null) !== null);
  }

  #inHistory(span: Span): Span | undefined {
    this.#stored ??= extentOf(this.reader.store) ?? { from: 0, to: 0 };
    return overlapOf(span, this.#stored);
  }
}

/** Some prices, with the one that holds for most of the day. */
interface Rate {
  prices: Prices;
  usual: number;
  isFlat: boolean;
}

function rateOf(prices: Prices): Rate {
  const usual = usualPrice(prices);
  return { prices, usual, isFlat: prices.every(({ price }) => price === usual) };
}

/** NaN is unknown. */
function rounded(amount: number): number | null {
  return Number.isNaN(amount) ? null : Math.round(amount * 10_000) / 10_000 + 0;
}
