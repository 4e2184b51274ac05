import { kindOf } from "../../../energy/fields.ts";
import type { DayTotal } from "../../../energy/history/imported.ts";
import { DAY, type Instant } from "../../../energy/time.ts";
import type { Job } from "../channels/channel.ts";
import { areDays, dateOf, dayTotal, refuseLongPeriods } from "../channels/days.ts";
import { CLASH } from "../channels/settle.ts";
import { DAY_TOTAL } from "./columns.ts";
import type { FileRow } from "./file_row.ts";
import type { Timing } from "./timing.ts";

/** Which of a file's rows are whole days, besides those that have a date and no time. */
type Days = "none" | "midnights" | "all";

/** Takes the day totals out of a table's rows: its `#day` columns, and the energies of the rows that are days. */
export class DailyRows {
  #days: Days | undefined;
  readonly #hasTotals: boolean;
  /** Wh by column and day. */
  readonly #given = new Map<string, number>();

  /** In the hub's own export, only a midnight can be a day. Any other time is a minute's. */
  constructor(
    readonly names: readonly string[],
    readonly timing: Timing,
    readonly isExport: boolean,
    readonly job: Job,
  ) {
    this.#hasTotals = names.some((name) => name.endsWith(DAY_TOTAL));
  }

  /** Takes a batch. The first shows what kind of file it is. */
  take(rows: readonly FileRow[]): DayTotal[] {
    if (rows.length === 0) return [];
    const days = this.#days ??= this.#daysShownBy(rows);
    const totals: DayTotal[] = [];
    for (const row of rows) {
      const isDay = row.isDate || days === "all" || (days === "midnights" && this.#isMidnight(row.time));
      if (isDay || this.#hasTotals) totals.push(...this.#takeTotals(row, isDay));
    }
    return totals;
  }

  #isMidnight(time: Instant): boolean {
    return this.timing.zone.wall(time) % DAY === 0;
  }

  /** A spreadsheet writes a date as its midnight, and so does a daily export. */
  #daysShownBy(rows: readonly FileRow[]): Days {
    const hasEnergy = this.names.some((name) => kindOf(name) === "energy");
    const times = [...new Set(rows.map(({ time }) => time))].sort((a, b) => a - b);
    const areMidnights = rows.every((row) => row.isDate || (rows.length > 1 && this.#isMidnight(row.time)));
    if (hasEnergy && (areMidnights || !this.isExport)) refuseLongPeriods(times, this.timing);
    if (!areMidnights) return hasEnergy && !this.isExport && areDays(times) ? "all" : "none";

    const hasGauge = this.names.some((name) => kindOf(name) === "gauge");
    if (!hasEnergy && hasGauge && !this.job.options["max-gap"]) {
      this.job.findings.notes.add(
        "Each value stands for its day's first minute only. If they are daily means, add --max-gap 25h",
      );
    }
    return "midnights";
  }

  #takeTotals(row: FileRow, isDay: boolean): DayTotal[] {
    const { home } = this.timing;
    const date = isDay ? dateOf(row.time, this.timing) : home.midnight(row.time);
    return this.names.flatMap((name, column) => {
      const wh = row.values[column] ?? NaN;
      const isTotal = name.endsWith(DAY_TOTAL) || (isDay && kindOf(name) === "energy");
      if (!isTotal || Number.isNaN(wh)) return [];
      row.values[column] = NaN;

      const key = `${column} ${date}`;
      const earlierWh = this.#given.get(key);
      if (earlierWh === wh) return [];
      if (earlierWh !== undefined) this.job.findings.problem(row.line, CLASH);
      this.#given.set(key, wh);
      return [dayTotal(name.replace(DAY_TOTAL, ""), date, wh, home)];
    });
  }
}
