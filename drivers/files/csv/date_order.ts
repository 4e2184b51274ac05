import { quote } from "../../../energy/text/text.ts";
import { DAY } from "../../../energy/time.ts";
import { BadFile } from "../../import.ts";
import { type DateOrder, orderOf, readStamp } from "./times.ts";

/** What is known of a format's dates. */
export interface DateHabits {
  /** The order that its publisher always uses. */
  dateOrder?: DateOrder | undefined;
  /** Its rows are never a month apart, unless each is a month's first day. */
  isKnownFormat?: boolean | undefined;
}

const ORDERS: readonly DateOrder[] = ["dmy", "mdy", "ymd"];
const NUMERIC_DATE = /^'?(\d\d?[-/.]\d\d?[-/.]\d+)(.*)$/;

/** No run of days is longer than this and still in doubt, and no more times of day are needed. */
const MOST_KEPT = 40;

/** Works out from a file's dates whether the day or the month comes first. */
export class DateOrderFinder {
  #proved: DateOrder | undefined;
  #doubt: { cell: string; line: number } | undefined;
  readonly #dates = new Set<string>();
  readonly #timesOfDay = new Set<string>();

  constructor(given: DateOrder | undefined) {
    this.#proved = given;
  }

  /** Whether the dates so far can all be read. Those such as 01/01/2024 leave the later ones open. */
  get isSettled(): boolean {
    return this.#proved !== undefined || this.#dates.size === 0;
  }

  /** Takes a date, with its time of day if it has one. */
  take(cell: string, line: number): void {
    if (this.#proved) return;
    const order = orderOf(cell);
    if (order === "either") this.#doubt ??= { cell, line };
    else this.#proved = order;

    const [, date, timeOfDay = ""] = NUMERIC_DATE.exec(cell) ?? [];
    if (date === undefined) return;
    if (this.#dates.size < MOST_KEPT) this.#dates.add(date);
    if (this.#timesOfDay.size < MOST_KEPT) this.#timesOfDay.add(timeOfDay);
  }

  /** The order, or a `BadFile` that names the flag. One that rests on the format's habit gets a note. */
  settle(habits: DateHabits, notes: Set<string>): DateOrder {
    if (this.#proved) return this.#proved;
    if (!this.#doubt) return "dmy";
    const bySequence = this.#orderOfConsecutiveDays(habits);
    if (bySequence) return bySequence;

    const { cell, line } = this.#doubt;
    if (habits.dateOrder && this.#dates.size === 1) {
      notes.add(`${quote(cell)} is read as ${habits.dateOrder}, as this format writes it. --date-order changes that`);
      return habits.dateOrder;
    }
    const cure = "Add --date-order dmy or --date-order mdy, or ymd if the year is first";
    const canBeMonths = this.#timesOfDay.size === 1 &&
      ORDERS.some((order) => this.#daysIn(order).every(isFirstOfMonth));
    const months = canBeMonths ? " Its rows may be whole months, which cannot be imported." : "";
    throw new BadFile(`In ${quote(cell)}, day and month cannot be told apart.${months} ${cure}`, line);
  }

  /** Days that follow each other in one order are months apart in another. A row for each month looks the same. */
  #orderOfConsecutiveDays({ isKnownFormat }: DateHabits): DateOrder | undefined {
    const readings = ORDERS.map((order) => ({ order, days: this.#daysIn(order) }));
    const consecutive = readings.filter(({ days }) => areConsecutive(days));
    if (consecutive.length !== 1) return undefined;

    const isFinerThanDays = this.#timesOfDay.size > 2;
    const canBeMonths = !isKnownFormat || readings.some(({ days }) => days.every(isFirstOfMonth));
    return isFinerThanDays || !canBeMonths ? consecutive[0]?.order : undefined;
  }

  #daysIn(order: DateOrder): number[] {
    const days = [...this.#dates].map((date) => readStamp(date, order)?.ms ?? NaN);
    return days.sort((a, b) => a - b);
  }
}

function areConsecutive(days: readonly number[]): boolean {
  const [first = NaN] = days;
  return days.length > 1 && days.every((day, index) => day === first + index * DAY);
}

function isFirstOfMonth(day: number): boolean {
  return new Date(day).getUTCDate() === 1;
}
