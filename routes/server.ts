// The one file that touches the HTTP server. `Deno.serve` loses posts from a client that hangs up at once.
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { breathe, within } from "../actors/runtime/clock.ts";
import { type Clock, SECOND } from "../energy/time.ts";
import type { App, Connection } from "./env.ts";
import { problemResponse } from "./problem.ts";
import { SlowClientGuard } from "./slow_clients.ts";

/** A listening HTTP server. */
export interface Server {
  port: number;
  /** Stops listening, gives posts in progress a moment to finish, and cuts the rest. */
  close(): Promise<void>;
}

const DRAIN_MS = 2 * SECOND;

const BACKLOG = 4096;

/** Takes the port. `app` is asked for at each request, so it can be made once the port is known to be free. */
export async function listen(app: () => App, host: string, port: number, clock: Clock): Promise<Server> {
  const connections = new WeakMap<Socket, Connection>();
  const slowClients = new SlowClientGuard(clock);
  const writes = new Set<Promise<unknown>>();
  const listener = getRequestListener((request, { incoming, outgoing }) => {
    const { socket } = incoming;
    const allowUpload = slowClients.requested(incoming as IncomingMessage, outgoing as ServerResponse);
    const reply = Promise.resolve(app().fetch(request, { ...connections.get(socket) ?? ends(socket), allowUpload }));
    if (incoming.method === "GET") return reply;
    writes.add(reply);
    return reply.finally(() => writes.delete(reply));
  }, {
    hostname: "localhost", // For a sketch that sends no Host.
    errorHandler: () => problemResponse(400, "The request's URL or Host is malformed."),
  });

  const server = createServer({ requireHostHeader: false }, listener);
  // Undocumented, and guarded by tests/e2e/hang_up_test.ts. Without it, a request is dropped when its sender closes.
  Object.assign(server, { httpAllowHalfOpen: true });
  server.on("connection", (socket: Socket) => {
    // Taken now, since a closed socket no longer knows its addresses.
    connections.set(socket, ends(socket));
    slowClients.connected(socket);
  });

  await new Promise<void>((resolve, reject) => {
    server.on(
      "error",
      (error: Error & { code?: string }) => (slowClients.close(), reject(cannotListen(host, port, error))),
    );
    server.listen({ host, port, backlog: BACKLOG }, resolve);
  });
  return {
    port: (server.address() as AddressInfo).port,
    async close(): Promise<void> {
      const closed = new Promise((resolve) => server.close(resolve));
      await within(clock, DRAIN_MS, Promise.allSettled(writes));
      await breathe(); // The last replies are written a moment after they are made.
      slowClients.close();
      await closed;
    },
  };
}

function ends(socket: Socket): Connection {
  return { peer: socket.remoteAddress, local: socket.localAddress };
}

function cannotListen(host: string, port: number, { code, message }: Error & { code?: string }): Error {
  const cause = code === "EADDRINUSE" ? "another program has that port" : message;
  return new Error(`Cannot listen on ${host}:${port}: ${cause}. Change http.host or http.port, or use --port.`);
}
