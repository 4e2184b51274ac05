import type { Minute } from "../../../energy/time.ts";
import type { OutputHost } from "../../output.ts";
import { compact, dateOf, spanOf } from "./day.ts";
import type { System } from "./progress.ts";
import type { Service } from "./service.ts";
import { WeatherFile } from "./weather_file.ts";

/** A finished day that history holds. `totals` changes when its energies do. */
export interface HeldDay {
  date: string;
  totals: string;
  solarWh: number | undefined;
  condition?: string | undefined;
}

/** The service's first day. */
const FIRST_DATE = "2000-01-01";

/** Works out which finished days are owed: those that the service lacks, and the hub's own that are new or changed. */
export class Survey {
  #held: HeldDay[] = [];
  #owed: HeldDay[] | undefined;
  #seen = "";
  #today = "";
  /** What the service has said today: whether it lacks each date. */
  readonly #missing = new Map<string, boolean>();
  readonly #postponed = new Set<string>();
  readonly #weather: WeatherFile;

  constructor(readonly service: Service, readonly host: OutputHost) {
    this.#weather = new WeatherFile(host, service.options.weather);
  }

  /** Looks for changes in the days before a minute's own. Their grand total shows cheaply whether there are any. */
  async look(minute: Minute): Promise<void> {
    const { history, timeZone } = this.host;
    const today = dateOf(minute, timeZone);
    if (today !== this.#today) this.#missing.clear();
    this.#today = today;
    const first = dateOf(history.extent()?.from ?? minute, timeZone);
    const span = {
      from: spanOf(first < FIRST_DATE ? FIRST_DATE : first, timeZone).from,
      to: spanOf(today, timeZone).from,
    };
    const used = {
      load: ["house.load_wh"],
      with_battery: ["house.load_wh"],
      import: ["house.grid_import_wh"],
      none: [],
    };
    const names = ["house.solar_wh", ...used[this.service.options.consumption]];
    const seen = span.from < span.to ? JSON.stringify([span, await history.read(names, span)]) : "";
    if (seen !== this.#seen) {
      const rows = seen ? await history.read(names, span, "1d") : [];
      this.#held = rows.filter(([, values]) => values.some((it) => it !== null)).map(([time, values]) => ({
        date: dateOf(time / 60, timeZone),
        totals: values.map((it) => it && Math.round(it)).join(),
        solarWh: values[0] ?? undefined,
      }));
      this.#seen = seen;
    }
    const conditions = await this.#weather.read();
    for (const day of this.#held) day.condition = conditions.get(day.date);
    this.#postponed.clear();
    this.#owed = undefined;
  }

  /** The days to send, oldest first. */
  owed({ sizeW }: System): HeldDay[] {
    const { progress } = this.service;
    const { since, open } = progress.state;
    return this.#owed ??= this.#held.filter(({ date, totals, condition }) => {
      if (this.#postponed.has(date)) return false;
      const closed = progress.closed(date);
      if (!closed) return this.isMissing(date) || date in open || (since !== undefined && date >= since);
      const [sentTotals, sentCondition, refusedAtW] = closed;
      if (totals !== sentTotals || date in open) return true;
      if (refusedAtW !== undefined) return refusedAtW !== sizeW;
      return this.isMissing(date) || (condition !== undefined && condition !== sentCondition);
    });
  }

  /** Whether the service has said today that it lacks a date. */
  isMissing(date: string): boolean {
    return this.#missing.get(date) ?? false;
  }

  /** Whether a day's statuses are owed with it, if it is young enough. New weather alone does not call for them. */
  needsStatuses({ date, totals }: HeldDay): boolean {
    return this.isMissing(date) || this.service.progress.closed(date)?.[0] !== totals;
  }

  /** Asks which of the days from a date on are missing, unless that is known. Returns whether it asked. */
  async ask(fromDate = ""): Promise<boolean> {
    const dates = this.#held.map((it) => it.date).filter((it) => it >= fromDate && !this.#missing.has(it));
    if (dates.length === 0) return false;
    const [df, dt] = [compact(dates[0]!), compact(dates.at(-1)!)];
    const { kind, text } = await this.service.call("getmissing", { df, dt }, "backlog");
    if (kind === "again") return true;
    const isList = kind === "ok" && /^(\d{8}[,\s]*)*$/.test(text);
    if (!isList) this.host.count("bad_replies");
    const problem = `the service did not list its missing days, but said ${JSON.stringify(text.slice(0, 200))}.`;
    this.host.alert("missing days", isList ? undefined : `${problem} It is asked again tomorrow.`);
    const missing = new Set((isList && text.match(/\d{8}/g) || []).filter((it) => it >= df && it <= dt).sort());
    // The list may have been cut short, so nothing is known of the days after its last.
    const knownTo = [...missing].at(-1) ?? dt;
    for (const date of dates) if (compact(date) <= knownTo) this.#missing.set(date, missing.has(compact(date)));
    this.#owed = undefined;
    return true;
  }

  /** Notes that a day was sent, or that it was refused for a system of some size. */
  close({ date, totals, condition = "" }: HeldDay, refusedAtW?: number): void {
    this.service.progress.close(date, refusedAtW === undefined ? [totals, condition] : [totals, condition, refusedAtW]);
    this.#missing.set(date, false);
    this.#owed = this.#owed?.filter((it) => it.date !== date);
  }

  /** Leaves a day until the next `look`. */
  postpone({ date }: HeldDay): void {
    this.#postponed.add(date);
    this.#owed = undefined;
  }
}
