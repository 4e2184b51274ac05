import { createRequire } from "node:module";
import { isDeepStrictEqual } from "node:util";
import { type BatteryPort, CONTROL_MEMORY, type ControlPolicy } from "../../drivers/battery_control.ts";
import type { Host, Values } from "../../drivers/driver.ts";
import type * as commanding from "../../drivers/wire/battery/commander.ts";
import type { Fields } from "../../energy/fields.ts";
import { type Instant, SECOND } from "../../energy/time.ts";
import type { HubSystem, Topics } from "../messages.ts";

/** How often a battery is seen to, whatever the device's own pace. */
export const BATTERY_STEP_MS = 5 * SECOND;

/** An order lapses if it is not repeated, so that a fault in the planner cannot leave a battery charging. */
const ORDER_LASTS_MS = 30 * SECOND;

/** It lapses at the second overdue step, so that a pause of the process or a step of the clock costs no writes. */
const OVERDUE_STEPS = 2;

const OFF_GRID = "The battery is left to itself, because the house is off the grid.";

/** Loads without waiting, so that the first reading can already say that an export may be under way. */
const load = createRequire(import.meta.url);

/** Whether the config names a device's battery, or an earlier run may have left something set. */
export function needsKeeper(policy: ControlPolicy, host: Host): boolean {
  return policy.control !== "restore" || !!host.recall(CONTROL_MEMORY);
}

/** Passes the planner's orders to one battery, for one run of its device's actor, and tells the hub how it stands. */
export class BatteryKeeper {
  readonly #system: HubSystem;
  readonly #name: string;
  readonly #policy: ControlPolicy;
  readonly #commander: commanding.Commander;
  #order: { given: Topics["batteryOrder"]; repeatedAt: Instant; overdueSteps: number } | undefined;
  #published: Topics["batteryStatus"] | undefined;
  /** Another device may be the one that sees the grid fail. */
  #isOffGrid = false;

  constructor(
    system: HubSystem,
    host: Host,
    policy: ControlPolicy,
    identify: () => Promise<BatteryPort>,
    signal: AbortSignal,
  ) {
    const { Commander }: typeof commanding = load("../../drivers/wire/battery/commander.ts");
    // A run that has been given up for hung must not write over its successor's record.
    const remember: Host["remember"] = (key, value) =>
      signal.aborted ? Promise.reject(signal.reason) : host.remember(key, value);
    this.#system = system;
    this.#name = host.name;
    this.#policy = policy;
    this.#commander = new Commander({ ...host, remember }, policy, identify);
    const unsubscribe = system.bus.subscribe("balance", ({ offGrid = false }) => void (this.#isOffGrid = offGrid));
    signal.addEventListener("abort", unsubscribe);
  }

  /** Takes values that the device's link emits, and gives them as they are to be emitted. */
  marked(values: Values): Values {
    return this.#commander.marked(values);
  }

  saw(fields: Fields): void {
    this.#commander.saw(fields);
  }

  /** A new order is acted on at once. */
  async takeOrder(given: Topics["batteryOrder"]): Promise<void> {
    if (given.device !== this.#name) return;
    const isNew = !isDeepStrictEqual(given.order, this.#order?.given.order);
    this.#order = { given, repeatedAt: this.#system.clock.now(), overdueSteps: 0 };
    if (isNew) await this.step();
  }

  async step(): Promise<void> {
    this.#lapseUnrepeatedOrder();
    await this.#commander.step(this.#isOffGrid ? undefined : this.#order?.given);
    this.#publish();
  }

  /** Puts the owner's values back, or says what is still set. */
  async stop(): Promise<void> {
    const stillSet = await this.#commander.stop();
    if (stillSet) this.#system.log.warn(this.#name, stillSet);
    this.#publish();
  }

  #publish(): void {
    const { status } = this.#commander;
    if (!status || this.#policy.control === "restore") return;
    // Advice is not held to the modes of an inverter that has none.
    if (this.#policy.control === "advise" && status.abilities.modes.length === 1) return;
    const message = { device: this.#name, ...this.#isOffGrid && { problem: OFF_GRID }, ...status };
    if (isDeepStrictEqual(message, this.#published)) return;
    this.#published = message;
    this.#system.bus.publish("batteryStatus", message);
  }

  #lapseUnrepeatedOrder(): void {
    const { clock, log } = this.#system;
    const order = this.#order;
    if (!order) return;
    const isOverdue = Math.abs(clock.now() - order.repeatedAt) > ORDER_LASTS_MS;
    order.overdueSteps = isOverdue ? order.overdueSteps + 1 : 0;
    if (order.overdueSteps < OVERDUE_STEPS) return;
    this.#order = undefined;
    if (order.given.order.mode === "normal") return;
    log.warn(this.#name, "the battery goes back to normal, because the planner has stopped giving orders.");
  }
}
