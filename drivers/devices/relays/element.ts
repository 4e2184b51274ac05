import { screen } from "../../../energy/fields.ts";
import { DeviceError, type Host, type Link, type Polled, type Values } from "../../driver.ts";
import { Gain } from "./gain.ts";
import { ELEMENT_KEYS } from "./options.ts";

/** What an element's relay last said. `gainedWh` counts from the link's start. */
interface Seen {
  on?: boolean | undefined;
  powerW?: number | undefined;
  gainedWh?: number | undefined;
}

/** One element of a heater: a plug's own link, whose readings stay here and whose messages name the element. */
export class Element {
  /** Its place in the config's list, from 1. */
  readonly number: number;
  readonly #host: Host;
  readonly #link: Link;
  readonly #gain = new Gain();
  #seen: Seen = {};

  constructor(number: number, plug: Polled, host: Host) {
    this.number = number;
    this.#host = host;
    // Each has its own MAC and certificate to remember.
    const own = (key: string): string => `element ${number} ${key}`;
    this.#link = plug.connect({
      ...host,
      emit: (values) => this.#take(values),
      note: (message) => host.note(this.#reworded(message)),
      alert: (about, message) => host.alert(own(about), message && this.#reworded(message)),
      recall: (key) => host.recall(own(key)),
      remember: (key, value) => host.remember(own(key), value),
    });
  }

  /** Empty if the last reading or switch gave nothing. */
  get seen(): Seen {
    return this.#seen;
  }

  get uptimeMs(): number | undefined {
    return this.#link.uptimeMs?.();
  }

  async read(): Promise<void> {
    this.#seen = {};
    await this.#named(() => this.#link.poll());
    if (this.#seen.on !== undefined) return;
    throw new DeviceError(
      this.#reworded(`it is a meter, with no relay to switch. Check devices.${this.#host.name}.url.`),
    );
  }

  /** Throws unless the new state is confirmed. */
  async switchTo(on: boolean): Promise<void> {
    this.#seen = {};
    await this.#named(() => this.#link.switchTo?.(on));
  }

  /** Restarts its off timer. */
  keepOn(): Promise<void> {
    return this.#named(() => this.#link.keepOn?.());
  }

  async close(): Promise<void> {
    await this.#link.close?.();
  }

  #take(values: Values): void {
    const { on, power_w: powerW, energy_total_wh: counterWh } = screen(values).fields;
    const gainedWh = counterWh === undefined ? undefined : this.#gain.after(counterWh, this.#host.clock.now());
    this.#seen = { on: on === undefined ? undefined : on > 0, powerW, gainedWh };
  }

  async #named(call: () => Promise<void> | undefined): Promise<void> {
    try {
      await call();
    } catch (error) {
      throw error instanceof DeviceError ? new DeviceError(this.#reworded(error.message)) : error;
    }
  }

  /** A plug's advice names keys of its own, which here are parts of the element's line. */
  #reworded(message: string): string {
    const device = `devices.${this.#host.name}`;
    let reworded = message.replaceAll(`${device}.url`, `its address in ${device}.elements`);
    for (const key of ELEMENT_KEYS) {
      reworded = reworded.replaceAll(`${device}.${key}`, `its ${key}= in ${device}.elements`);
    }
    return `element ${this.number}: ${reworded}`;
  }
}
