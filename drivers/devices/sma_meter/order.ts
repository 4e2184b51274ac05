import { type Instant, SECOND } from "../../../energy/time.ts";
import type { MeterReading } from "./packet.ts";

/** Where a packet stands among those before it. */
export type Place = "next" | "duplicate" | "late" | "frozen";

/** A network delivers its duplicates within this time. */
const DUPLICATE_MS = SECOND;
/** A sender that repeats one packet for longer than this has frozen. */
const REPEATS_MS = 30 * SECOND;
/** A ticker that has gone back, with nothing newer for this long, is that of a meter that has restarted. */
const RESTART_MS = 3 * SECOND;

/** Follows one meter's ticker. */
export class Order {
  #last: { reading: MeterReading; firstAt: Instant; takenAt: Instant } | undefined;

  place(reading: MeterReading, now: Instant): Place {
    const last = this.#last;
    if (!last) return this.#take(reading, now, now);
    const waitedMs = Math.abs(now - last.takenAt);
    // As a signed 32-bit number, the step is right across a wrap.
    const stepMs = (reading.tickerMs - last.reading.tickerMs) | 0;
    if (stepMs < 0 && waitedMs < RESTART_MS) return "late";

    const isRepeat = stepMs === 0 && reading.powerW === last.reading.powerW;
    if (!isRepeat) return this.#take(reading, now, now);
    if (Math.abs(now - last.firstAt) > REPEATS_MS) return "frozen";
    return waitedMs < DUPLICATE_MS ? "duplicate" : this.#take(reading, last.firstAt, now);
  }

  #take(reading: MeterReading, firstAt: Instant, takenAt: Instant): Place {
    this.#last = { reading, firstAt, takenAt };
    return "next";
  }
}
