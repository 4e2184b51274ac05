import { type Link, NotStarted } from "../../drivers/driver.ts";
import { mustLockOut, withTrip } from "../../energy/diverter/faults.ts";
import type { Level } from "../../energy/diverter/levels.ts";
import { type Instant, SECOND } from "../../energy/time.ts";
import type { HubSystem, LoadOrder } from "../messages.ts";

/** What the diverter has told a plug to be. */
type Order =
  | { kind: "none" }
  | { kind: "off" }
  | { kind: "on"; power: Power | undefined; repeatedAt: Instant; overduePolls: number };

/** The level of a variable heater. Without one, on is full power. */
type Power = Extract<Level, { kind: "power" }>;

/** What a plug last said of its relay. */
type Relay = "on" | "off" | "unknown";

/** An order to be on lapses if it is not repeated, so that a fault in the diverter cannot leave a heater on. */
export const ORDER_LASTS_MS = 30 * SECOND;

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
  /** The power that it was last set to with success. */
  #sentW: number | "full" | "unknown" = "unknown";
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

  /** Takes note that the link is a new one, which knows nothing of the plug. */
  reconnected(): void {
    this.#relay = "unknown";
    this.#sentW = "unknown";
  }

  /** Takes the diverter's order, or undefined if it gave none. Returns whether that calls for a switch now. */
  takeOrder(order: LoadOrder | undefined): boolean {
    const before = this.#order;
    if (order) {
      const power = order !== true && order.kind === "power" ? order : undefined;
      this.#order = { kind: "on", power, repeatedAt: this.#system.clock.now(), overduePolls: 0 };
    } else {
      // A plug that drops out of the orders while it is on, as when it is removed, is not left so.
      this.#order = { kind: order === false || this.mayBeOn ? "off" : "none" };
    }
    const hasChanged = this.#order.kind !== before.kind || wattsOf(this.#order) !== wattsOf(before);
    return hasChanged && (this.#differsFromOrder() || this.#needsNewPower());
  }

  /** Switches the plug, unless it is known to be as ordered. */
  async enforce(link: Link): Promise<void> {
    const order = this.#order;
    if (!this.#differsFromOrder() && !this.#needsNewPower()) return;
    if (order.kind !== "on") return await link.switchTo?.(false);
    const { power } = order;
    this.#mayBeOn = true;
    // After a failure it may be at either power, so the next poll sets it again and does not only renew its timer.
    this.#sentW = "unknown";
    await this.#closeRelay(() => power ? link.setPower?.(power.watts, power.fullW) : link.switchTo?.(true));
    this.#sentW = wattsOf(order);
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
    const isRightlyOn = this.#order.kind === "on" && this.#relay === "on" && !this.#needsNewPower();
    if (isRightlyOn) await this.#closeRelay(() => link.keepOn?.());
    else await this.enforce(link);
  }

  /** A plug that is still too hot takes the order, and is off again by the time that it is read back. */
  async #closeRelay(send: () => Promise<void> | undefined): Promise<void> {
    const sightings = this.#sightings;
    let wasTried = true;
    try {
      await send();
    } catch (error) {
      wasTried = !(error instanceof NotStarted);
      throw error;
    } finally {
      const wasReadBackOff = this.#sightings > sightings && this.#relay === "off";
      if (wasTried && wasReadBackOff) this.#tripped();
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
    this.#relay = "unknown";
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

  #needsNewPower(): boolean {
    return this.#order.kind === "on" && wattsOf(this.#order) !== this.#sentW;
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

function wattsOf(order: Order): number | "full" {
  return (order.kind === "on" ? order.power?.watts : undefined) ?? "full";
}
