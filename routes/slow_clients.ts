import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { type Clock, SECOND } from "../energy/time.ts";

/** How many connections the hub holds. Beyond it, the one that has been idle longest goes. */
export const MOST_CONNECTIONS = 512;

const SWEEP_MS = 5 * SECOND;

/** How long a client may take over a request's head, over its body, or without reading its reply. */
const LIMIT_MS = 30 * SECOND;

interface Client {
  /** How long it has kept the hub waiting. */
  waitedMs: number;
  exchange?: { request: IncomingMessage; response: ServerResponse; isUpload: boolean; bytes: number } | undefined;
}

/** Cuts off clients that are slow, idle or stalled, so that they cannot use the hub up. */
export class SlowClientGuard {
  readonly #clients = new Map<Socket, Client>();
  #cancel: () => void;

  constructor(readonly clock: Clock) {
    this.#cancel = clock.after(SWEEP_MS, () => this.#sweep());
  }

  connected(socket: Socket): void {
    if (this.#clients.size >= MOST_CONNECTIONS) {
      const idle = [...this.#clients].filter(([, it]) => !it.exchange || !it.exchange.request.complete);
      const [longest] = idle.reduce(
        (a, b) => b[1].waitedMs > a[1].waitedMs ? b : a,
        idle[0] ?? [socket, { waitedMs: 0 }],
      );
      this.#clients.delete(longest);
      longest.destroy();
    }
    if (socket.destroyed) return;
    this.#clients.set(socket, { waitedMs: 0 });
    socket.on("close", () => this.#clients.delete(socket));
  }

  /** Notes a request. Gives a function that lets its body take any time, as long as it keeps coming. */
  requested(request: IncomingMessage, response: ServerResponse): () => void {
    const client = this.#clients.get(request.socket) ?? { waitedMs: 0 };
    const exchange = { request, response, isUpload: false, bytes: 0 };
    [client.exchange, client.waitedMs] = [exchange, 0];
    response.on("finish", () => client.exchange === exchange && ([client.exchange, client.waitedMs] = [undefined, 0]));
    return () => void (exchange.isUpload = true);
  }

  /** Stops watching, and cuts every connection. */
  close(): void {
    this.#cancel();
    for (const socket of this.#clients.keys()) socket.destroy();
  }

  #sweep(): void {
    for (const [socket, client] of this.#clients) {
      const { exchange } = client;
      const receiving = exchange && !exchange.request.complete;
      const bytes = receiving ? socket.bytesRead : socket.bytesWritten;
      const moved = exchange !== undefined && bytes !== exchange.bytes;
      const waiting = !exchange || (receiving ? !(exchange.isUpload && moved) : socket.writableLength > 0 && !moved);
      if (exchange) exchange.bytes = bytes;
      client.waitedMs = waiting ? client.waitedMs + SWEEP_MS : 0;
      if (client.waitedMs > LIMIT_MS) socket.destroy();
    }
    this.#cancel = this.clock.after(SWEEP_MS, () => this.#sweep());
  }
}
