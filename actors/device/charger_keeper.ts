import type { Link } from "../../drivers/driver.ts";
import type { Currents } from "../../energy/diverter/levels.ts";
import type { Instant } from "../../energy/time.ts";
import type { HubSystem, LoadOrder } from "../messages.ts";
import { ORDER_LASTS_MS } from "./plug_keeper.ts";

/** Keeps one car charger at the current that it is ordered to offer. Once the orders stop, it is left at its fallback. */
export class ChargerKeeper {
  readonly #system: HubSystem;
  readonly #currents: Currents;
  #order: { amps: number; repeatedAt: Instant } | undefined;

  constructor(system: HubSystem, currents: Currents) {
    this.#system = system;
    this.#currents = currents;
  }

  /** Takes the diverter's order, or undefined if it gave none. Returns whether that calls for a command now. */
  takeOrder(order: LoadOrder | undefined): boolean {
    if (order === undefined) return false;
    const amps = this.#ampsOf(order);
    const hasChanged = amps !== this.#order?.amps;
    this.#order = { amps, repeatedAt: this.#system.clock.now() };
    return hasChanged;
  }

  /** Gives the charger its limit. */
  async enforce(link: Link): Promise<void> {
    if (!this.#order) return;
    const hasLapsed = Math.abs(this.#system.clock.now() - this.#order.repeatedAt) > ORDER_LASTS_MS;
    if (hasLapsed) await this.letGo(link);
    else await link.setCurrent?.(this.#order.amps);
  }

  /** Reads the charger, and renews its limit. One that cannot be read may still take a pause. */
  async poll(link: Link): Promise<void> {
    try {
      await link.poll();
    } catch (error) {
      if (this.#order?.amps === 0) await this.enforce(link).catch(() => {});
      throw error;
    }
    await this.enforce(link);
  }

  /** Leaves the charger at its fallback, if it has been under orders. */
  async letGo(link: Link): Promise<void> {
    if (!this.#order) return;
    await link.fallBack?.();
    this.#order = undefined;
  }

  #ampsOf(order: LoadOrder): number {
    if (typeof order === "object") return order.kind === "current" ? order.amps : 0;
    return order ? this.#currents.mostAmps : 0;
  }
}
