import { type Clock, type Instant, MINUTE } from "../../../../energy/time.ts";
import type { Host } from "../../../driver.ts";
import type { Vet } from "../../../wire/modbus/gateway.ts";
import { EXCEPTION, FUNCTION, type Request } from "../../../wire/modbus/messages.ts";
import type { Family } from "../families.ts";
import { POWER_LIMIT, refuseRiskyRead, settingsOf } from "../settings.ts";

/** The ShineLAN-X gateway firmware shows the meter's registers from this address up. */
export const METER_REMAP = 0xf000;

/** Writes may wear the inverter's memory out. Setting its clock takes six. */
const MOST_WRITES_A_MINUTE = 10;

/** What other programs may write, by register. The safety registers are among all the others. */
const WRITABLE: Readonly<Record<number, (value: number) => boolean>> = {
  [POWER_LIMIT]: (pct) => pct <= 100 || pct === 255,
  45: (year) => year <= 99 || (year >= 2000 && year <= 2099),
  46: (month) => month >= 1 && month <= 12,
  47: (day) => day >= 1 && day <= 31,
  48: (hour) => hour <= 23,
  49: (minute) => minute <= 59,
  50: (second) => second <= 59,
};

/** What the link and the gateway both have to know to keep one inverter safe. */
export class Guard {
  /** The family, if the inverter itself has shown it. The owner's word is not enough to write on. */
  family: Family | undefined;
  #writes: Instant[] = [];

  constructor(readonly clock: Clock) {}

  /** The guard of a host's device. */
  static of(host: Host): Guard {
    return host.shared(`growatt-modbus ${host.name}`, () => new Guard(host.clock));
  }

  /** Counts a write, unless there have been too many. */
  admitsWrite(): boolean {
    const now = this.clock.now();
    this.#writes = this.#writes.filter((time) => Math.abs(now - time) < MINUTE);
    if (this.#writes.length >= MOST_WRITES_A_MINUTE) return false;
    this.#writes.push(now);
    return true;
  }
}

/** A read of the meter's registers, as function 0x20 or through the remap. */
export function meterRequest(address: number, count: number, remap: boolean): Request {
  if (remap) return { function: FUNCTION.input, address: METER_REMAP + address, count };
  return { function: FUNCTION.meter, address, count };
}

/** The gateway's rules for the Growatt at `ownUnit`. `remap` says that the link itself needs the remap. */
export function vetFor(guard: Guard, ownUnit: number, remap: boolean): Vet {
  return (request, unit) => {
    const { address, count, values } = request;
    const family = unit === ownUnit ? guard.family : undefined;
    if (values) {
      const checks = values.map((value, i) => WRITABLE[address + i]?.(value));
      if (checks.includes(undefined) || !settingsOf(family).clock) return { exception: EXCEPTION.address };
      if (checks.includes(false)) return { exception: EXCEPTION.value };
      return guard.admitsWrite() ? request : { exception: EXCEPTION.busy };
    }
    if (request.function === FUNCTION.meter || address >= METER_REMAP) {
      const first = address >= METER_REMAP ? address - METER_REMAP : address;
      if (METER_REMAP + first + count > 0x10000) return { exception: EXCEPTION.address };
      return meterRequest(first, count, remap && family !== "spf");
    }
    try {
      refuseRiskyRead(family, address, count);
      return request;
    } catch {
      return { exception: EXCEPTION.address };
    }
  };
}
