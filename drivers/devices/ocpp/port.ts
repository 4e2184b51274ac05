// The port that chargers call. Several can share it.
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { setImmediate } from "node:timers";
import { type RPCClient, RPCServer } from "ocpp-rpc";
import { messageOf } from "../../../energy/text/errors.ts";
import { SECOND } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import { isLoopback } from "../../wire/addresses.ts";
import { type Caller, type Refusal, SUBPROTOCOL } from "./admission.ts";
import { ANSWER_MS } from "./connection.ts";

/** A charger's whole configuration is the longest frame, at a few tens of kB. */
export const MOST_FRAME_BYTES = 128 * 1024;
const MOST_SOCKETS = 64;
/** Where a hub tells `check`, on its own machine only, how a charger is. The id follows. */
export const STATUS_PATH = "/wattshed-status/";

/** Another program holds the port. It may be a running hub. */
export class PortTaken extends DeviceError {}

/** How a charger is, for `check`. */
export interface Report {
  isConnected: boolean;
  text: string;
}

/** A configured charger, as the port knows it. */
export interface Expected {
  admit(caller: Caller): Refusal | undefined;
  connected(client: RPCClient): void;
  /** A caller with an id that is not configured was refused. */
  sawStranger(id: string): void;
  report(): Report;
}

/** Listens while any charger is expected. */
export class ChargerPort {
  readonly #expected = new Map<string, Expected>();
  readonly #sockets = new Set<Socket>();
  #listening: Promise<Server> | undefined;

  constructor(readonly address: string, readonly port: number) {}

  /** Whoever expects an id now. */
  holderOf(id: string): Expected | undefined {
    return this.#expected.get(id);
  }

  /** Lets a charger in from now on, and opens the port if need be. `device` is its name in the config. */
  async expect(id: string, charger: Expected, device: string): Promise<void> {
    this.#expected.set(id, charger);
    try {
      await (this.#listening ??= this.#listen());
    } catch (error) {
      this.#listening = undefined;
      const key = `devices.${device}`;
      throw (error as { code?: string }).code === "EADDRINUSE"
        ? new PortTaken(`another program holds port ${this.port}. Stop it, or change ${key}.port.`)
        : new DeviceError(`cannot listen: ${messageOf(error)}. ${key}.host must be this machine's own address.`);
    }
  }

  /** The last to leave closes the port. */
  async leave(id: string, charger: Expected): Promise<void> {
    if (this.#expected.get(id) === charger) this.#expected.delete(id);
    if (this.#expected.size > 0) return;
    const listening = this.#listening;
    this.#listening = undefined;
    const server = await listening?.catch(() => undefined);
    for (const socket of this.#sockets) socket.destroy();
    if (server) await new Promise((resolve) => server.close(resolve));
  }

  async #listen(): Promise<Server> {
    const rpc = this.#makeRpcServer();
    const server = createServer((request, response) => this.#tellStatus(request, response));
    server.maxConnections = MOST_SOCKETS;
    server.on("connection", (socket: Socket) => {
      this.#sockets.add(socket);
      socket.on("error", () => socket.destroy()).on("close", () => this.#sockets.delete(socket));
    });
    server.on("upgrade", (request: IncomingMessage, socket: Socket, head) => {
      // The id is the last part of the path, so a trailing slash would hide it.
      request.url = request.url?.replace(/\/(?=\?|$)/, "");
      // The library listens for messages only a tick after the handshake, and would lose a quick first call.
      socket.pause();
      rpc.handleUpgrade(request, socket, head).then(() => setImmediate(() => socket.resume()), () => socket.destroy());
    });
    await new Promise<void>((resolve, reject) => server.on("error", reject).listen(this.port, this.address, resolve));
    return server;
  }

  #makeRpcServer(): RPCServer {
    const rpc = new RPCServer({
      protocols: [SUBPROTOCOL],
      // A call that is refused for a small flaw is resent for days.
      strictMode: false,
      callTimeoutMs: 2 * ANSWER_MS,
      pingIntervalMs: 30 * SECOND,
      deferPingsOnActivity: true,
      wssOptions: { maxPayload: MOST_FRAME_BYTES },
    });
    rpc.auth((accept, reject, caller) => {
      const charger = this.#expected.get(caller.identity);
      if (!charger) {
        for (const other of this.#expected.values()) other.sawStranger(caller.identity);
        return reject(404, "Not found");
      }
      const refusal = charger.admit(caller);
      if (refusal) reject(refusal.status, "Refused");
      else accept();
    });
    rpc.on("client", (client: RPCClient) => this.#expected.get(client.identity ?? "")?.connected(client));
    return rpc;
  }

  #tellStatus({ url, socket }: IncomingMessage, response: ServerResponse): void {
    const isLocal = isLoopback(socket.remoteAddress) || socket.remoteAddress === socket.localAddress;
    const [, charger] = [...this.#expected].find(([id]) => url === STATUS_PATH + encodeURIComponent(id)) ?? [];
    const report = isLocal ? charger?.report() : undefined;
    response.writeHead(report ? 200 : 404, { "content-type": "application/json", connection: "close" });
    response.end(JSON.stringify(report ?? {}));
  }
}
