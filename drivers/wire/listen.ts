import { randomInt } from "node:crypto";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { type AddressInfo, Server, type Socket } from "node:net";

/** A simulator's listening socket. */
export interface Listening {
  port: number;
  close(): Promise<void>;
}

/** Starts a server on loopback. Port 0 takes any free one. */
export async function listenOnLoopback(server: Server, port = 0): Promise<Listening> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => {
    sockets.add(socket);
    socket.on("error", () => socket.destroy()).on("close", () => sockets.delete(socket));
  });
  await new Promise<void>((resolve, reject) => server.once("error", reject).listen(port, "127.0.0.1", resolve));

  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

/** Starts an HTTP server on loopback. A request whose handler fails loses its connection. */
export function serveOnLoopback(
  handle: (request: IncomingMessage, response: ServerResponse) => Promise<unknown>,
  port = 0,
): Promise<Listening> {
  const server = createServer((request, response) => handle(request, response).catch(() => response.destroy()));
  return listenOnLoopback(server, port);
}

/** Ports and their twins both lie below 32768, where Linux starts to choose for port 0 and for outgoing connections. */
const [FIRST_PORT, PORTS] = [12_000, 10_000];

/**
 * A loopback port that nothing listens on, and that nothing else will be given: for a server that starts later, or
 * stops for a while. Its twin is held from then on, which keeps other demos and tests off it.
 */
export async function freePort(): Promise<number> {
  for (let tries = 0; tries < 100; tries++) {
    const port = FIRST_PORT + randomInt(PORTS);
    try {
      await listenOnLoopback(new Server().unref(), port + PORTS);
      await (await listenOnLoopback(new Server(), port)).close();
      return port;
    } catch (error) {
      if ((error as { code?: string }).code !== "EADDRINUSE") throw error;
    }
  }
  throw new Error(`Found no free port from ${FIRST_PORT} to ${FIRST_PORT + PORTS - 1}`);
}
