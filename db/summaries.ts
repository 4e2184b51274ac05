import { sql } from "kysely";
import { daysAround } from "../energy/calendar/calendar.ts";
import type { Frame } from "../energy/history/frame.ts";
import { Sums } from "../energy/history/sums.ts";
import type { Span } from "../energy/time.ts";
import type { Minutes } from "./minutes.ts";
import { writeQuarters } from "./quarters.ts";
import { type Connection, query } from "./sqlite.ts";
import { addColumn, columnNames, freeColumn, renameColumn } from "./wide_table.ts";

/** Adds up some series over each of some spans, which are in order. */
export type Adder = (spans: readonly Span[]) => Sums[];

/** The shortest day, in minutes. */
const SHORT_DAY = 1380;

/** Each series' total and count by UTC hour and by local day, which make a long range quick. They can be rebuilt. */
export class Summaries {
  #columns = { hours: new Set<string>(), days: new Set<string>() };

  constructor(readonly db: Connection, readonly minutes: Minutes) {
    this.reload();
  }

  /** Reads the lists of columns again, as is needed after a transaction was rolled back. */
  reload(): void {
    this.#columns = { hours: new Set(columnNames(this.db, "hours")), days: new Set(columnNames(this.db, "days")) };
  }

  /** Gives up the columns of a series that has no values. */
  free(name: string): void {
    for (const [table, suffix] of this.#columnsOf(name)) freeColumn(this.db, table, name + suffix);
    this.reload();
  }

  rename(name: string, newName: string): void {
    for (const [table, suffix] of this.#columnsOf(name)) renameColumn(this.db, table, name + suffix, newName + suffix);
    this.reload();
  }

  #columnsOf(name: string): [table: "hours" | "days", suffix: string][] {
    const all: ["hours" | "days", string][] = [["hours", ""], ["hours", "#n"], ["days", ""], ["days", "#n"]];
    return all.filter(([table, suffix]) => this.#columns[table].has(name + suffix));
  }

  /** Rebuilds the hours of a frame, which holds every column over whole hours, and the days that it touches. */
  write(frame: Frame, timeZone: string): void {
    const names = [...this.minutes.series.keys()];
    if (names.length === 0) return;
    const series = names.map((name) => this.minutes.series.get(name)!.of(frame.columns));
    const [firstHour, endHour] = [frame.from / 60, frame.to / 60];
    this.db.run(query.deleteFrom("hours").where("hour", ">=", firstHour).where("hour", "<", endHour));
    const insertHour = this.#inserter("hours", ["hour"], names);
    for (let hour = firstHour; hour < endHour; hour++) {
      const start = (hour - firstHour) * 60;
      insertHour([hour], new Sums(names).addMinutes(series, start, start + 60));
    }
    writeQuarters(this.db, frame, (name) => series[names.indexOf(name)]);

    const days = daysAround(frame, timeZone);
    const [from, to] = [days[0]!.from, days.at(-1)!.to];
    // This also takes the days of an earlier time zone, which overlap these.
    this.db.run(
      query.deleteFrom("days").where("from_minute", ">", from - 2 * 1440).where("from_minute", "<", to).where(
        "to_minute",
        ">",
        from,
      ),
    );
    const insertDay = this.#inserter("days", ["from_minute", "to_minute"], names);
    this.adder(names)(days).forEach((sums, i) => insertDay([days[i]!.from, days[i]!.to], sums));
  }

  /** Takes whole days and hours from the summaries and the odd minutes from the table, so any span is quick and exact. */
  adder(names: readonly string[]): Adder {
    const seriesOver = this.minutes.seriesLoader(names);
    const select = (table: "hours" | "days", keys: string[]): ReturnType<Connection["prepareArrays"]> =>
      this.db.prepareArrays(this.db.memo(`read ${table} ${this.#columns[table].size} ${names}`, () => {
        const columns = [...keys, ...names.flatMap((it) => [it, `${it}#n`])].map((it) =>
          this.#columns[table].has(it) ? sql.id(it) : sql`null`
        );
        return sql`select ${sql.join(columns)} from ${sql.id(table)} where ${columns[0]} >= ? and ${columns[0]} < ?`;
      }));
    const [hours, days] = [select("hours", ["hour"]), select("days", ["from_minute", "to_minute"])];

    const addMinutes = (sums: Sums, from: number, to: number): void => {
      if (from < to) sums.addMinutes(seriesOver({ from, to }), 0, to - from);
    };
    const addHours = (sums: Sums, from: number, to: number): void => {
      const [firstHour, endHour] = [Math.ceil(from / 60), Math.floor(to / 60)];
      if (firstHour >= endHour) return addMinutes(sums, from, to);
      addMinutes(sums, from, firstHour * 60);
      for (const row of hours(firstHour, endHour)) sums.addSummary(row, 1);
      addMinutes(sums, endHour * 60, to);
    };

    return (spans) => {
      const all = { from: spans[0]!.from, to: spans.at(-1)!.to };
      if (all.to - all.from < 60 * spans.length) {
        const series = seriesOver({ from: all.from, to: Math.max(all.from, all.to) });
        return spans.map(({ from, to }) => new Sums(names).addMinutes(series, from - all.from, to - all.from));
      }
      const wholeDays = spans.some(({ from, to }) => to - from >= SHORT_DAY) ? days(all.from, all.to) : [];
      const stored = this.minutes.span() ?? { from: 0, to: 0 };
      let next = 0;
      return spans.map(({ from, to }) => {
        const sums = new Sums(names);
        let at = from;
        for (; next < wholeDays.length && wholeDays[next]![1]! <= to; next++) {
          const day = wholeDays[next]!;
          if (day[0]! < at) continue;
          addHours(sums, at, day[0]!);
          sums.addSummary(day, 2);
          at = day[1]!;
        }
        if (at < stored.to && to > stored.from) addHours(sums, at, to);
        return sums;
      });
    };
  }

  /** Makes a function that stores a row of a summary, unless it is empty. The table first gains any new columns. */
  #inserter(table: "hours" | "days", keys: string[], names: string[]): (key: number[], sums: Sums) => void {
    const columns = names.flatMap((name) => [name, `${name}#n`]);
    for (const column of columns.filter((it) => !this.#columns[table].has(it))) {
      addColumn(this.db, table, column);
      this.#columns[table].add(column);
    }
    const all = [...keys, ...columns];
    const insert = this.db.prepare(
      this.db.memo(
        `write ${all}`,
        () =>
          sql`insert into ${sql.id(table)} (${sql.join(all.map((it) => sql.id(it)))}) values (?${
            sql.raw(", ?".repeat(all.length - 1))
          })`,
      ),
    );
    return (key, sums) => {
      if (!sums.isEmpty) insert.run(...key, ...sums.toSummary());
    };
  }
}
