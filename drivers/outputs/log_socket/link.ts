import { connect, type Socket } from "node:net";
import { MINUTE, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import type { OutputLink } from "../../output.ts";
import { eventJson } from "../events.ts";

const TIMEOUT_MS = 5 * SECOND;

/** Keeps one connection, and opens it again when there is something to write. */
export function connectLogSocket(server: { host: string; port: number }, { name, clock }: BaseHost): OutputLink {
  let socket: Socket | undefined;

  function open(): Socket {
    const opened = connect({ host: server.host, port: server.port }).setKeepAlive(true, MINUTE);
    // Reading is how a close is noticed. Whatever the server says is thrown away.
    return opened.on("error", () => opened.destroy()).on("end", () => opened.destroy()).resume();
  }

  return {
    /** Resolves once the system has taken the lines, so a server that stops reading costs no more memory. */
    async send(events): Promise<void> {
      const own = socket = socket && !socket.destroyed ? socket : open();
      const { promise, resolve } = Promise.withResolvers<string | undefined>();
      const lost = (): void => resolve("cannot be reached");
      const cancel = clock.after(TIMEOUT_MS, () => resolve(`took nothing for ${TIMEOUT_MS / SECOND} s`));
      own.once("close", lost);
      own.write(events.map((it) => `${eventJson(it)}\n`).join(""), (error) => error ? lost() : resolve(undefined));
      const failure = await promise;
      cancel();
      own.off("close", lost);
      if (!failure) return;
      own.destroy();
      throw new DeviceError(
        `${server.host}:${server.port} ${failure}. Check that its TCP input is on, and outputs.${name}.host and port.`,
      );
    },
    close: () => void socket?.destroy(),
  };
}
