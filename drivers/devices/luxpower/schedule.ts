import { formatDuration, type Instant, iso, MINUTE, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import type { Holdings } from "../../settings.ts";
import { block, readMap } from "../../wire/registers.ts";
import { CLOCK, parseClock, wallTime } from "./clock.ts";
import { IDLE_W } from "./fields.ts";
import { holdings } from "./registers.ts";

/** A little under a minute, so that a poll which comes a moment early is not passed over. */
const READ_EVERY_MS = MINUTE - SECOND / 2;
/** A unit that never answers must not hold up a poll every minute. */
const AFTER_A_MISS_MS = 5 * MINUTE;
const BELIEVED_FOR_MS = 12 * MINUTE;
const MOST_DRIFT_MS = 2 * MINUTE;

/** When the inverter is set to force a discharge, and how far out the clock is that it goes by. */
export class Schedule {
  #tried: { time: Instant; waitMs: number } | undefined;
  /** `slots` is empty while forced discharge is off. */
  #known: { time: Instant; aheadMs: number; slots: string[][] } | undefined;

  constructor(readonly host: BaseHost, readonly clockWarning: boolean) {}

  get isDue(): boolean {
    return !this.#tried || Math.abs(this.host.clock.now() - this.#tried.time) >= this.#tried.waitMs;
  }

  /** Has it read again at the next poll. */
  expire(): void {
    this.#tried = undefined;
  }

  /** Reads the clock, the function bits and, if they are in use, the slots. A miss is only counted. */
  async refresh(read: Holdings["read"]): Promise<void> {
    const { host } = this;
    const tried = this.#tried = { time: host.clock.now(), waitMs: AFTER_A_MISS_MS };
    try {
      const it = readMap(holdings, block(CLOCK, await read(CLOCK, 10)));
      const now = wallTime(host);
      const aheadMs = (parseClock(it.clock) ?? now) - now;
      this.#warn(it.ac_charge_enabled || it.forced_discharge_enabled || it.charge_priority_enabled ? aheadMs : 0);
      const slots = it.forced_discharge_enabled && holdings.forced_discharge_slots(block(84, await read(84, 6)));
      this.#known = { time: host.clock.now(), aheadMs, slots: slots || [] };
      tried.waitMs = READ_EVERY_MS;
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      host.count("missed_schedule");
    }
  }

  /**
   * 1 or 0, if the schedule is known. The battery must really be discharging: owners leave all-day slots on with the
   * battery at its limit, and what is exported then is true surplus.
   */
  forcedDischarge(batteryW: number | undefined): number | undefined {
    const known = this.#known;
    if (!known || batteryW === undefined || Math.abs(this.host.clock.now() - known.time) > BELIEVED_FOR_MS) return;
    const now = iso(wallTime(this.host) + known.aheadMs).slice(11, 16);
    const covers = ([start = "", end = ""]: string[]): boolean =>
      start < end ? start <= now && now <= end : start > end && (start <= now || now <= end);
    return Number(batteryW >= IDLE_W && known.slots.some(covers));
  }

  #warn(aheadMs: number): void {
    const { name, timeZone } = this.host;
    const drift = `${formatDuration(Math.round(Math.abs(aheadMs) / MINUTE) * MINUTE)} ${aheadMs > 0 ? "fast" : "slow"}`;
    const warning = `the inverter's clock is ${drift} for ${timeZone}, so its slots run at the wrong time. ` +
      `Set it with \`settings ${name} clock now\`, or set devices.${name}.clock_warning to false.`;
    this.host.alert("clock", this.clockWarning && Math.abs(aheadMs) > MOST_DRIFT_MS ? warning : undefined);
  }
}
