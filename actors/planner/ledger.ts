import type { BaseHost } from "../../drivers/driver.ts";
import { dayAround } from "../../energy/calendar/calendar.ts";
import { CHANGES_PER_DAY } from "../../energy/planner/plan.ts";
import type { BatteryOverride } from "../../energy/planner/steering.ts";
import { type Instant, MINUTE, type Minute, minuteOf } from "../../energy/time.ts";
import type { BatteryOrder } from "../../energy/planner/battery.ts";
import { isSameOrder } from "../../energy/planner/course.ts";

interface Kept {
  dayStart: Minute;
  changes: number;
  /** The order that the last change was to. Taking it up again after a restart is no change. */
  order?: BatteryOrder;
  override?: BatteryOverride & { since: Instant; terms: string } | undefined;
}

const MEMORY = "ledger";

/** What the planner must still know after a restart: today's changes of order, and the owner's override. */
export class Ledger {
  readonly #host: BaseHost;
  #kept: Kept;

  constructor(host: BaseHost) {
    this.#host = host;
    this.#kept = host.recall<Kept>(MEMORY) ?? { dayStart: 0, changes: 0 };
  }

  get changesLeft(): number {
    return Math.max(CHANGES_PER_DAY - this.#changesToday(), 0);
  }

  /** An override lapses if the clock is set back past its start, or if it was given for other `terms`. */
  overrideFor(terms: string): BatteryOverride | undefined {
    const { override } = this.#kept;
    const now = this.#host.clock.now();
    if (!override || now >= override.until) return undefined;
    if (override.terms === terms && now >= override.since - MINUTE) return override;
    this.#keep({ ...this.#kept, override: undefined });
    return undefined;
  }

  setOverride(override: BatteryOverride | undefined, terms: string): void {
    this.#keep({ ...this.#kept, override: override && { ...override, since: this.#host.clock.now(), terms } });
  }

  countChangeTo(order: BatteryOrder): void {
    if (this.#kept.order && isSameOrder(order, this.#kept.order)) return;
    this.#keep({ ...this.#kept, order, dayStart: this.#today(), changes: this.#changesToday() + 1 });
  }

  #today(): Minute {
    return dayAround(minuteOf(this.#host.clock.now()), this.#host.timeZone).from;
  }

  #changesToday(): number {
    return this.#kept.dayStart === this.#today() ? this.#kept.changes : 0;
  }

  #keep(kept: Kept): void {
    this.#kept = kept;
    // The recorder reports a failing disk, and the values hold until a restart.
    this.#host.remember(MEMORY, kept).catch(() => {});
  }
}
