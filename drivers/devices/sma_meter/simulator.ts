import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { once } from "node:events";

/** What a simulated meter sends. Another `protocol` makes it pass for another kind of device. */
export interface Simulated {
  powerW: number;
  tickerMs: number;
  serial?: number;
  protocol?: string;
}

/** The packet of an Energy Meter 2 that has counted 2 kWh forward and 5 kWh back. */
export function meterPacket({ powerW, tickerMs, serial = 1900000001, protocol = "6069" }: Simulated): Uint8Array {
  const hex = (value: number, bytes: number): string => Math.round(value).toString(16).padStart(2 * bytes, "0");
  const data = [
    protocol + hex(349, 2) + hex(serial, 4) + hex(tickerMs, 4),
    `00010400${hex(Math.max(powerW, 0) * 10, 4)}`,
    `00010800${hex(2000 * 3600, 8)}`,
    `00020400${hex(Math.max(-powerW, 0) * 10, 4)}`,
    `00020800${hex(5000 * 3600, 8)}`,
    "9000000002001252",
  ].join("");
  return Buffer.from(`534d4100000402a000000001${hex(data.length / 2, 2)}0010${data}00000000`, "hex");
}

/** Sends a datagram to a port on loopback, by unicast. */
export async function sendOnLoopback(port: number, datagram: Uint8Array): Promise<void> {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  await new Promise((resolve) => socket.send(datagram, port, "127.0.0.1", resolve));
  socket.close();
}
