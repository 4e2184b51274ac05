import type { BaseHost } from "../../drivers/driver.ts";
import { dayAround } from "../../energy/calendar/calendar.ts";
import { CHANGES_PER_DAY } from "../../energy/planner/plan.ts";
import type { BatteryOverride } from "../../energy/planner/steering.ts";
import { type Minute, minuteOf } from "../../energy/time.ts";

interface Kept {
  dayStart: Minute;
  changes: number;
  override?: BatteryOverride | undefined;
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

  get override(): BatteryOverride | undefined {
    const { override } = this.#kept;
    return override && override.until > this.#host.clock.now() ? override : undefined;
  }

  setOverride(override: BatteryOverride | undefined): void {
    this.#keep({ ...this.#kept, override });
  }

  countChange(): void {
    this.#keep({ ...this.#kept, dayStart: this.#today(), changes: this.#changesToday() + 1 });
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
