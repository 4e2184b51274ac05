import type { Reading } from "../fields.ts";
import { PART_FIELDS } from "../history/house_plan.ts";
import { type Instant, MINUTE } from "../time.ts";

/** A meter posts again within this time, unless its `max_gap` allows it longer. */
const SLOWEST_PACE_MS = 16 * MINUTE;

/** Tells a single posted grid figure, such as a trial with curl, from those of a meter that keeps posting. */
export class LonePosts {
  readonly #newest = new Map<string, { time: Instant; isLone: boolean }>();

  /** Takes note of a posted reading. */
  take(device: string, { time, fields }: Reading, freshMs: number): void {
    if (!PART_FIELDS.grid.some((field) => field in fields)) return;
    const before = this.#newest.get(device);
    const isLone = before === undefined || time - before.time > Math.max(freshMs, SLOWEST_PACE_MS);
    this.#newest.set(device, { time: Math.max(time, before?.time ?? time), isLone });
  }

  /** Whether a device's newest grid figure was posted with none before it. */
  has(device: string): boolean {
    return this.#newest.get(device)?.isLone ?? false;
  }

  forget(device: string): void {
    this.#newest.delete(device);
  }
}
