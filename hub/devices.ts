import { isDeepStrictEqual } from "node:util";
import { type DeviceActor, type DeviceStart, startDevice } from "../actors/device/device.ts";
import type { Device } from "../config/devices.ts";
import { deviceHost } from "./hosts.ts";
import type { Services } from "./services.ts";

/** The actors of the configured devices. */
export class Devices {
  readonly #services: Services;
  readonly #running = new Map<string, { device: Device; actors: DeviceActor[] }>();

  #following: Promise<void>;

  constructor(services: Services) {
    this.#services = services;
    this.#following = this.#match();
  }

  /** A device's own actor. One that only posts has none. */
  get(name: string): DeviceActor | undefined {
    const running = this.#running.get(name);
    return running?.device.polled && running.actors[0];
  }

  /** Every actor, those of companions too. */
  values(): DeviceActor[] {
    return [...this.#running.values()].flatMap(({ actors }) => actors);
  }

  /** Lets go of every actor, once they have been stopped. `follow` then starts new ones. */
  takeAll(): DeviceActor[] {
    const actors = this.values();
    this.#running.clear();
    return actors;
  }

  /** Starts and stops actors to match the config. A plug that is changed or removed is switched off first. */
  follow(): Promise<void> {
    return this.#following = this.#following.then(() => this.#match());
  }

  async #match(): Promise<void> {
    const services = this.#services;
    const { log } = services.system;
    for (const [name, { device, actors }] of this.#running) {
      if (isDeepStrictEqual(device.given, services.config.devices.get(name)?.given)) continue;
      await Promise.all(actors.map((actor) => actor.stop()));
      this.#running.delete(name);
      log.forget(name);
      if (actors.some((it) => it.mayBeOn())) log.warn(name, "could not be switched off first, and may still be on.");
    }
    for (const [name, device] of services.config.devices) {
      if (this.#running.has(name)) continue;
      this.#running.set(name, { device, actors: this.#start(device) });
    }
  }

  /** The device's own actor comes first. */
  #start({ name: device, polled, companions = {}, driver }: Device): DeviceActor[] {
    const services = this.#services;
    const makeHost: DeviceStart["makeHost"] = (signal, watch) => deviceHost(services, device, signal, watch);
    const starts: DeviceStart[] = [];
    if (polled) starts.push({ name: device, device, polled, takesOrders: driver.switches ?? false, makeHost });
    for (const [key, companion] of Object.entries(companions)) {
      starts.push({ name: `${device} (${key})`, device, polled: companion, takesOrders: false, makeHost });
    }
    return starts.map((start) => startDevice(services.system, start));
  }
}
