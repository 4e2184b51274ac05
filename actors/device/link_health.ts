import { Asleep, DeviceError } from "../../drivers/driver.ts";
import type { HubSystem } from "../messages.ts";

/** How the last call to a link went. */
type Condition = "untried" | "working" | "asleep" | "failing";

/** Makes calls to one link, and tells the log and the house when the device fails, sleeps or recovers. */
export class LinkHealth {
  readonly #system: HubSystem;
  readonly #actor: string;
  readonly #device: string;
  #condition: Condition = "untried";

  /** Faults go under the actor's name, and counts under the device's. The two differ for a companion. */
  constructor(system: HubSystem, actor: string, device: string) {
    this.#system = system;
    this.#actor = actor;
    this.#device = device;
  }

  /** Takes note that the link is a new one. A device that was asleep is still taken to be. */
  reconnected(): void {
    if (this.#condition === "working") this.#condition = "untried";
  }

  /** Returns whether the call worked. A device's own fault is reported; any other error is thrown, and restarts the actor. */
  async attempt(call: () => Promise<void>): Promise<boolean> {
    try {
      await call();
      this.#worked();
      return true;
    } catch (error) {
      if (error instanceof Asleep) this.#slept(error);
      else if (error instanceof DeviceError) this.#failed(error);
      else throw error;
      return false;
    }
  }

  #worked(): void {
    const { log } = this.#system;
    if (this.#condition === "asleep") log.info(this.#actor, "awake");
    this.#become("working");
    log.recovered(this.#actor);
  }

  #slept({ message }: Asleep): void {
    const { log } = this.#system;
    if (this.#condition !== "asleep") log.info(this.#actor, `asleep: ${message}`);
    this.#become("asleep");
    log.recovered(this.#actor);
  }

  #failed({ message }: DeviceError): void {
    const { log, counts } = this.#system;
    // One lost reply on Wi-Fi is counted, but is no fault.
    const isFirstMiss = this.#condition === "working";
    this.#become("failing");
    counts.add(this.#device, "failures");
    if (!isFirstMiss) log.fault(this.#actor, message);
  }

  #become(condition: Condition): void {
    const wasAsleep = this.#condition === "asleep";
    const asleep = condition === "asleep";
    this.#condition = condition;
    if (asleep !== wasAsleep) this.#system.bus.publish("sleep", { device: this.#actor, asleep });
  }
}
