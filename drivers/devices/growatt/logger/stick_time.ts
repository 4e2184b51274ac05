import { local, parseTime } from "../../../../energy/calendar/calendar.ts";
import { DAY, HOUR, type Instant, MINUTE, SECOND } from "../../../../energy/time.ts";
import type { Host } from "../../../driver.ts";
import { type Commands, PARAMETER } from "./commands.ts";

/** A record can wait in the stick for minutes before it is sent. */
const TOLERANCE_MS = 10 * MINUTE;

/** Keeps a stick's clock on local time. Live records get the hub's time, but buffered ones have only the stick's. */
export class StickTime {
  /** Whether its clock was found hours out. What it buffered then looks plausible, and is not. */
  wasShifted = false;
  #last: { time: Instant; offset: string };
  #mendedAt: Instant = -Infinity;
  #cancel: (() => void) | undefined;

  /** Without `commands`, it only watches. */
  constructor(readonly host: Host, readonly commands: Commands | undefined) {
    this.#last = this.#now();
  }

  /** Sets the clock after an announce, once a day, and when daylight saving starts or ends. */
  keep(announced: boolean): void {
    const { time, offset } = this.#now();
    if (announced || offset !== this.#last.offset || Math.abs(time - this.#last.time) >= DAY) this.#setSoon();
  }

  /** Sets the clock if a live record's time is wrong. That is hourly at most, since some sticks never give a time. */
  compare(stamp: string | undefined): void {
    const now = this.host.clock.now();
    const wall = now + local(now, this.host.timeZone).offsetNanoseconds / 1e6;
    const errorMs = Math.abs((parseTime(stamp ?? "", "UTC") ?? Infinity) - wall);
    if (errorMs <= TOLERANCE_MS) return;
    this.wasShifted ||= errorMs < DAY;
    if (now - this.#mendedAt < HOUR) return;
    this.#mendedAt = now;
    this.#setSoon();
  }

  close(): void {
    this.#cancel?.();
  }

  #now(): { time: Instant; offset: string } {
    const time = this.host.clock.now();
    return { time, offset: local(time, this.host.timeZone).offset };
  }

  /** The pause lets the stick take in its ack first. */
  #setSoon(): void {
    const { host, commands } = this;
    if (!commands) return;
    this.#cancel ??= host.clock.after(SECOND, async () => {
      this.#last = this.#now();
      const text = local(this.#last.time, host.timeZone).toPlainDateTime().toString({ smallestUnit: "second" });
      await commands.writeParameter(PARAMETER.clock, text.replace("T", " ")).catch(() => host.count("clock_not_set"));
      this.#cancel = undefined;
    });
  }
}
