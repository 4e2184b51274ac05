import { quote } from "../../../energy/text/text.ts";
import { MINUTE, pause } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import { SamePlug } from "../../wire/plugs/same_plug.ts";
import type { Outlet, Reply } from "./replies.ts";
import { Strip } from "./strip.ts";

/** One outlet of a strip, and how to get at it. */
export interface OutletAddress {
  url: string;
  username: string;
  password: string;
  mac?: string | undefined;
  outlet: number;
}

/** Reads and switches one outlet. */
export function connectMpower(options: OutletAddress, host: Host): Link {
  const { url, username, password, outlet } = options;
  const strip = host.shared(`mpower ${url}`, () => new Strip(url, host.clock));
  const login = { device: host.name, username, password };
  const samePlug = new SamePlug(host, options, {
    askMac: () => strip.askMac(login),
    askStatus: () => strip.call(login, path).then(() => strip.mac),
    // Its MAC is behind the same login.
    readsWithPassword: false,
  });
  // The outlet always goes in the path. A switch through /mfi/sensors.cgi can hit every outlet.
  const path = `/sensors/${outlet}/`;

  let readAloneAt = -Infinity;
  strip.outlets.add(outlet);

  async function take({ accepted, outlets }: Reply, isOwnPath: boolean): Promise<Outlet | undefined> {
    await samePlug.vouchFor(strip.mac);
    const found = outlets.find(({ port }, i) =>
      (port ?? (isOwnPath && outlets.length === 1 ? outlet : i + 1)) === outlet
    );
    if (!accepted || !found) return undefined;
    const { energy_total_wh, ...state } = found.fields;
    host.emit(state);
    host.emit({ energy_total_wh }, 3 * MINUTE);
    return found;
  }

  function missing({ outlets }: Reply): never {
    throw new DeviceError(
      `the plug gave no state for outlet ${outlet}, and lists ${outlets.length}. Check devices.${host.name}.outlet.`,
    );
  }

  async function read(): Promise<Outlet> {
    readAloneAt = host.clock.now();
    return await take(await strip.call(login, path), true) ?? missing(await strip.overview(login));
  }

  async function poll(): Promise<void> {
    const shared = strip.outlets.size > 1 && await take(await strip.overview(login), false);
    // Only an outlet's own path gives its energy counter. One at a time, so that a slow strip keeps up.
    if (!shared || (strip.isIdle && Math.abs(host.clock.now() - readAloneAt) >= MINUTE)) await read();
  }

  async function switchTo(on: boolean): Promise<void> {
    // Without enabled=1 the outlet may run unmetered.
    const { accepted, error } = await strip.call(login, path, on ? "output=1&enabled=1" : "output=0");
    let state = await read();
    // The strip may report a switch a moment late.
    if (accepted && !state.locked && state.fields.on !== Number(on)) state = await pause(host.clock, 500).then(read);
    const { fields, locked } = state;
    if (fields.on === Number(on)) return;
    const stayed = `outlet ${outlet} stayed ${on ? "off" : "on"}`;
    if (locked) throw new DeviceError(`${stayed} because it is locked. Unlock it on the plug's own page.`);
    throw new DeviceError(
      accepted ? `${stayed}, though the plug took the order.` : `${stayed}: ${quote(error ?? "refused")}.`,
    );
  }

  return {
    poll: () => samePlug.read(poll),
    switchTo: (on) => samePlug.switch(on, () => switchTo(on)),
  };
}
