import { connect, type Socket } from "node:net";
import { MINUTE, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import type { OutputLink } from "../../output.ts";
import { eventJson } from "../events.ts";
import { HANG_UP_MS, reach } from "../reach.ts";

interface Address {
  host: string;
  port: number;
}

/** A connection has `lasted` once it is too old to be a proxy's, with nothing behind it. */
interface Connection {
  socket: Socket;
  lasted: boolean;
  used: boolean;
}

const TIMEOUT_MS = 5 * SECOND;
const MOST_DOUBTED = 10_000;

/**
 * Keeps one connection, and opens it again when there is something to write. Lines are kept until their connection has
 * lasted. If it does not, and an idle one is closed too, the server is turning everyone away, and they go again later.
 */
export function connectLogSocket(server: Address, { name, clock }: BaseHost): OutputLink {
  let connection: Connection | undefined;
  let doubted: string[] = [];
  let turnedAway = false;

  function failure(problem: string): DeviceError {
    const advice = `Check that its TCP input is on, and outputs.${name}.host and port`;
    return new DeviceError(`${server.host}:${server.port} ${problem}. ${advice}.`);
  }

  function connected(): Connection {
    if (connection && !connection.socket.destroyed) return connection;
    const socket = connect({ host: server.host, port: server.port }).setKeepAlive(true, MINUTE);
    const opened = { socket, lasted: false, used: false };
    let cancelTimer: (() => void) | undefined;
    socket.once("connect", () => cancelTimer = clock.after(HANG_UP_MS, () => opened.lasted = true));
    socket.once("close", () => {
      const wasAccepted = cancelTimer !== undefined;
      cancelTimer?.();
      if (wasAccepted && !opened.lasted && !opened.used) turnedAway = true;
      // A server that has gone is no such proxy, and has most likely read them.
      if (!wasAccepted && !turnedAway) doubted = [];
    });
    // Reading is how a close is noticed. Whatever the server says is thrown away.
    socket.on("error", () => socket.destroy()).on("end", () => socket.destroy()).resume();
    connection = opened;
    return opened;
  }

  /** Resolves once the system has taken the lines, so a server that stops reading costs no more memory. */
  async function write({ socket }: Connection, lines: readonly string[]): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<string | undefined>();
    const lost = (): void => resolve("cannot be reached");
    const cancel = clock.after(TIMEOUT_MS, () => resolve(`took nothing for ${TIMEOUT_MS / SECOND} s`));
    socket.once("close", lost);
    socket.write(lines.join(""), (error) => error ? lost() : resolve(undefined));
    const problem = await promise;
    cancel();
    socket.off("close", lost);
    if (!problem) return;
    socket.destroy();
    throw failure(problem);
  }

  return {
    async send(events): Promise<void> {
      if (turnedAway) throw failure("hangs up at once");
      const lines = events.map((it) => `${eventJson(it)}\n`);
      const current = connected();
      current.used = true;
      await write(current, lines);
      if (!current.lasted) doubted = [...doubted, ...lines].slice(-MOST_DOUBTED);
    },
    async tick(): Promise<void> {
      if (doubted.length === 0 && !turnedAway) return;
      const current = connected();
      if (turnedAway && !current.lasted) throw failure("hangs up at once");
      if (!current.lasted) return;
      if (turnedAway) await write(current, doubted);
      doubted = [];
      turnedAway = false;
    },
    close: () => void connection?.socket.destroy(),
  };
}

/** Only connects, since any line would be stored. */
export async function checkLogSocket({ host, port }: Address, { name, clock }: BaseHost): Promise<string> {
  await reach({ host, port, tls: false, settings: `outputs.${name}.host and port` }, clock);
  return `${host}:${port} takes connections. Not checked: that it reads JSON lines, since none was sent.`;
}
