import type { Config } from "../config/settings.ts";
import type { LoggedDecision } from "../db/decisions.ts";
import type { KeptPlug } from "../energy/diverter/kept.ts";
import type { Level } from "../energy/diverter/levels.ts";
import type { KeptMeter } from "../energy/diverter/meter/watch.ts";
import type { Situation } from "../energy/diverter/situation.ts";
import type { Reading } from "../energy/fields.ts";
import type { Abilities, BatteryOrder } from "../energy/planner/battery.ts";
import type { PriceSlot } from "../energy/planner/slots.ts";
import type { Instant } from "../energy/time.ts";
import type { Fault } from "./runtime/log.ts";
import type { System } from "./runtime/system.ts";

/** The devices that have a battery, and the doubts about the house's figures that have not ended. */
export interface KeptHouse {
  batteries: string[];
  faults: Record<string, Fault>;
}

/** On, off, or on at a level. */
export type LoadOrder = boolean | Level;

/** Everything that travels on the bus, by topic. */
export interface Topics {
  /** What a device measured. */
  reading: {
    device: string;
    readings: readonly Reading[];
    /** How long these values count as live, where that differs from the device's usual. */
    freshMs?: number | undefined;
    /** Set when the sender has the recorder store it by asking, in order to hear that it is on disk. */
    storedByAsking?: boolean;
  };
  /** Readings from the past, for gaps in history only. */
  backfill: { device: string; readings: readonly Reading[] };
  /** A device has gone dark for the night, or is back. */
  sleep: { device: string; asleep: boolean };
  /** The house as the diverter needs it. Sent after new readings, and every second. */
  balance: Omit<Situation, "overrides">;
  /** What each plug that the hub controls should do. Sent every second: a plug that stops hearing it goes off. */
  orders: ReadonlyMap<string, LoadOrder>;
  /** The prices from the start of yesterday to the end of what is known. Sent at the start, and when they change. */
  prices: readonly PriceSlot[];
  /** The solar forecast has changed. It is stored by then. */
  forecast: { time: Instant };
  /**
   * What a battery is to do, under `control: command`. Sent every few seconds: a battery that stops hearing it goes
   * back to normal. `until` is when the plan next changes the order.
   */
  batteryOrder: { device: string; order: BatteryOrder; until: Instant };
  /** What a battery can be told, and what it was last told. Sent by its device when that changes. */
  batteryStatus: { device: string; abilities: Abilities; inForce: BatteryOrder; writesLeft: number; problem?: string };
  /** An order changed. */
  decision: LoggedDecision;
  /** What must outlive the process, for each plug. Sent when it changes. */
  kept: Record<string, KeptPlug>;
  /** Likewise for each grid meter, with the settings that it had. */
  keptMeters: Record<string, KeptMeter & { settings: string }>;
  /** Likewise for the house. */
  keptHouse: KeptHouse;
  /** A plug has tripped too often. */
  lockOut: { plug: string };
  /** The owner has ended a fault, by its name. */
  release: { who: string };
  /** A fault began or ended. */
  alert: { time: Instant; who: string; message: string; active: boolean };
  /** The config was edited through the API. */
  config: Config;
}

/** The hub's actors, with what they share. */
export type HubSystem = System<Topics>;
