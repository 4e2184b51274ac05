import type { Link } from "../../drivers/driver.ts";
import { mustLockOut, withTrip } from "../../energy/diverter/faults.ts";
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

/** A plug's own off timer is at least this long, and at least this many polls. */
const SHORTEST_TIMER_MS = 15 * SECOND;
const TIMER_POLLS = 3;

/** Plugs give their uptime in whole seconds. */
const UPTIME_SLACK_MS = 2 * SECOND;

/** Keeps one plug as it is ordered. A device that is no plug never has an order, and is only polled. */
export class PlugKeeper {
  readonly #system: HubSystem;
  readonly #name: string;
  readonly #pollMs: number;
  #order: Order = { kind: "none" };
  #relay: Relay = "unknown";
  /** It was switched on, or seen on, and has not been seen off since. */
  #mayBeOn = false;
  /** When it last said how its relay is, and how many times it has. */
  #seenAt: Instant = 0;
  #sightings = 0;
  /** The recent times at which it went off against orders. */
  #trips: Instant[] = [];

  constructor(system: HubSystem, name: string, pollMs: number) {
    this.#pollMs = pollMs;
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
    this.#seenAt = this.#system.clock.now();
    this.#sightings++;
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
    if (this.#order.kind === "off") return await link.switchTo?.(false);
    this.#mayBeOn = true;
    await this.#closeRelay(() => link.switchTo?.(true));
  }

  /** Reads the device. A plug that differs from its order is put right, and one that is rightly on has its timer restarted. */
  async poll(link: Link): Promise<void> {
    this.#lapseUnrepeatedOrder();
    const wasAsOrdered = this.#relay === this.#order.kind;
    const lastSeenAt = this.#seenAt;
    await this.#read(link);
    if (wasAsOrdered && this.#relay !== "unknown" && this.#differsFromOrder()) {
      const hasTripped = this.#relay === "off" && !this.#hasExcuse(link, lastSeenAt);
      if (hasTripped && this.#tripped() === "locked-out") return;
      const news = `was found ${this.#relay}, as after a power cut or its button, and is being switched back.`;
      this.#system.log.info(this.#name, news);
    }
    if (this.#order.kind === "on" && this.#relay === "on") await this.#closeRelay(() => link.keepOn?.());
    else await this.enforce(link);
  }

  /** A plug that is still too hot takes the order, and is off again by the time that it is read back. */
  async #closeRelay(send: () => Promise<void> | undefined): Promise<void> {
    const sightings = this.#sightings;
    try {
      await send();
    } finally {
      const wasReadBackOff = this.#sightings > sightings && this.#relay === "off";
      if (wasReadBackOff) this.#tripped();
    }
  }

  /** Going off is no trip if the plug has restarted since it was last seen, or was left alone until its timer ran out. */
  #hasExcuse(link: Link, lastSeenAt: Instant): boolean {
    const unseenMs = this.#seenAt - lastSeenAt;
    const uptimeMs = link.uptimeMs?.();
    const hasRestarted = uptimeMs !== undefined && uptimeMs <= unseenMs + UPTIME_SLACK_MS;
    return hasRestarted || unseenMs >= Math.max(TIMER_POLLS * this.#pollMs, SHORTEST_TIMER_MS);
  }

  #tripped(): "locked-out" | "counted" {
    const { clock, bus, counts } = this.#system;
    counts.add(this.#name, "trips");
    this.#trips = withTrip(this.#trips, clock.now());
    if (!mustLockOut(this.#trips)) return "counted";
    this.#trips = [];
    bus.publish("lockOut", { plug: this.#name });
    return "locked-out";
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
