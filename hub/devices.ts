import { isDeepStrictEqual } from "node:util";
import { type DeviceActor, type DeviceStart, startDevice } from "../actors/device/device.ts";
import { controlPolicy } from "../config/battery.ts";
import type { Device } from "../config/devices.ts";
import type { ControlPolicy } from "../drivers/battery_control.ts";
import { deviceHost } from "./hosts.ts";
import type { Services } from "./services.ts";

interface Running {
  device: Device;
  batteryPolicy: ControlPolicy | undefined;
  actors: DeviceActor[];
}

/** The actors of the configured devices. */
export class Devices {
  readonly #services: Services;
  readonly #running = new Map<string, Running>();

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

  /** Starts and stops actors to match the config. A changed or removed plug goes off first, and a battery to normal. */
  follow(): Promise<void> {
    return this.#following = this.#following.then(() => this.#match());
  }

  async #match(): Promise<void> {
    const services = this.#services;
    const { log } = services.system;
    for (const [name, { device, batteryPolicy, actors }] of this.#running) {
      const isSameDevice = isDeepStrictEqual(device.given, services.config.devices.get(name)?.given);
      if (isSameDevice && isDeepStrictEqual(batteryPolicy, controlPolicy(device, services.config.battery))) continue;
      await Promise.all(actors.map((actor) => actor.stop()));
      this.#running.delete(name);
      log.forget(name);
      if (actors.some((it) => it.mayBeOn())) log.warn(name, "could not be switched off first, and may still be on.");
    }
    for (const [name, device] of services.config.devices) {
      if (this.#running.has(name)) continue;
      const batteryPolicy = controlPolicy(device, services.config.battery);
      this.#running.set(name, { device, batteryPolicy, actors: this.#start(device, batteryPolicy) });
    }
  }

  /** The device's own actor comes first. */
  #start(
    { name: device, polled, companions = {}, driver, levels }: Device,
    batteryPolicy: ControlPolicy | undefined,
  ): DeviceActor[] {
    const services = this.#services;
    const makeHost: DeviceStart["makeHost"] = (signal, watch) => deviceHost(services, device, signal, watch);
    const starts: DeviceStart[] = [];
    const takesOrders = driver.switches ?? false;
    if (polled) starts.push({ name: device, device, polled, takesOrders, levels, batteryPolicy, makeHost });
    for (const [key, companion] of Object.entries(companions)) {
      starts.push({ name: `${device} (${key})`, device, polled: companion, takesOrders: false, makeHost });
    }
    return starts.map((start) => startDevice(services.system, start));
  }
}
