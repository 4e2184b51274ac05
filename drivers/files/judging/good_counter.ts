import { continues, judge, LOOK_AHEAD } from "../../../energy/history/counters.ts";
import { type Cell, counterValueOf } from "../../../energy/history/counter_steps.ts";
import type { CounterEnds } from "../../../energy/history/device_energy.ts";
import type { Span } from "../../../energy/time.ts";

/** A counter's value, and the number of the day that it is in. */
interface DatedCell extends Cell {
  day: number;
  dayStart: number;
}

/** The longest local day has 25 hours. */
const MOST_DAY_MINUTES = 1500;

/** Learns which of a counter's values history will believe, a day at a time, and keeps little more than the others. */
export class GoodCounter {
  /** Values whose verdict later ones can still change. */
  #pending: DatedCell[] = [];
  #lastGood: DatedCell | undefined;
  /** By day: 1 for each minute whose value is set aside. */
  readonly #suspects = new Map<number, Uint8Array>();
  /** The first and last good value of each day that has one, in order. */
  readonly #edges: { day: number; first: Cell; last: Cell }[] = [];

  /** Takes a day's values. Days must come in order. */
  addDay(day: number, { from }: Span, values: Float64Array): void {
    values.forEach((value, i) => {
      if (Number.isFinite(value)) this.#pending.push({ minute: from + i, value, day, dayStart: from });
    });
    this.#settle(this.#pending.length - LOOK_AHEAD);
  }

  /** Judges the last values. */
  end(): void {
    this.#settle(this.#pending.length);
  }

  /** Makes a day's suspect values unknown. */
  clean(day: number, values: Float64Array): void {
    this.#suspects.get(day)?.forEach((isSuspect, i) => {
      if (isSuspect) values[i] = NaN;
    });
  }

  /** The nearest good values before and after a day. */
  endsAround(day: number): CounterEnds {
    return {
      before: this.#edges.findLast((it) => it.day < day)?.last,
      after: this.#edges.find((it) => it.day > day)?.first,
    };
  }

  #settle(count: number): void {
    const values = this.#pending.map(counterValueOf);
    const goodBefore = this.#lastGood && counterValueOf(this.#lastGood);
    // Most days only count up, and need no judging.
    const isSmooth = goodBefore && values.every((it, i) => continues(values[i - 1] ?? goodBefore, it));
    const verdicts = isSmooth ? undefined : judge(values, goodBefore);
    this.#pending.splice(0, count).forEach((cell, i) => {
      if (verdicts?.[i] === false) this.#setAside(cell);
      else this.#believe(cell);
    });
  }

  #setAside({ day, dayStart, minute }: DatedCell): void {
    const suspects = this.#suspects.get(day) ?? new Uint8Array(MOST_DAY_MINUTES);
    suspects[minute - dayStart] = 1;
    this.#suspects.set(day, suspects);
  }

  #believe(cell: DatedCell): void {
    this.#lastGood = cell;
    const edges = this.#edges.at(-1);
    if (edges?.day === cell.day) edges.last = cell;
    else this.#edges.push({ day: cell.day, first: cell, last: cell });
  }
}
