import type { Config } from "../config/settings.ts";
import type { Destination } from "../drivers/import_file.ts";
import type { Services } from "./hosts.ts";
import { Unavailable } from "./runtime/actor.ts";
import { breathe } from "./runtime/clock.ts";

/** The first configured device with a driver. */
export function deviceWith({ devices }: Config, driver: string): string | undefined {
  return [...devices.values()].find((it) => it.driver.name === driver)?.name;
}

/** Where the running hub puts imported files: through the recorder, a part at a time, with all else going on between. */
export function hubDestination(services: Services): Destination {
  return {
    deviceWith: (driver) => deviceWith(services.config, driver),
    async write(part): Promise<string | undefined> {
      const stored = await services.recorder.ask("overlay", part);
      if (!stored) throw new Unavailable("The import could not be written to disk");
      await breathe();
      return stored.refusal;
    },
  };
}
