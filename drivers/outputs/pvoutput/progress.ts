import { DAY, iso, type Minute } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import type { Spent } from "./budget.ts";

/** What the service says of the system and its account. */
export interface System {
  sizeW: number;
  intervalMinutes: number;
  donor: boolean;
}

/** How far a day's statuses have got, and the running totals that later ones must not fall below. */
export interface Position {
  after: Minute;
  v1: number;
  v3: number;
}

/** What history held when a day's output was sent. A refused one is tried again if the system's size changes. */
export type Closed = [totals: string, condition: string, refusedAtW?: number];

/** Dates are ISO 8601. */
interface State {
  spent: Spent;
  system?: System;
  /** The day of the first live status. From then on every day is the hub's to send, missing or not. */
  since?: string;
  /** The days whose statuses have begun and whose output is still to be sent. */
  open: Record<string, Position>;
  setAside: { record: string; reason: string; time: string }[];
}

const MOST_SET_ASIDE = 50;

/** All that the output keeps on disk. Change it freely: `save` writes only what differs. */
export class Progress {
  readonly state: State;
  /** Whether an earlier run left it. */
  readonly resumed: boolean;
  readonly #kept = new Map<string, { value: unknown; saved: string }>();
  /** The keys to compare at the next `save`. */
  readonly #touched = new Set<string>();

  /** `whose` names the system, so that another one starts afresh. */
  constructor(readonly host: BaseHost, readonly whose: string) {
    this.resumed = host.recall(`${whose}.state`) !== undefined;
    this.state = this.#load("state", { spent: { limit: 60, live: [], backlog: [] }, open: {}, setAside: [] });
  }

  /** How a day's output was last sent, if it was. */
  closed(date: string): Closed | undefined {
    return this.#year(date)[date];
  }

  close(date: string, how: Closed): void {
    this.#year(date)[date] = how;
    this.#touched.add(date.slice(0, 4));
    delete this.state.open[date];
  }

  /** Lists a record that will not be sent, with the reason. */
  setAside(record: string, reason: string): void {
    const others = this.state.setAside.filter((it) => it.record !== record);
    this.state.setAside = [...others, { record, reason, time: iso(this.host.clock.now()) }].slice(-MOST_SET_ASIDE);
    this.host.count("set_aside");
  }

  /** Keeps a fault up for a day after a record is set aside. */
  alert(): void {
    const last = this.state.setAside.at(-1);
    const isNews = last && this.host.clock.now() - Date.parse(last.time) < DAY;
    const message = isNews ? `set aside ${last.record}: ${last.reason}. /api/health lists such records.` : undefined;
    this.host.alert("set aside", message);
  }

  async save(): Promise<void> {
    for (const key of [...this.#touched, "state"]) {
      const kept = this.#kept.get(key)!;
      const text = JSON.stringify(kept.value);
      if (text !== kept.saved) await this.host.remember(`${this.whose}.${key}`, kept.value);
      kept.saved = text;
      this.#touched.delete(key);
    }
  }

  /** Each year has a key of its own, so that a live status does not write ten years of days again. */
  #year(date: string): Record<string, Closed> {
    return this.#load(date.slice(0, 4), {});
  }

  #load<T>(key: string, empty: T): T {
    if (!this.#kept.has(key)) {
      const value = this.host.recall<T>(`${this.whose}.${key}`);
      this.#kept.set(key, { value: value ?? empty, saved: JSON.stringify(value) ?? "" });
    }
    return this.#kept.get(key)!.value as T;
  }
}
