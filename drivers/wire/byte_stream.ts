import { createSocket } from "node:dgram";
import { isIPv6, Socket } from "node:net";
import type { DeviceError } from "../driver.ts";
import { isLoopback } from "./addresses.ts";
import { Dropped, Unreachable } from "./silence.ts";

/** A stream of bytes to a device. What is written before it is open waits. */
export interface Wire {
  write(bytes: Uint8Array): void;
  close(): void;
}

/** What a wire reports. None is called before the function that opens it has returned. */
export interface WireEvents {
  opened(): void;
  data(bytes: Uint8Array): void;
  ended(error: DeviceError): void;
}

/** Opens a TCP connection. */
export function openSocket(host: string, port: number, events: WireEvents): Wire {
  const socket = new Socket();
  const end = (code?: string): void => events.ended(unreachable(`${host}:${port}`, code));
  socket.on("data", events.data).on("close", () => end("ECONNRESET"));
  socket.on("error", (error: Error & { code?: string }) => end(error.code));
  socket.setNoDelay(true).connect(port, host, events.opened);
  return { write: (bytes) => void socket.write(bytes), close: () => void socket.destroy() };
}

/** Opens a UDP socket that hears only this host and port. Each has a port of its own, so it gets no earlier one's replies. */
export function openDatagrams(host: string, port: number, events: WireEvents): Wire {
  const socket = createSocket(isIPv6(host) ? "udp6" : "udp4");
  const connected = Promise.withResolvers<void>();
  let isClosed = false;
  const fail = (error: Error & { code?: string }): void => events.ended(unreachable(`${host}:${port}`, error.code));
  socket.on("message", events.data).on("error", fail).on("connect", events.opened).on("connect", connected.resolve);
  // A device on loopback is no reason to listen on every address.
  if (isLoopback(host)) socket.bind(0, host, () => isClosed || socket.connect(port, host));
  else socket.connect(port, host);

  function send(bytes: Uint8Array): void {
    if (!isClosed) socket.send(bytes, (error) => error && fail(error));
  }

  return {
    write: (bytes) => void connected.promise.then(() => send(bytes)),
    close(): void {
      if (!isClosed) socket.close();
      isClosed = true;
    },
  };
}

function unreachable(place: string, code = "network error"): Unreachable {
  if (code === "ECONNRESET" || code === "EPIPE") {
    return new Dropped(`${place} closed the connection. Another program may hold its one link.`);
  }
  return new Unreachable(`cannot reach ${place} (${code}). Check its host and port, and that it has power.`);
}
