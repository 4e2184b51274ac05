import { Socket } from "node:net";
import type { DeviceError } from "../driver.ts";
import { Unreachable } from "./silence.ts";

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
  const end = (code = "network error"): void =>
    events.ended(
      new Unreachable(
        code === "ECONNRESET" || code === "EPIPE"
          ? `${host}:${port} closed the connection. Another program may hold its one link.`
          : `cannot reach ${host}:${port} (${code}). Check its host and port, and that it has power.`,
      ),
    );
  socket.on("data", events.data).on("close", () => end("ECONNRESET"));
  socket.on("error", (error: Error & { code?: string }) => end(error.code));
  socket.setNoDelay(true).connect(port, host, events.opened);
  return { write: (bytes) => void socket.write(bytes), close: () => void socket.destroy() };
}
