// History takes a lifetime counter as the truth, so one that sticks while power flows would make those hours empty.
import { FLOWS } from "../history/flows.ts";
import { HOUR, type Instant, MINUTE } from "../time.ts";
import type { LatestValues } from "./latest.ts";

/** Twice the step of the coarsest counter, and twice the wait for one that is refreshed hourly. */
const STUCK_WH = 2000;
const STUCK_MS = 2 * HOUR;

/** No energy is assumed to have flowed in a longer silence. */
const LONGEST_GAP_MS = 6 * MINUTE;

const WATCHED = [FLOWS.solar, FLOWS.gridImport, FLOWS.gridExport, FLOWS.batteryCharge, FLOWS.batteryDischarge];

/** What has flowed since a counter last moved. */
interface Flowed {
  changedAt: Instant;
  /** The time of the last power reading that was added. */
  time: Instant;
  wh: number;
  ms: number;
}

/** How one of a device's counters stands. */
export interface CounterVerdict {
  counter: string;
  isStuck: boolean;
}

/** Watches the counters that have been seen to move. One that never has may be a register that its model does not fill. */
export class StuckCounters {
  readonly #flowed = new Map<string, Flowed>();

  /** Call this after each of a device's readings. */
  watch(device: string, values: LatestValues, now: Instant): CounterVerdict[] {
    const verdicts: CounterVerdict[] = [];
    for (const flow of WATCHED) {
      const power = values.fresh(device, flow.power, now);
      const changedAt = values.fresh(device, flow.counter, now)?.changedAt;
      if (!power || changedAt === undefined) continue;

      const key = `${device}.${flow.counter}`;
      const before = this.#flowed.get(key);
      const flowed = before?.changedAt === changedAt ? before : { changedAt, time: power.time, wh: 0, ms: 0 };
      const gapMs = power.time - flowed.time;
      const flowW = (flow.side?.sign ?? 1) * power.value;
      if (flowW > 0 && gapMs > 0 && gapMs <= LONGEST_GAP_MS) {
        flowed.wh += flowW * gapMs / HOUR;
        flowed.ms += gapMs;
      }
      flowed.time = power.time;
      this.#flowed.set(key, flowed);
      verdicts.push({ counter: flow.counter, isStuck: flowed.wh >= STUCK_WH && flowed.ms >= STUCK_MS });
    }
    return verdicts;
  }

  /** Starts to count afresh for one counter. */
  forget(device: string, counter: string): void {
    this.#flowed.delete(`${device}.${counter}`);
  }
}

/** What is wrong and the cure, to follow the device's name. */
export function stuckCounterAdvice(counter: string): string {
  return `its ${counter} has stood still for hours while power flowed, so the day's energy is too low. ` +
    "Restart the device, or whatever passes its readings on.";
}
