import { connect } from "node:net";
import { connect as connectSecurely } from "node:tls";
import { type Clock, SECOND } from "../../energy/time.ts";
import { DeviceError } from "../driver.ts";
import { endpointOf } from "../wire/endpoint.ts";

/** A server that `check` connects to. `settings` names the keys that give its address. */
export interface Server {
  host: string;
  port: number;
  tls: boolean;
  settings: string;
}

/** A proxy with nothing behind it accepts a connection, and then closes it within this time. */
export const HANG_UP_MS = SECOND;

const TIMEOUT_MS = 5 * SECOND;

/** Opens a connection, sends nothing on it, and closes it. It throws a `DeviceError` unless the server kept it open. */
export async function reach({ host, port, tls, settings }: Server, clock: Clock): Promise<void> {
  const endpoint = endpointOf(host, port);
  const socket = tls ? connectSecurely(endpoint) : connect(endpoint);
  const { promise, resolve } = Promise.withResolvers<string | undefined>();
  let cancel = clock.after(TIMEOUT_MS, () => resolve(`did not answer within ${TIMEOUT_MS / SECOND} s`));
  socket.once(tls ? "secureConnect" : "connect", () => {
    cancel();
    cancel = clock.after(HANG_UP_MS, () => resolve(undefined));
  });
  socket.on("error", ({ code }: NodeJS.ErrnoException) => {
    const isUntrusted = /cert|verify|issuer/i.test(String(code));
    resolve(isUntrusted ? "has a certificate that the hub cannot trust" : "cannot be reached");
  });
  socket.on("end", () => resolve("hangs up at once")).resume();
  const problem = await promise;
  cancel();
  socket.destroy();
  if (problem) throw new DeviceError(`${host}:${port} ${problem}. Check the server, and ${settings}.`);
}
