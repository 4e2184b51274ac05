import { formatDuration, type Instant, iso, MINUTE } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import type { Holdings } from "../../settings.ts";
import { block, readMap } from "../../wire/registers.ts";
import { CLOCK, parseClock, wallTime } from "./clock.ts";
import { IDLE_W } from "./fields.ts";
import type { Model } from "./models.ts";
import { holdings } from "./registers.ts";

const BELIEVED_FOR_MS = 12 * MINUTE;
const MOST_DRIFT_MS = 2 * MINUTE;

/** When the inverter is set to force a discharge, and how far out the clock is that it goes by. */
export class Schedule {
  /** `slots` is empty while forced discharge is off. */
  #known: { time: Instant; aheadMs: number; slots: string[][]; acCharge: boolean } | undefined;

  constructor(readonly host: BaseHost, readonly clockWarning: boolean) {}

  /** Whether AC charging was switched on when last read. */
  get acChargeIsOn(): boolean {
    return this.#known?.acCharge ?? false;
  }

  /** Reads the clock, the function bits and, if they are in use, the slots. */
  async refresh(read: Holdings["read"], { family }: Model): Promise<void> {
    const { host } = this;
    const held = readMap(holdings, block(CLOCK, await read(CLOCK, 10)));
    const now = wallTime(host);
    const aheadMs = (parseClock(held.clock) ?? now) - now;
    const acCharge = held.ac_charge_enabled === true;
    // The off-grid models keep this bit, but never act on it.
    const forcesDischarge = held.forced_discharge_enabled && family !== "off-grid";
    this.#warn(acCharge || forcesDischarge || held.charge_priority_enabled ? aheadMs : 0);
    const slots = forcesDischarge && holdings.forced_discharge_slots(block(84, await read(84, 6)));
    this.#known = { time: host.clock.now(), aheadMs, slots: slots || [], acCharge };
  }

  /** Whether any of some slots covers the inverter's own time, now or a while ago. */
  isInSlot(slots: readonly string[][], agoMs = 0): boolean {
    const time = iso(wallTime(this.host) + (this.#known?.aheadMs ?? 0) - agoMs).slice(11, 16);
    const covers = ([start = "", end = ""]: string[]): boolean =>
      start < end ? start <= time && time <= end : start > end && (start <= time || time <= end);
    return slots.some(covers);
  }

  /**
   * 1 or 0, if the schedule is known. The battery must really be discharging: owners leave all-day slots on with the
   * battery at its limit, and what is exported then is true surplus.
   */
  forcedDischarge(batteryW: number | undefined): number | undefined {
    const known = this.#known;
    if (!known || batteryW === undefined || Math.abs(this.host.clock.now() - known.time) > BELIEVED_FOR_MS) return;
    return Number(batteryW >= IDLE_W && this.isInSlot(known.slots));
  }

  #warn(aheadMs: number): void {
    const { name, timeZone } = this.host;
    const drift = `${formatDuration(Math.round(Math.abs(aheadMs) / MINUTE) * MINUTE)} ${aheadMs > 0 ? "fast" : "slow"}`;
    const warning = `the inverter's clock is ${drift} for ${timeZone}, so its slots run at the wrong time. ` +
      `Set it with \`settings ${name} clock now\`, or set devices.${name}.clock_warning to false.`;
    this.host.alert("clock", this.clockWarning && Math.abs(aheadMs) > MOST_DRIFT_MS ? warning : undefined);
  }
}
