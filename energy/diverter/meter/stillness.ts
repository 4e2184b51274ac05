// Whether a meter's reading has stood still for longer than it could. A reading can keep arriving and yet be frozen.
import { HOUR, type Instant, MINUTE, SECOND } from "../../time.ts";
import type { Scene } from "./scene.ts";
import { SLOWEST_METER_MS, type Step } from "./steps.ts";

/** A load is stopped if the meter has not moved at all this long after its start. */
const UNANSWERED_MS = 2 * MINUTE;

/** A meter's rhythm is known after this many changes, if they all came within two minutes or were evenly spaced. */
const RHYTHM_CHANGES = 4;
const QUICK_MS = 30 * SECOND;
const UNEVEN_MS = 2 * MINUTE;
const EVEN = 1.3;

/** Twice the step of a coarse counter. */
const COUNTER_MUST_MOVE_WH = 200;

/** Mains voltage never stays the same for this long, even in whole volts and on a logger with a quarter-hourly pace. */
const VOLTS_MUST_MOVE_MS = HOUR;

/** Learns how often one meter's reading changes, and notices when it stops. */
export class Stillness {
  #watchedSince: Instant | undefined;
  #changedAt: Instant | undefined;
  /** The times between its last few changes. */
  #gapsMs: number[] = [];
  /** A start that the meter has yet to show any sign of. */
  #unanswered: { since: Instant; gridW: number } | undefined;
  /** It once took minutes to show a switch. */
  #isLate = false;

  /** Takes each moment in turn, with the step that was judged in it, if any. */
  watch({ now, grid, meter, isDark }: Scene, step: Step | undefined): void {
    this.#watchedSince ??= now;
    if (meter.changedAt !== this.#changedAt) {
      // By day, a counter that moves while the watts stand still is an inverter at its export limit.
      if (!isDark) this.#unanswered = undefined;
      if (meter.changedAt !== undefined && this.#changedAt !== undefined) {
        this.#gapsMs = [...this.#gapsMs, meter.changedAt - this.#changedAt].slice(-RHYTHM_CHANGES);
      }
      this.#changedAt = meter.changedAt;
    }
    if (grid.gridW !== this.#unanswered?.gridW) this.#unanswered = undefined;
    if (step?.answer === "still") this.#unanswered ??= { since: step.switchedAt, gridW: grid.gridW };
    else if (step && step.answer !== "unclear") this.#unanswered = undefined;
  }

  /** Takes note that standing still was no fault of this meter. */
  excuse(how: "steady" | "late"): void {
    this.#gapsMs = [];
    this.#unanswered = undefined;
    if (how === "late") this.#isLate = true;
  }

  /** When a reading was really taken. A meter that is refreshed every few minutes repeats an old one in between. */
  measuredAt(scene: Scene): Instant {
    const mayBeRepeat = this.isRefreshedSeldom && !this.hasLostRhythm(scene);
    return mayBeRepeat ? scene.meter.changedAt ?? scene.grid.time : scene.grid.time;
  }

  get isRefreshedSeldom(): boolean {
    return (this.#rhythmMs() ?? 0) > QUICK_MS;
  }

  /** Whether a meter that used to change regularly has missed several changes. */
  hasLostRhythm({ grid }: Scene): boolean {
    const rhythmMs = this.#rhythmMs();
    if (rhythmMs === undefined || this.#changedAt === undefined) return false;
    const limitMs = Math.max(MINUTE, Math.min(4 * rhythmMs, rhythmMs + 90 * SECOND));
    return grid.time - this.#changedAt >= limitMs;
  }

  /** Whether a switch has gone without any sign for longer than this meter could take. */
  hasIgnoredSwitch({ grid }: Scene): boolean {
    if (!this.#unanswered) return false;
    const limitMs = this.#isLate ? SLOWEST_METER_MS : Math.max(UNANSWERED_MS, EVEN * (this.#rhythmMs() ?? 0));
    return grid.time - this.#unanswered.since >= limitMs;
  }

  /** Whether nothing has changed for so long that a counter, or the volts, would have had to. No switch is needed. */
  isImpossible({ grid, meter }: Scene): boolean {
    // An earlier change may be from before a jump of the clock.
    const stillMs = grid.time - Math.max(meter.changedAt ?? grid.time, this.#watchedSince ?? grid.time);
    if (stillMs < SLOWEST_METER_MS) return false;
    const counterIsDue = meter.counterHasMoved && Math.abs(grid.gridW) * stillMs / HOUR >= COUNTER_MUST_MOVE_WH;
    const voltsAreDue = meter.voltsHaveMoved && stillMs >= VOLTS_MUST_MOVE_MS;
    return counterIsDue || voltsAreDue;
  }

  #rhythmMs(): number | undefined {
    if (this.#gapsMs.length < RHYTHM_CHANGES) return undefined;
    const longestMs = Math.max(...this.#gapsMs);
    const isEven = longestMs <= EVEN * Math.min(...this.#gapsMs) && longestMs < SLOWEST_METER_MS;
    return longestMs <= UNEVEN_MS || isEven ? longestMs : undefined;
  }
}
