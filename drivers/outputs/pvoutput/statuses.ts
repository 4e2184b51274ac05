import { type Instant, type Minute, minuteOf, SECOND } from "../../../energy/time.ts";
import type { OutputHost } from "../../output.ts";
import { batchData, Halving } from "./batches.ts";
import { readDay } from "./day.ts";
import { EXTENDED } from "./options.ts";
import type { Position, System } from "./progress.ts";
import { type Status, statusesOf } from "./records.ts";
import type { Answer, Form, Service } from "./service.ts";

const FREE_FIELDS = ["d", "t", "v1", "v2", "v3", "v4", "v5", "v6"];

/** What each kind of account may send. The fields are in a batch's order. */
export const ACCOUNTS = {
  free: { ageDays: 14, statuses: 30, outputs: 1, fields: FREE_FIELDS },
  donor: { ageDays: 90, statuses: 100, outputs: 100, fields: [...FREE_FIELDS, ...EXTENDED, "b1", "b2", "b3"] },
} as const;

/** The service works through a batch after it has answered. */
const BATCH_GAP_MS = 10 * SECOND;

/** The limits of a system's account. */
export function accountOf({ donor }: System): typeof ACCOUNTS[keyof typeof ACCOUNTS] {
  return ACCOUNTS[donor ? "donor" : "free"];
}

/** The oldest minute that a status is sent for. The margin covers a clock change and a slow request. */
export function oldestStatus(system: System, now: Instant): Minute {
  return minuteOf(now) - accountOf(system).ageDays * 1440 + 90;
}

/** Sends one day's statuses, oldest first, from where they have got to. */
export class StatusQueue {
  /** The day's latest refusal of a status for being in the future. */
  early: string | undefined;
  #waiting: Status[] = [];
  readonly #halving = new Halving();

  /** `batches` is when the last batch went, for this queue or another. */
  constructor(
    readonly date: string,
    readonly service: Service,
    readonly host: OutputHost,
    readonly batches: { sentAt: Instant },
  ) {}

  get length(): number {
    return this.#waiting.length;
  }

  /** Reads the statuses that are owed, up to a minute. */
  async fill(system: System, end?: Minute): Promise<void> {
    const day = await readDay(this.host, this.service.options, system.sizeW, this.date, end);
    const after = Math.max(this.#position.after, oldestStatus(system, this.host.clock.now()));
    this.#waiting = statusesOf(day, after, system.intervalMinutes, this.host);
  }

  /** Makes the next request, if the limits allow it. Returns whether it did. */
  async send(system: System, isToday: boolean): Promise<boolean> {
    const { service, host } = this;
    const account = accountOf(system);
    const sound = this.#waiting.filter((it) => !it.absurd);
    const batch = sound.slice(0, this.#halving.size(account.statuses));
    if (batch.length === 0) this.#pass(this.#waiting.at(-1));
    const priority = isToday && sound.length <= account.statuses ? "live" : "backlog";
    const tooSoon = batch.length > 1 && Math.abs(host.clock.now() - this.batches.sentAt) < BATCH_GAP_MS;
    if (batch.length === 0 || tooSoon || !service.allows(priority)) return false;

    // A running total may not fall, though a late counter value can lower it in history.
    const floor = { ...this.#position };
    const forms = batch.map(({ form }): Form => {
      const rising = (key: "v1" | "v3"): number | undefined =>
        form[key] === undefined ? undefined : floor[key] = Math.max(floor[key], form[key]);
      const b3 = form.b1 === undefined ? undefined : service.options.battery_wh;
      const all: Form = { ...form, v1: rising("v1"), v3: rising("v3"), b3 };
      return Object.fromEntries(account.fields.map((key) => [key, all[key]]));
    });
    if (batch.length > 1) this.batches.sentAt = host.clock.now();
    const answer = batch.length > 1
      ? await service.call("addbatchstatus", { data: batchData(forms, account.fields) }, priority)
      : await service.call("addstatus", forms[0]!, priority);
    this.#take(answer, batch, floor);
    if (isToday && answer.kind === "ok") service.progress.state.since ??= this.date;
    return true;
  }

  #take({ kind, text }: Answer, batch: Status[], floor: Position): void {
    if (kind === "again") return;
    if (kind === "ok" || kind === "none added") {
      const skipped = batch.filter(({ form }) => kind !== "ok" || text.includes(`${form.d},${form.t},0`));
      this.#halving.passed(batch.length);
      this.early = undefined;
      // A day that is sent again is mostly unchanged, which the service answers in the same way.
      if (!this.service.progress.closed(this.date)) this.#setAside(skipped, "PVOutput refused it, or had it already");
      this.#pass(batch.at(-1), floor);
    } else if (kind === "too old") {
      this.#setAside(this.#waiting, `${text}. The day's total is sent instead`);
      this.#pass(this.#waiting.at(-1));
    } else if (!this.#halving.failed(batch.length)) return;
    else if (kind === "future") {
      // They are read again at the next slot.
      [this.early, this.#waiting] = [text, []];
    } else {
      this.#setAside(batch, /moon/i.test(text) ? `${text}. Check that the hub and the site have one time zone` : text);
      this.#pass(batch[0]);
    }
  }

  get #position(): Position {
    return this.service.progress.state.open[this.date] ?? { after: 0, v1: 0, v3: 0 };
  }

  /** Moves the position past a status. It never passes empty slots at the end, so their readings can still come. */
  #pass(last: Status | undefined, floor = this.#position): void {
    if (!last) return;
    for (const it of this.#waiting.splice(0, this.#waiting.indexOf(last) + 1)) {
      if (it.absurd) this.#setAside([it], it.absurd);
    }
    this.service.progress.state.open[this.date] = { ...floor, after: last.minute };
  }

  #setAside([first, ...more]: Status[], reason: string): void {
    const others = more.length > 0 ? ` and ${more.length} more` : "";
    if (first) this.service.progress.setAside(`the status of ${this.date} ${first.form.t}${others}`, reason);
  }
}
