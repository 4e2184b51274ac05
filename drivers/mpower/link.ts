import { quote } from "../../energy/text.ts";
import { DeviceError, type Host, type Link } from "../driver.ts";
import type { Outlet } from "./replies.ts";
import { Strip } from "./strip.ts";

/** One outlet of a strip, and how to get at it. */
export interface OutletAddress {
  url: string;
  username: string;
  password: string;
  outlet: number;
}

/** Reads and switches one outlet. */
export function connectMpower({ url, username, password, outlet }: OutletAddress, host: Host): Link {
  const strip = host.shared(`mpower ${url}`, () => new Strip(url, host.clock));
  const login = { device: host.name, username, password };
  // The outlet always goes in the path. A switch through /mfi/sensors.cgi can hit every outlet.
  const path = `/sensors/${outlet}/`;

  async function read(): Promise<Outlet> {
    const { accepted, outlets } = await strip.call(login, path);
    const found = outlets.find(({ port }, i) => (port ?? (outlets.length === 1 ? outlet : i + 1)) === outlet);
    if (!accepted || !found) {
      const count = (await strip.call(login, "/sensors")).outlets.length;
      throw new DeviceError(
        `the plug gave no state for outlet ${outlet}, and lists ${count}. Check devices.${host.name}.outlet.`,
      );
    }
    host.emit(found.fields);
    return found;
  }

  return {
    poll: async () => void await read(),
    async switchTo(on: boolean): Promise<void> {
      // Without enabled=1 the outlet may run unmetered.
      const { accepted, error } = await strip.call(login, path, on ? "output=1&enabled=1" : "output=0");
      const { fields, locked } = await read();
      if (fields.on === Number(on)) return;
      const stayed = `outlet ${outlet} stayed ${on ? "off" : "on"}`;
      if (locked) throw new DeviceError(`${stayed} because it is locked. Unlock it on the plug's own page.`);
      throw new DeviceError(
        accepted ? `${stayed}, though the plug took the order.` : `${stayed}: ${quote(error ?? "refused")}.`,
      );
    },
  };
}
