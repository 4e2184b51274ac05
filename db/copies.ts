// Finds that a file holds, value for value, what another device already has: the same energy under another name.
import { wholeDays } from "../energy/calendar/calendar.ts";
import { columnOf, HOUSE, splitColumn } from "../energy/fields.ts";
import { type Frame, knownSpan } from "../energy/history/frame.ts";
import { ANY_DEVICE, partOf } from "../energy/history/house_plan.ts";
import type { DayTotal, Imported } from "../energy/history/imported.ts";
import { ALL_TIME, hullOf, type Span } from "../energy/time.ts";
import { dayTotals } from "./day_totals.ts";
import type { Mark } from "./spans.ts";
import type { Tables } from "./tables.ts";

/** Two inverters can agree on a figure or two by chance, or for hours at their limit. They do not on this many changes. */
const LEAST_SAME = 3;

/** The file may be a later one, in which the last day has grown. */
const MOST_DIFFERENT_SHARE = 0.1;

/** A day's file and a month's file of one inverter differ by rounding. */
const CLOSE_SHARE = 0.02;

/** How one device's values compare with another's. A value that is zero, or as the one before, tells nothing. */
interface Comparison {
  device: string;
  other: string;
  same: number;
  close: number;
  different: number;
  lastValue: number;
}

/** Compares the parts of one file with history. */
export class CopyWatch {
  readonly #comparisons = new Map<string, Comparison>();
  /** What the file has of each device's solar or battery. */
  readonly #spans = new Map<string, Span>();

  constructor(readonly tables: Tables) {}

  /** Takes a part of the file. */
  see({ frame, totals = [], standsIn }: Imported): void {
    if (standsIn) return;
    if (frame) this.#seeFrame(frame);
    for (const total of totals.filter(({ name }) => addsUp(name))) this.#seeTotal(total);
  }

  /** Each device of the file that only repeats another, over the file's days. */
  copies(): Mark[] {
    const marks = this.tables.standIns.over(ALL_TIME);
    return [...this.#comparisons.values()].flatMap((comparison) => {
      const { device, other } = comparison;
      const span = this.#spans.get(device);
      if (!span || this.#spans.has(other)) return [];
      const choices = Object.values(this.tables.settings.plan.chosen);
      if (choices.some((chosen) => chosen.includes(device) && chosen.includes(other))) return [];
      // Devices that stood in for each other in a circle would all be left out.
      const otherStandsIn = marks.filter((it) => it.device === other);
      const isOriginal = marks.some((it) => it.about === device);
      if (otherStandsIn.some((it) => it.about === ANY_DEVICE || isOriginal)) return [];

      const wasCopyBefore = marks.some((it) => it.device === device && it.about === other);
      if (!isCopy(comparison, wasCopyBefore)) return [];
      return [{ device, about: other, ...wholeDays(span, this.tables.settings.timeZone) }];
    });
  }

  #seeFrame(frame: Frame): void {
    const { minutes } = this.tables;
    for (const [name, values] of frame.columns) {
      const known = addsUp(name) ? knownSpan(values, frame.from) : undefined;
      if (!known) continue;
      this.#cover(name, known);
      const rivals = [...minutes.columns.keys()].filter((it) => isRival(it, name) && minutes.reaches(it, known));
      if (rivals.length === 0) continue;
      for (const [rival, stored] of minutes.loader(rivals)(frame).columns) {
        const comparison = this.#comparisonOf(name, rival);
        values.forEach((value, index) => compare(comparison, value, stored[index] ?? NaN));
      }
    }
  }

  #seeTotal(total: DayTotal): void {
    this.#cover(total.name, total);
    for (const stored of dayTotals(this.tables.db, total).filter(({ name }) => isRival(name, total.name))) {
      compare(this.#comparisonOf(total.name, stored.name), total.wh, stored.wh);
    }
  }

  #cover(column: string, span: Span): void {
    const [device] = splitColumn(column);
    this.#spans.set(device, hullOf(span, this.#spans.get(device)));
  }

  #comparisonOf(column: string, rival: string): Comparison {
    const [device] = splitColumn(column);
    const [other] = splitColumn(rival);
    const key = `${device} ${other}`;
    const comparison = this.#comparisons.get(key) ?? { device, other, same: 0, close: 0, different: 0, lastValue: 0 };
    this.#comparisons.set(key, comparison);
    return comparison;
  }
}

/** The grid is taken from one meter, so only the other parts can be counted twice. */
function addsUp(column: string): boolean {
  const part = partOf(splitColumn(column)[1]);
  return part === "solar" || part === "battery";
}

function isRival(other: string, column: string): boolean {
  const [device] = splitColumn(other);
  return other !== column && device !== HOUSE && other === columnOf(device, splitColumn(column)[1]);
}

function compare(comparison: Comparison, value: number, stored: number): void {
  const tellsNothing = !Number.isFinite(value) || Number.isNaN(stored) || (value === 0 && stored === 0);
  if (tellsNothing || Math.abs(value - comparison.lastValue) < 1e-3) return;
  comparison.lastValue = value;
  const difference = Math.abs(value - stored);
  if (difference < 1e-3) comparison.same++;
  else if (difference <= CLOSE_SHARE * Math.abs(stored)) comparison.close++;
  else comparison.different++;
}

/** Less is asked of a device that has been a copy of the same other one before. */
function isCopy({ same, close, different }: Comparison, wasCopyBefore: boolean): boolean {
  if (wasCopyBefore) return same + close >= Math.max(different, 1);
  return same >= LEAST_SAME && close + different <= Math.ceil(MOST_DIFFERENT_SHARE * same);
}
