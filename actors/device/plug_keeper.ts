import type { Link } from "../../drivers/driver.ts";
import { type Instant, SECOND } from "../../energy/time.ts";
import type { HubSystem } from "../messages.ts";

/** What the diverter has told a plug to be. */
type Order =
  | { kind: "none" }
  | { kind: "off" }
  | { kind: "on"; repeatedAt: Instant; overduePolls: number };

/** What a plug last said of its relay. */
type Relay = "on" | "off" | "unknown";

/** An order to be on lapses if it is not repeated, so that a fault in the diverter cannot leave a heater on. */
const ORDER_LASTS_MS = 30 * SECOND;

/** It lapses at the second overdue poll, so that a pause of the process or a step of the clock does not flick the relay. */
const OVERDUE_POLLS = 2;

/** Keeps one plug as it is ordered. A device that is no plug never has an order, and is only polled. */
export class PlugKeeper {
  readonly #system: HubSystem;
  readonly #name: string;
  #order: Order = { kind: "none" };
  #relay: Relay = "unknown";
  /** It was switched on, or seen on, and has not been seen off since. */
  #mayBeOn = false;

  constructor(system: HubSystem, name: string) {
    this.#system = system;
    this.#name = name;
  }

  get hasOrder(): boolean {
    return this.#order.kind !== "none";
  }

  /** Whether it is under orders, and is not known to be off. */
  get mayBeOn(): boolean {
    return this.hasOrder && this.#mayBeOn;
  }

  /** Takes what the plug says of its relay. */
  saw(on: boolean): void {
    this.#relay = on ? "on" : "off";
    this.#mayBeOn = on;
  }

  /** Forgets the relay's state, until the plug says it again. */
  loseSight(): void {
    this.#relay = "unknown";
  }

  /** Takes the diverter's order, or undefined if it gave none. Returns whether that calls for a switch now. */
  takeOrder(on: boolean | undefined): boolean {
    const before = this.#order;
    if (on) {
      this.#order = { kind: "on", repeatedAt: this.#system.clock.now(), overduePolls: 0 };
    } else {
      // A plug that drops out of the orders while it is on, as when it is removed, is not left so.
      this.#order = { kind: on === false || this.mayBeOn ? "off" : "none" };
    }
    return this.#order.kind !== before.kind && this.#differsFromOrder();
  }

  /** Switches the plug, unless it is known to be as ordered. */
  async enforce(link: Link): Promise<void> {
    if (!this.#differsFromOrder()) return;
    const on = this.#order.kind === "on";
    if (on) this.#mayBeOn = true;
    await link.switchTo?.(on);
  }

  /** Reads the device. A plug that differs from its order is put right, and one that is rightly on has its timer restarted. */
  async poll(link: Link): Promise<void> {
    this.#lapseUnrepeatedOrder();
    const wasAsOrdered = this.#relay === this.#order.kind;
    await this.#read(link);
    if (wasAsOrdered && this.#relay !== "unknown" && this.#differsFromOrder()) {
      const news = `was found ${this.#relay}, as after a power cut or its button, and is being switched back.`;
      this.#system.log.info(this.#name, news);
    }
    if (this.#order.kind === "on" && this.#relay === "on") await link.keepOn?.();
    else await this.enforce(link);
  }

  async #read(link: Link): Promise<void> {
    this.loseSight();
    try {
      await link.poll();
    } catch (error) {
      // A plug that cannot be read may still take an off.
      if (this.#order.kind === "off" && this.#relay === "unknown") await link.switchTo?.(false).catch(() => {});
      throw error;
    }
  }

  #differsFromOrder(): boolean {
    return this.hasOrder && this.#relay !== this.#order.kind;
  }

  #lapseUnrepeatedOrder(): void {
    const { clock, log } = this.#system;
    const order = this.#order;
    if (order.kind !== "on") return;
    const isOverdue = Math.abs(clock.now() - order.repeatedAt) > ORDER_LASTS_MS;
    order.overduePolls = isOverdue ? order.overduePolls + 1 : 0;
    if (order.overduePolls < OVERDUE_POLLS) return;
    log.warn(this.#name, "switching off, because the diverter has stopped giving orders.");
    this.#order = { kind: "off" };
  }
}
