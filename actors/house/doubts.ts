import { isDeepStrictEqual } from "node:util";
import { ownerOf } from "../../config/devices.ts";
import type { Config } from "../../config/settings.ts";
import type { Balance } from "../../energy/history/balance.ts";
import { compare, imbalanceAdvice, LastingImbalance } from "../../energy/live/imbalance.ts";
import type { Live } from "../../energy/live/live.ts";
import { meterName } from "../../energy/live/meter_signs.ts";
import { stuckCounterAdvice, StuckCounters } from "../../energy/live/stuck_counters.ts";
import { type Instant, MINUTE } from "../../energy/time.ts";
import { IMBALANCE, meterFaultOf } from "../fault_names.ts";
import type { HubSystem, KeptHouse } from "../messages.ts";
import type { Fault } from "../runtime/log.ts";
import { OwnedFaults } from "../runtime/owned_faults.ts";

/** A battery is missed after this long, or after its values' own lifetime if that is longer. */
const BATTERY_MISSED_MS = 2 * MINUTE;

const SILENT_BATTERY_ADVICE =
  "says nothing of its battery, which could feed a load unseen, so automatic loads stay off. Check the device and its " +
  "dongle. If the battery has been taken out, choose Forget the battery.";

/** The house's doubts about its own figures. They outlive a restart, as does the list of batteries. */
export class Doubts {
  readonly #system: HubSystem;
  readonly #startedAt: Instant;
  readonly #shown: OwnedFaults;
  readonly #faults: Map<string, Fault>;
  readonly #counters = new StuckCounters();
  #imbalance = new LastingImbalance();
  #hasToldOfUnseenSource = false;
  #kept: KeptHouse;

  constructor(system: HubSystem, kept: KeptHouse) {
    this.#system = system;
    this.#startedAt = system.clock.now();
    this.#shown = new OwnedFaults(system.log);
    this.#faults = new Map(Object.entries(kept.faults));
    this.#kept = kept;
  }

  /** The devices that were last known to have a battery. */
  get batteries(): readonly string[] {
    return this.#kept.batteries;
  }

  /** Call this after each of a device's readings. */
  heard(device: string, live: Live): void {
    for (const { counter, isStuck } of this.#counters.watch(device, live.values, this.#system.clock.now())) {
      const who = `${device} (${counter})`;
      if (isStuck) this.#raise(who, stuckCounterAdvice(counter), "Dismiss");
      else this.#faults.delete(who);
    }
  }

  /** Call this every second. */
  watch(live: Live, config: Config): void {
    const now = this.#system.clock.now();
    this.#watchBalance(live, config, now);
    this.#watchBatteries(live, config, now);
    for (const who of this.#faults.keys()) {
      if (who !== IMBALANCE && !ownerOf(config, deviceIn(who))) this.#faults.delete(who);
    }

    const faults = Object.fromEntries(this.#faults);
    this.#shown.set(faults);
    const kept = { batteries: live.batteries, faults };
    if (isDeepStrictEqual(kept, this.#kept)) return;
    this.#kept = kept;
    this.#system.bus.publish("keptHouse", kept);
  }

  /** Ends a fault, if it is one of these. It comes back if its cause does. */
  release(who: string, live: Live): void {
    if (!this.#faults.delete(who)) return;
    if (who === IMBALANCE) this.#imbalance = new LastingImbalance();
    else if (who === batteryOf(deviceIn(who))) live.forgetBattery(deviceIn(who));
    else this.#counters.forget(deviceIn(who), partIn(who));
  }

  /** A balance without the figures that are in doubt. */
  believed(balance: Balance): Balance {
    const { faults } = this.#system.log;
    const meter = meterName(balance.sources.grid);
    const meterIsWrong = faults.has(meterFaultOf(meter, "reversed")) || faults.has(meterFaultOf(meter, "frozen"));
    const fields = { ...balance.fields };
    if (meterIsWrong) delete fields.grid_w;
    if (meterIsWrong || faults.has(IMBALANCE)) delete fields.load_w;
    return { ...balance, fields };
  }

  #watchBalance(live: Live, config: Config, now: Instant): void {
    const balance = live.balance(now);
    const lasting = this.#imbalance.watch(compare(live, balance, config.unseenGeneration, now));
    if (lasting === undefined) return;
    if (lasting === "balanced") {
      this.#faults.delete(IMBALANCE);
    } else if (lasting.kind === "differs" || config.rules.length === 0 || hasHybrid(balance, live, config)) {
      this.#raise(IMBALANCE, imbalanceAdvice(lasting), "Dismiss");
    } else if (!this.#hasToldOfUnseenSource) {
      // A house with a rule tries its meter with the load. If the clamp is the right way round, this export is real.
      this.#hasToldOfUnseenSource = true;
      this.#system.log.info("house", "exports more than its known sources give, so its load is unknown at such times.");
    }
  }

  /** Without a rule, a silent battery stops nothing, and its device's own fault says enough. */
  #watchBatteries(live: Live, config: Config, now: Instant): void {
    const awaited = config.rules.length > 0 ? live.awaitedBatteries : [];
    for (const device of live.batteries) {
      const power = live.values.newest(device, "battery_w");
      const limitMs = Math.max(BATTERY_MISSED_MS, power?.freshMs ?? ownerOf(config, device)?.freshMs ?? 0);
      const isMissed = now - (power?.time ?? this.#startedAt) > limitMs;
      if (isMissed && awaited.includes(device)) {
        this.#raise(batteryOf(device), SILENT_BATTERY_ADVICE, "Forget the battery");
      } else if (power || !awaited.includes(device)) this.#faults.delete(batteryOf(device));
    }
  }

  #raise(who: string, message: string, release?: string): void {
    if (!this.#faults.has(who)) this.#faults.set(who, { message, since: this.#system.clock.now(), release });
  }
}

/** Whether the grid's meter is an inverter that works out the load too, and so should see all that feeds the house. */
function hasHybrid({ sources }: Balance, live: Live, config: Config): boolean {
  return sources.grid.some((device) => {
    const declaresLoad = "load_w" in (ownerOf(config, device)?.driver.fields ?? {});
    return live.values.newest(device, "load_w") !== undefined || (declaresLoad && sources.solar.includes(device));
  });
}

function batteryOf(device: string): string {
  return `${device} (battery)`;
}

function deviceIn(who: string): string {
  return who.replace(/ \(.*/, "");
}

/** What a fault's name has in brackets. */
function partIn(who: string): string {
  return who.slice(who.indexOf("(") + 1, -1);
}
