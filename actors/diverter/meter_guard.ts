import { isDeepStrictEqual } from "node:util";
import { shownKeys } from "../../config/device_edits.ts";
import { ownerOf } from "../../config/devices.ts";
import type { Config } from "../../config/settings.ts";
import { meterAdvice } from "../../energy/diverter/faults.ts";
import { Meters } from "../../energy/diverter/meter/meters.ts";
import { devicesOfMeter } from "../../energy/live/meter_signs.ts";
import { meterFaultOf } from "../fault_names.ts";
import type { HubSystem, Topics } from "../messages.ts";
import type { Fault } from "../runtime/log.ts";

/** Joins the checks on the meter to the config, the disk and the owner. */
export class MeterGuard {
  readonly meters: Meters;
  readonly #system: HubSystem;
  #config: Config;
  #kept: Topics["keptMeters"];

  constructor(system: HubSystem, config: Config, kept: Topics["keptMeters"]) {
    this.meters = new Meters(kept);
    this.#system = system;
    this.#config = config;
    this.#kept = kept;
    this.follow(config);
  }

  /** The meters' faults, by name. */
  get faults(): Record<string, Fault> {
    const faults: Record<string, Fault> = {};
    for (const fault of this.meters.faults) {
      const message = meterAdvice(fault);
      faults[meterFaultOf(fault.meter, fault.kind)] = { message, since: fault.since, release: "Test again" };
    }
    return faults;
  }

  /** A meter whose settings have changed may have been put right, or put wrong. It is tried afresh. */
  follow(config: Config): void {
    this.#config = config;
    for (const [name, { settings }] of Object.entries(this.#kept)) {
      if (settings !== this.#settingsOf(name)) this.meters.forget(name);
    }
    this.keep();
  }

  /** Ends a fault, if it is a meter's. */
  release(who: string): void {
    for (const { meter, kind } of this.meters.faults) {
      if (meterFaultOf(meter, kind) === who) this.meters.forget(meter);
    }
  }

  /** Has what is known stored, if it has changed. */
  keep(): void {
    const next: Topics["keptMeters"] = {};
    for (const [name, meter] of Object.entries(this.meters.kept)) {
      next[name] = { ...meter, settings: this.#kept[name]?.settings ?? this.#settingsOf(name) };
    }
    if (isDeepStrictEqual(next, this.#kept)) return;
    this.#kept = next;
    this.#system.bus.publish("keptMeters", next);
  }

  /** Secrets are left out, since this is stored. */
  #settingsOf(meter: string): string {
    const devices = devicesOfMeter(meter).map((name) => ownerOf(this.#config, name));
    return JSON.stringify(devices.map((device) => device && [device.driver.name, shownKeys(device).keys]));
  }
}
